"""Reads SigMF metadata, and turns a radio's losses into SigMF's capture segments.

The sigmf library refuses metadata that other tools write every day, such as any without a
version, so only the recorder uses it.
"""

import json
from collections import defaultdict
from collections.abc import Callable
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.recordings.dataset import Dataset
from flowgraphs.radios.recordings.formats import format_named
from flowgraphs.radios.recordings.paths import DATA_SUFFIX, META_SUFFIX
from flowgraphs.radios.recordings.recording import Recording, Segment
from flowgraphs.radios.sample_loss import SampleLoss
from fpbs_core.errors import InputError

EXTENSION_VERSION = "1.1.0"
# In a capture segment: an unknown number of samples is missing just before it.
_UNKNOWN_LOSS = "fpbs:unknown_loss"
_LOSS_CAUSE = "fpbs:loss_cause"
MAX_METADATA_BYTES = 2**26
_LARGEST = 2**63


def read_sigmf(meta: Dataset, meta_name: str, dataset_named: Callable[[str], Dataset]) -> Recording:
    """`dataset_named` finds a file by its name, in the folder of the file `meta_name`."""
    if (meta.size or 0) > MAX_METADATA_BYTES:
        raise InputError(f"{meta} is over 64 MiB: remove its annotations")
    data = meta.peek(0, MAX_METADATA_BYTES)
    try:
        # A description in some old code page must not cost the user a recording.
        document = json.loads(data.decode(json.detect_encoding(data), "replace"))
        return _recording(document, meta_name.removesuffix(META_SUFFIX), dataset_named)
    except json.JSONDecodeError as error:
        raise InputError(f"{meta} is not valid JSON: {error}; correct it there") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{meta} cannot be used: {error}") from None


def _recording(document: Any, stem: str, dataset_named: Callable[[str], Dataset]) -> Recording:
    top = document.get("global") if isinstance(document, dict) else None
    if not isinstance(top, dict):
        raise ValueError('it has no "global" object, which SigMF metadata must have')
    datatype = top.get("core:datatype")
    if not (sample_format := format_named(str(datatype))):
        raise ValueError(
            f"core:datatype is {datatype!r}; convert to cf32_le or another of SigMF's complex types"
        )
    if _number(top, "core:num_channels") > 1:
        raise ValueError("core:num_channels is above 1; save one antenna's samples alone")
    captures = document.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(part, dict) for part in captures):
        raise ValueError('"captures" must be a list of objects')
    caveats = top.get("fpbs:caveats") or []
    if not isinstance(caveats, list):
        raise ValueError("fpbs:caveats must be a list of sentences")
    rate, profile = float(_number(top, "core:sample_rate")), _profile(top)
    segments = _segments(captures, int(_number(top, "core:offset")), sample_format.sample_bytes)
    carrier_hz, trailing = _number(top, "fpbs:narrow_carrier"), _number(top, "core:trailing_bytes")
    dataset = dataset_named(Path(str(top.get("core:dataset") or stem + DATA_SUFFIX)).name)
    return Recording(
        dataset,
        sample_format,
        rate or None,
        segments,
        None if dataset.size is None else dataset.size - int(trailing),
        profile,
        float(carrier_hz) or None,
        caveats=tuple(map(str, caveats)),
    )


def _segments(
    captures: list[dict[str, Any]], offset: int, sample_bytes: int
) -> tuple[Segment, ...]:
    """A capture that states no frequency or no global index carries on from the one before."""
    captures = sorted(captures, key=lambda part: _number(part, "core:sample_start"))
    starts = [int(_number(part, "core:sample_start")) for part in captures]
    # SigMF's indices should count from core:offset, but some writers count from the file's start.
    offset = offset if starts[0] >= offset else 0
    centre_hz = next((each for each in map(_centre_hz, captures) if each is not None), None)
    segments: list[Segment] = []
    header_bytes, index_lead = 0, 0
    for part, start in zip(captures, starts, strict=True):
        header_bytes += int(_number(part, "core:header_bytes"))
        if (stated_hz := _centre_hz(part)) is not None:
            centre_hz = stated_hz
        lost = 0
        if part.get("core:global_index") is not None:
            lost = int(_number(part, "core:global_index")) - start - index_lead
            index_lead += lost
        if not segments:
            segments.append(Segment(0, header_bytes, centre_hz))
            continue
        # An index that goes back is a counter that was reset.
        is_unknown = lost < 0 or part.get(_UNKNOWN_LOSS)
        start_byte = header_bytes + (start - offset) * sample_bytes
        if lost > 0 and is_unknown:
            segments.append(Segment(start - offset, start_byte, centre_hz, lost))
        samples, cause = None if is_unknown else lost, str(part.get(_LOSS_CAUSE) or "")
        segments.append(Segment(start - offset, start_byte, centre_hz, samples, cause))
    return tuple(segments)


def _centre_hz(capture: dict[str, Any]) -> float | None:
    """A recording at baseband may state 0 or less."""
    if capture.get("core:frequency") is None:
        return None
    return float(_number(capture, "core:frequency", lowest=-_LARGEST))


def captures_of(tunings: list[dict[str, Any]], losses: list[SampleLoss]) -> list[dict[str, Any]]:
    """The captures in `tunings`, with one more after each loss, as `_segments` reads them."""
    if not losses:
        return tunings
    stated = {part["core:sample_start"]: part for part in tunings}
    lost_at: defaultdict[int, list[SampleLoss]] = defaultdict(list)
    for loss in losses:
        lost_at[loss.position].append(loss)
    captures, lost = [], 0
    frequency: dict[str, Any] = {}
    for start in sorted({*stated, *lost_at}):
        lost += sum(loss.samples or 0 for loss in lost_at[start])
        part = {"core:sample_start": start, "core:global_index": start + lost}
        part |= frequency | stated.get(start, {})
        for loss in lost_at[start]:
            part |= {_UNKNOWN_LOSS: True} if loss.samples is None else {}
            part |= {_LOSS_CAUSE: loss.cause} if loss.cause else {}
        captures.append(part)
        frequency = {key: part[key] for key in part.keys() & {"core:frequency"}}
    return captures


def _number(section: dict[str, Any], key: str, lowest: int = 0) -> float:
    value = section.get(key)
    if value is None:
        return 0
    if type(value) not in (int, float) or not lowest <= value < _LARGEST:
        raise ValueError(f"{key} is {value!r:.60}; write a plain number, 0 or more")
    # A global index may count from 1970, which is beyond the whole numbers of a float.
    return value


def _profile(top: dict[str, Any]) -> dict[str, Any]:
    stated = top.get("fpbs:profile", {})
    extensions = top.get("core:extensions")
    for extension in extensions if isinstance(extensions, list) else ():
        is_ours = isinstance(extension, dict) and extension.get("name") == "fpbs"
        if is_ours and not str(extension.get("version")).startswith("1."):
            raise ValueError("its fpbs extension is not of version 1; upgrade fpbs-testbed")
    if not isinstance(stated, dict):
        raise ValueError("fpbs:profile must be an object")
    defaults = asdict(Profile())
    known = {part.name: stated[part.name] for part in fields(Profile) if part.name in stated}
    for name, value in known.items():
        kind = type(defaults[name])
        if kind is not str and type(value) in (int, float) and abs(value) < 2**53:
            value = known[name] = kind(value) if kind(value) == value else value
        if type(value) is not kind:
            raise ValueError(f"fpbs:profile has {name} = {value!r:.60}; correct or remove it")
    Profile(**known)
    return known
