"""Judges a recording's sample format by the level that it gives."""

import math
from dataclasses import dataclass, replace

import numpy as np

from flowgraphs.radios.recordings.formats import COMMON_FORMATS
from flowgraphs.radios.recordings.reader import excerpts
from flowgraphs.radios.recordings.recording import Recording
from fpbs_core.errors import InputError

_EXCERPTS, _EXCERPT_SAMPLES = 16, 2048
# I and Q both at full scale, with a margin for rounding.
_HIGHEST_DBFS = 10 * math.log10(2) + 0.1
# Floats may hold a converter's codes unscaled, but no converter has more than 32 bits.
_POSSIBLE_DBFS = (-300.0, 200.0)
# OFDM clips badly above this. Integers that are read in the wrong format are above it too.
_USUAL_DBFS = (-100.0, -8.0)


@dataclass(frozen=True)
class LevelCheck:
    """`notes` are for before a run, and `advice` for after one that found nothing.

    It is for any run if `another_format_fits`, since the samples' signs alone can give a lock.
    """

    is_unscaled: bool = False
    notes: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    another_format_fits: bool = False


def check_level(recording: Recording) -> LevelCheck:
    """Raises InputError if no converter could give this level, at any scale."""
    dbfs = _dbfs(recording)
    if dbfs is None or _POSSIBLE_DBFS[0] <= dbfs <= _USUAL_DBFS[1]:
        return LevelCheck()
    level = f"a level of {dbfs:+.0f} dBFS" if dbfs < math.inf else "no finite level"
    reading = f"read as {recording.sample_format.name}, {recording.dataset} has {level}"
    likely = " or ".join(_usual_formats(recording))
    cure = "correct `sample_format`, or the format that the recording states"
    cure += f". The level would be usual as {likely}" if likely else ""
    if not _is_within(dbfs, _POSSIBLE_DBFS):
        raise InputError(
            f"{reading}, which no converter could give, so the sample format is wrong: {cure}"
        )
    if dbfs > _HIGHEST_DBFS:
        note = (
            f"When {reading}, which no converter could give. Either the sample format is wrong, "
            "or the samples were not scaled to a full scale of 1. Clipping is not counted."
        )
        return LevelCheck(is_unscaled=True, notes=(note,))
    advice = (
        f"When {reading}. Either the receiver was overdriven, or the sample format is wrong: "
        f"{cure}."
    )
    return LevelCheck(advice=(advice,), another_format_fits=bool(likely))


def _dbfs(recording: Recording) -> float | None:
    """The mean power of a typical stretch, or None if all are silent. NaN counts as infinite."""
    with np.errstate(all="ignore"):
        powers = [
            2 * float(np.mean(np.square(stretch.view(np.float32), dtype=np.float64)))
            for stretch in excerpts(recording, _EXCERPTS, _EXCERPT_SAMPLES)
            if len(stretch)
        ]
    levels = [10 * math.log10(p) if p > 0 else math.inf for p in powers if p != 0]
    # A wrong format spoils every stretch, whereas damage leaves some as they should be.
    levels = sorted([level for level in levels if _is_within(level, _POSSIBLE_DBFS)] or levels)
    return levels[len(levels) // 2] if levels else None


def _is_within(dbfs: float | None, bounds: tuple[float, float]) -> bool:
    return dbfs is not None and bounds[0] <= dbfs <= bounds[1]


def _usual_formats(recording: Recording) -> list[str]:
    bare = replace(recording, segments=recording.segments[:1])
    return [
        other.name
        for other in COMMON_FORMATS
        if _is_within(_dbfs(replace(bare, sample_format=other)), _USUAL_DBFS)
    ]
