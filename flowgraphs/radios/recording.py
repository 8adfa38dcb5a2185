"""What a file of samples holds: from SigMF metadata, or from the user. Needs no GNU Radio."""

import json
import math
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from fpbs_core.errors import InputError

EXTENSION_VERSION = "1.0.0"
MAX_METADATA_BYTES = 2**26
SAMPLE_BYTES = {"cf32_le": 8, "cf32_be": 8, "ci16_le": 4, "ci16_be": 4, "ci8": 2, "cu8": 2}
_OTHER_NAMES = {
    **dict.fromkeys(("cf32", "fc32", "cfile"), "cf32_le"),
    **dict.fromkeys(("ci16", "cs16", "sc16"), "ci16_le"),
    **dict.fromkeys(("cs8", "sc8", "ci8_le", "hackrf"), "ci8"),
    **dict.fromkeys(("cu8_le", "rtlsdr"), "cu8"),
}


@dataclass(frozen=True)
class Recording:
    """`rate` and `frequency` are None where nothing states them. `profile` has those of
    the profile's settings that the metadata holds."""

    data_path: Path
    sample_format: str
    rate: float | None = None
    frequency: float | None = None
    profile: dict[str, Any] = field(default_factory=dict)
    header_bytes: int = 0
    trailing_bytes: int = 0
    # Of a narrow receiver: from which sample on it was tuned how far from the carrier.
    tunings: tuple[tuple[int, float], ...] = ()


def sigmf_paths(stem: str) -> tuple[Path, Path]:
    """The metadata file and the data file. The name of either serves as the stem."""
    for suffix in (".sigmf-meta", ".sigmf-data"):
        stem = stem.removesuffix(suffix)
    # The shell leaves a tilde alone after `sigmf:`.
    stem = str(_expanded(stem)) if stem.startswith("~/") else stem
    return Path(f"{stem}.sigmf-meta"), Path(f"{stem}.sigmf-data")


def describe(settings: RadioSettings) -> Recording:
    """The recording that a `sigmf:` or `raw:` radio names."""
    if settings.kind == "sigmf":
        return _read_sigmf(settings.target)
    path = _expanded(settings.target)
    name = settings.sample_format or path.suffix[1:]
    if not (sample_format := _known_format(name)):
        raise InputError(
            f"cannot tell the sample format of {path} from {name!r}: give `sample_format` ci8 "
            "for hackrf_transfer, cu8 for rtl_sdr, ci16 or cf32"
        )
    if settings.device_rate is None:
        raise InputError(f"{path} does not say at what rate it was captured: give `device_rate`")
    return Recording(path, sample_format)


def _expanded(path: str) -> Path:
    return Path(path).expanduser() if path.startswith("~/") else Path(path)


def _known_format(name: str) -> str | None:
    name = name.strip().lower()
    return name if name in SAMPLE_BYTES else _OTHER_NAMES.get(name)


def _read_sigmf(stem: str) -> Recording:
    meta_path, data_path = sigmf_paths(stem)
    if not meta_path.exists() and Path(stem).is_file():
        raise InputError(
            f"{stem} has no {meta_path.name} beside it: unpack a SigMF archive with tar, "
            f"and replay bare samples with `radio` raw:{stem}"
        )
    if not meta_path.is_file():
        raise InputError(f"there is no file {meta_path}: check the name after `radio`")
    if meta_path.stat().st_size > MAX_METADATA_BYTES:
        raise InputError(f"{meta_path} is over 64 MiB: remove its annotations")
    data = meta_path.read_bytes()
    try:
        # A description in some old code page must not cost the user a recording.
        text = data.decode(json.detect_encoding(data), "replace")
        return _from_metadata(json.loads(text), data_path)
    except json.JSONDecodeError as error:
        raise InputError(f"{meta_path} is not valid JSON: {error}; correct it there") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{meta_path} cannot be used: {error}") from None


def _from_metadata(document: Any, data_path: Path) -> Recording:
    top = document.get("global") if isinstance(document, dict) else None
    if not isinstance(top, dict):
        raise ValueError('it has no "global" object, which SigMF metadata must have')
    datatype = top.get("core:datatype")
    if not (sample_format := _known_format(str(datatype))):
        raise ValueError(f"core:datatype is {datatype!r}; convert to {', '.join(SAMPLE_BYTES)}")
    if _number(top, "core:num_channels") > 1:
        raise ValueError("core:num_channels is above 1; save one antenna's samples alone")
    captures = document.get("captures") or [{}]
    if not isinstance(captures, list) or not all(isinstance(part, dict) for part in captures):
        raise ValueError('"captures" must be a list of objects')
    if any(part.get("core:header_bytes") for part in captures[1:]):
        raise ValueError("it has headers between its captures; save the samples alone")
    if "core:dataset" in top:
        data_path = data_path.with_name(Path(str(top["core:dataset"])).name)
    carrier = _number(top, "fpbs:narrow_carrier")
    return Recording(
        data_path,
        sample_format,
        _number(top, "core:sample_rate") or None,
        carrier or _number(captures[0], "core:frequency") or None,
        _profile(top),
        int(_number(captures[0], "core:header_bytes")),
        int(_number(top, "core:trailing_bytes")),
        tuple(
            (int(_number(part, "core:sample_start")), _number(part, "core:frequency") - carrier)
            for part in (captures if carrier else ())
        ),
    )


def _number(section: dict[str, Any], key: str) -> float:
    value = section.get(key)
    if value is None:
        return 0
    if type(value) not in (int, float) or not 0 <= value < math.ldexp(1, 63):
        raise ValueError(f"{key} is {value!r:.60}; write a plain number, 0 or more")
    return float(value)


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
