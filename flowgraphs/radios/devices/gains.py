"""Turns `gain` into a level for each stage, or refuses it."""

from collections.abc import Mapping

from flowgraphs.radios.devices.families import AMPLIFIER
from flowgraphs.radios.devices.limits import Span, described
from flowgraphs.radios.settings import OVERALL
from fpbs_core.errors import InputError


def plan_gains(
    asked: Mapping[str, float], stages: Mapping[str, Span], title: str
) -> dict[str, float]:
    """A stage that was not asked for gets its lowest level. `stages` may have an OVERALL."""
    if OVERALL in asked and OVERALL not in stages:
        return _spread(asked[OVERALL], stages, title)
    by_name = {stage.upper(): stage for stage in stages}
    is_overall = OVERALL in stages and set(asked) <= {OVERALL}
    levels = {stage: span.low for stage, span in stages.items() if (stage == OVERALL) == is_overall}
    for name, level in asked.items():
        if (stage := by_name.get(name)) is None:
            known = ", ".join(filter(None, stages)) or "none"
            raise InputError(f"the {title} has no gain {name} at this end: its stages are {known}")
        _check(level, stages[stage], f"{stage} gain".strip(), title)
        levels[stage] = level
    return levels


def _spread(total_db: float, stages: Mapping[str, Span], title: str) -> dict[str, float]:
    """Share a gain in proportion to the stages' ranges. The drivers would turn the amplifier on."""
    levels = {stage: span.low for stage, span in stages.items()}
    shared = {stage: span for stage, span in stages.items() if stage != AMPLIFIER}
    low, high = sum(s.low for s in shared.values()), sum(s.high for s in shared.values())
    _check(total_db, Span(low, high), "gain", title)
    share = (total_db - low) / (high - low or 1)
    for stage, span in shared.items():
        levels[stage] = span.at_most(span.low + share * (span.high - span.low))
    for stage, span in shared.items():
        left_db = total_db - sum(levels[name] for name in shared)
        levels[stage] = span.at_most(levels[stage] + left_db)
    return levels


def _check(level: float, span: Span, what: str, title: str) -> None:
    if not span.holds(level):
        raise InputError(
            f"a {what} of {level:g} dB is beyond the {title}: give {described([span], 'dB')}"
        )
