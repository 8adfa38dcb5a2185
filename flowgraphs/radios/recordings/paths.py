"""From the name that a user gave to the files that it means."""

from pathlib import Path

from flowgraphs.radios.recordings.dataset import Dataset
from flowgraphs.radios.recordings.pipe import STANDARD_INPUT, open_pipe
from fpbs_core.errors import InputError

META_SUFFIX, DATA_SUFFIX = ".sigmf-meta", ".sigmf-data"


def expanded(name: str) -> Path:
    """The shell leaves a tilde alone after `sigmf:` or `raw:`."""
    return Path(name).expanduser() if name.startswith("~/") else Path(name)


def sigmf_paths(stem: str) -> tuple[Path, Path]:
    """The metadata file and the data file. The name of either serves as the stem."""
    stem = stem.removesuffix(META_SUFFIX).removesuffix(DATA_SUFFIX)
    return expanded(stem + META_SUFFIX), expanded(stem + DATA_SUFFIX)


def dataset_at(path: Path, wait_seconds: float) -> Dataset:
    """A file or a pipe. A pipe is given `wait_seconds` to show its first bytes."""
    if path == STANDARD_INPUT or path.is_fifo():
        return open_pipe(path, wait_seconds)
    if not path.is_file():
        raise InputError(f"there is no file {path}: check the name after `radio`")
    size = path.stat().st_size
    return Dataset(path, size, size)
