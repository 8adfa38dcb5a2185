"""Scheduling for on-demand multi-channel broadcast. Needs no GNU Radio.

The names in `__all__` are the public API, which docs/python-api.md describes.
"""

from fpbs_core.compiling import announce_compiling
from fpbs_core.errors import FpbsError, InputError, RadioError
from fpbs_core.index import Index, IndexEntry, build_index
from fpbs_core.problem import Problem
from fpbs_core.routes.evaluation import AccessSlots, Evaluation, evaluate
from fpbs_core.routes.verify import verify_schedule
from fpbs_core.schedule import Cell, Schedule
from fpbs_core.schedule_file import load_schedule, save_schedule
from fpbs_core.schedulers.bounds.bound import lower_bound
from fpbs_core.schedulers.fpbs.scheduler import build_tree
from fpbs_core.schedulers.fpbs.tree import FpStarTree, Node
from fpbs_core.schedulers.registry import build_schedule
from fpbs_core.schedulers.rolling.policy import Backlog, Policy
from fpbs_core.simulation.outcome import Outcome
from fpbs_core.simulation.scenario import Online
from fpbs_core.simulation.simulation import RunResult
from fpbs_core.simulation.slot_model import run_slot_model
from fpbs_core.station.online import Batching
from fpbs_core.traces.reading import Trace, read_requests
from fpbs_core.traces.workload import generate_requests

__all__ = [
    "AccessSlots",
    "Backlog",
    "Batching",
    "Cell",
    "Evaluation",
    "FpStarTree",
    "FpbsError",
    "Index",
    "IndexEntry",
    "InputError",
    "Node",
    "Online",
    "Outcome",
    "Policy",
    "Problem",
    "RadioError",
    "RunResult",
    "Schedule",
    "Trace",
    "build_index",
    "build_schedule",
    "build_tree",
    "evaluate",
    "generate_requests",
    "load_schedule",
    "lower_bound",
    "read_requests",
    "run_slot_model",
    "save_schedule",
    "verify_schedule",
]

announce_compiling()
