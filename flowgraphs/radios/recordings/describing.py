"""Finds the recording that a `sigmf:` or `raw:` radio names, and what it says of itself."""

import re
from dataclasses import replace
from pathlib import Path

from flowgraphs.radios.recordings.dataset import Dataset
from flowgraphs.radios.recordings.formats import format_named
from flowgraphs.radios.recordings.paths import (
    DATA_SUFFIX,
    META_SUFFIX,
    dataset_at,
    expanded,
    sigmf_paths,
)
from flowgraphs.radios.recordings.pipe import STANDARD_INPUT
from flowgraphs.radios.recordings.recording import Recording, Segment
from flowgraphs.radios.recordings.sigmf_archive import ARCHIVE_SUFFIXES, read_archive
from flowgraphs.radios.recordings.sigmf_metadata import read_sigmf
from flowgraphs.radios.recordings.wav import is_wav, read_wav
from flowgraphs.radios.settings import RadioSettings
from fpbs_core.errors import InputError

# The date, the time, the centre and the rate. The samples are cf32.
_GQRX_NAME = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_PACKED_SUFFIXES = ".gz", ".bz2", ".xz", ".zst", ".zip", ".7z"


def describe(settings: RadioSettings) -> Recording:
    """`device_rate` outranks the recording's own rate. This takes no samples out of a pipe."""
    if settings.kind == "sigmf" or _names_sigmf(settings):
        recording = _sigmf(settings)
    else:
        path = STANDARD_INPUT if settings.target == "-" else expanded(settings.target)
        dataset = dataset_at(path, settings.stall_seconds)
        with dataset.closed_on_failure():
            recording = read_wav(dataset) if is_wav(dataset) else _bare(dataset, settings)
    asked, notes = settings.sample_format, recording.notes
    if asked and format_named(asked) != recording.sample_format:
        stated = recording.sample_format.name
        notes += (f"{recording.dataset} says that it holds {stated}: ignoring `sample_format`.",)
    return replace(recording, rate=settings.device_rate or recording.rate, notes=notes)


def _names_sigmf(settings: RadioSettings) -> bool:
    """A data file whose format is given is read as bare samples, whatever lies beside it."""
    name = settings.target
    if name.endswith(DATA_SUFFIX):
        return not settings.sample_format and sigmf_paths(name)[0].is_file()
    return name.endswith((META_SUFFIX, *ARCHIVE_SUFFIXES))


def _sigmf(settings: RadioSettings) -> Recording:
    meta_path, path = sigmf_paths(settings.target)[0], expanded(settings.target)

    def beside(name: str) -> Dataset:
        return dataset_at(meta_path.parent / name, settings.stall_seconds)

    if not meta_path.exists():
        for archive in (path, *(Path(f"{path}{end}") for end in ARCHIVE_SUFFIXES), *path.parents):
            if archive.name.endswith(ARCHIVE_SUFFIXES) and archive.is_file():
                is_folder = archive in path.parents
                return read_archive(archive, str(path.relative_to(archive)) if is_folder else None)
        if path.is_file() or path.is_fifo() or settings.target == "-":
            raise InputError(
                f"{path} has no {meta_path.name} beside it: "
                f"replay a WAV file, a pipe or bare samples with `radio` raw:{path}"
            )
    return read_sigmf(beside(meta_path.name), meta_path.name, beside)


def _bare(dataset: Dataset, settings: RadioSettings) -> Recording:
    """Samples with no header, of which only the file's name and the user can tell."""
    if dataset.path.suffix.lower() in _PACKED_SUFFIXES:
        raise InputError(f"{dataset} is compressed: unpack it, or pipe it into `radio` raw:-")
    gqrx = _GQRX_NAME.search(dataset.path.name)
    centre_hz, rate = map(float, gqrx.groups()) if gqrx else (0.0, 0.0)
    name = settings.sample_format or dataset.path.suffix[1:]
    if gqrx and not settings.sample_format and not format_named(name):
        name = "cf32"
    if not dataset.reach and not dataset.may_grow:
        raise InputError(f"{dataset} holds no samples: check the program that wrote it")
    if not (sample_format := format_named(name)):
        clue = f" from {name!r}" if name else ""
        if not dataset.reach and not settings.sample_format:
            clue = f", which sent nothing within `stall_seconds` ({settings.stall_seconds:g})"
        raise InputError(
            f"cannot tell the sample format of {dataset}{clue}: give `sample_format` ci8 "
            "for hackrf_transfer, cu8 for rtl_sdr, ci16 or cf32"
        )
    if not (rate or settings.device_rate):
        raise InputError(f"{dataset} does not say at what rate it was captured: give `device_rate`")
    segment = Segment(centre_hz=centre_hz or None)
    late = f"Nothing has come from {dataset} yet, so its sample format cannot be checked."
    notes = () if dataset.reach else (late,)
    return Recording(dataset, sample_format, rate, (segment,), dataset.size, notes=notes)
