"""Routes through a schedule, and the access times of a receiver that takes the best one."""

from fpbs_core._routes.access import best_access_slots

__all__ = ["best_access_slots"]
