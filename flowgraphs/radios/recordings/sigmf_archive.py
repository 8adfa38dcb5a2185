"""SigMF archives: tar files, plain or compressed, and zip files.

The sigmf library would unpack a compressed archive into memory. This streams it.
"""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path, PurePosixPath
from typing import Any

from flowgraphs.radios.recordings.dataset import Dataset, ReadAt, read_at
from flowgraphs.radios.recordings.paths import META_SUFFIX
from flowgraphs.radios.recordings.recording import Recording
from flowgraphs.radios.recordings.sigmf_metadata import MAX_METADATA_BYTES, read_sigmf
from fpbs_core.errors import InputError

ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip", ".tar", ".tar.gz", ".zip")
_Entry = tarfile.TarInfo | zipfile.ZipInfo
# zipfile raises RuntimeError for a password, or for a method that it lacks.
_DAMAGE = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
_LISTED_NAMES = 5


def read_archive(path: Path, chosen: str | None) -> Recording:
    """The archive's only recording, or the one whose name or whose path in it is `chosen`."""
    status = path.stat()
    entries = _entries(path.resolve(), status.st_size, status.st_mtime_ns)
    # macOS adds a hidden twin of each file.
    metas = [n for n in entries if n.name.endswith(META_SUFFIX) and not n.name.startswith("._")]
    if not metas:
        raise InputError(f"{path} holds no {META_SUFFIX} file: unpack it, and name a file in it")
    wanted = chosen and chosen.removesuffix(META_SUFFIX) + META_SUFFIX
    matches = [name for name in metas if wanted in (None, name.name, str(name))]
    if len(matches) != 1:
        stems = [str(name).removesuffix(META_SUFFIX) for name in metas]
        raise InputError(
            f"{path} holds {', '.join(stems[:_LISTED_NAMES])}"
            f"{' and more' if stems[_LISTED_NAMES:] else ''}: "
            f"choose one, as in `radio` sigmf:{path}/{stems[0]}"
        )

    def member(name: str) -> Dataset:
        if not (entry := entries.get(matches[0].parent / name)):
            raise InputError(f"{path} holds no {name} beside its metadata: pack it again")
        return _Member(path, name, entry)

    return read_sigmf(member(matches[0].name), matches[0].name, member)


class _Member(Dataset):
    def __init__(self, archive: Path, name: str, entry: _Entry) -> None:
        size = entry.size if isinstance(entry, tarfile.TarInfo) else entry.file_size
        # To reach a byte of a compressed archive is to unpack all those before it.
        is_plain = archive.suffix in (".sigmf", ".tar")
        super().__init__(archive, size, size if is_plain else min(size, MAX_METADATA_BYTES))
        self._name, self._entry = name, entry

    def __str__(self) -> str:
        return f"{self._name} in {self.path}"

    @contextmanager
    def opened(self) -> Iterator[ReadAt]:
        with _opened(self.path) as archive:
            is_tar = isinstance(self._entry, tarfile.TarInfo)
            with _refusing_damage(self.path):
                file = (archive.extractfile if is_tar else archive.open)(self._entry)
            with file:
                yield partial(self._read_at, file)

    def _read_at(self, file: Any, offset: int, buffer: Any) -> int:
        with _refusing_damage(self.path):
            return read_at(file, offset, buffer)


@lru_cache(maxsize=1)
def _entries(path: Path, size: int, modified_ns: int) -> dict[PurePosixPath, _Entry]:
    """Cached while the file is unchanged, since to list a compressed tar is to read it all."""
    with _opened(path) as archive, _refusing_damage(path):
        if isinstance(archive, tarfile.TarFile):
            return {PurePosixPath(entry.name): entry for entry in archive if entry.isfile()}
        return {PurePosixPath(entry.filename): entry for entry in archive.infolist()}


def _opened(path: Path) -> Any:
    with path.open("rb") as file:
        is_zip = file.read(4) == b"PK\x03\x04"
    with _refusing_damage(path):
        return zipfile.ZipFile(path) if is_zip else tarfile.open(path)


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except (*_DAMAGE, OSError) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise InputError(f"{path} is not a whole archive ({cause}): copy it again") from None
