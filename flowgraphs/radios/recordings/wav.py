"""WAV and RF64 files, with I in the left channel and Q in the right.

libsndfile reads the format. It shows no chunk of a radio's, and believes a length that a crash
left unfinished, so the chunks are walked here.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import NamedTuple

from flowgraphs.radios.recordings.dataset import Dataset
from flowgraphs.radios.recordings.formats import SampleFormat, format_named
from flowgraphs.radios.recordings.recording import Recording, Segment
from fpbs_core.errors import InputError

_MAGIC = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE", re.DOTALL)
_CHUNK_NAME = re.compile(rb"[ -~]{4}")
_FIRST_CHUNK = 12
_MAX_CHUNKS = 256
_MAX_CHUNK_BYTES = 2**16
# A tag or some padding after the last chunk is no sign of a crash.
_STRAY_BYTES = 1024
_SUBTYPES = {
    **{"PCM_U8": "cu8", "PCM_16": "ci16", "PCM_24": "ci24", "PCM_32": "ci32"},
    **{"FLOAT": "cf32", "DOUBLE": "cf64"},
}
# As in SDRSharp_20260101_120000Z_915000000Hz_IQ.wav.
_NAMED_CENTRE = re.compile(r"(?:SDRSharp|SDRuno|HDSDR|baseband).*?_(\d+)(k?)Hz", re.IGNORECASE)


class _Chunk(NamedTuple):
    name: bytes
    start: int
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size + self.size % 2


def is_wav(dataset: Dataset) -> bool:
    return bool(_MAGIC.match(dataset.peek(0, _FIRST_CHUNK)))


def read_wav(dataset: Dataset) -> Recording:
    order = ">" if dataset.peek(0, 4) == b"RIFX" else "<"
    chunks: dict[bytes, _Chunk] = {}
    for chunk in _chunks(dataset, _FIRST_CHUNK, order):
        chunks[chunk.name] = chunk
        if chunk.name == b"data":
            break
    if not {b"fmt ", b"data"} <= chunks.keys():
        raise InputError(f"the WAV header of {dataset} is cut short or damaged: copy it again")

    def body(name: bytes) -> bytes:
        chunk = chunks.get(name)
        return dataset.peek(chunk.start, min(chunk.size, _MAX_CHUNK_BYTES)) if chunk else b""

    sample_format, rate = _format(dataset, body(b"fmt "), order)
    data = chunks[b"data"]
    if data.size == 0xFFFFFFFF and b"ds64" in chunks:
        data = data._replace(size=int.from_bytes(body(b"ds64")[8:16], "little"))
    # Whoever writes to a pipe cannot go back to fill in the length.
    end_byte, notes = dataset.size, []
    if dataset.size is not None:
        later = [c for c in _chunks(dataset, data.end, order) if c.start + c.size <= dataset.size]
        unexplained = dataset.size - [data, *later][-1].end
        if -1 <= unexplained <= (_STRAY_BYTES if data.size else 0):
            end_byte = data.start + data.size
            chunks = {chunk.name: chunk for chunk in later} | chunks
        else:
            notes.append(
                f"The header of {dataset} gives a wrong length, as after a crash. "
                "Reading to the end of the file."
            )
    segment = Segment(0, data.start, _centre_hz(body(b"auxi"), dataset.path.name))
    return Recording(dataset, sample_format, rate, (segment,), end_byte, notes=tuple(notes))


def _chunks(dataset: Dataset, at: int, order: str) -> Iterator[_Chunk]:
    for _ in range(_MAX_CHUNKS):
        head = dataset.peek(at, 8)
        if len(head) < 8 or not _CHUNK_NAME.match(head):
            return
        chunk = _Chunk(head[:4], at + 8, struct.unpack(f"{order}4xI", head)[0])
        yield chunk
        at = chunk.end


def _format(dataset: Dataset, fmt: bytes, order: str) -> tuple[SampleFormat, float]:
    """Asks libsndfile about a file that has this fmt chunk and no samples."""
    import soundfile  # only WAV files need it

    layout = f"{order}4sI4s4sI{len(fmt) + len(fmt) % 2}s4sI"
    magic, size = b"RIFX" if order == ">" else b"RIFF", struct.calcsize(layout) - 8
    empty = struct.pack(layout, magic, size, b"WAVE", b"fmt ", len(fmt), fmt, b"data", 0)
    try:
        info = soundfile.info(io.BytesIO(empty))
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"the WAV header of {dataset} cannot be used ({error.error_string}): "
            "save it again as PCM or float"
        ) from None
    name = _SUBTYPES.get(info.subtype, "") + ("_be" if order == ">" else "_le")
    if info.channels != 2 or not (sample_format := format_named(name)):
        raise InputError(
            f"{dataset} holds {info.channels}-channel {info.subtype_info}, and not I and Q: "
            "record the baseband rather than the audio, in two channels of PCM or float"
        )
    return sample_format, float(info.samplerate)


def _centre_hz(auxi: bytes, file_name: str) -> float | None:
    """SDR Console's auxi chunk is XML. The others' has two times of 16 bytes, then the centre."""
    named = _NAMED_CENTRE.search(file_name)
    named_hz = int(named[1]) * (1000 if named[2] else 1) if named else 0
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text or b"<SDR" in text:
        stated = re.search(rb'RadioCenterFreq="(\d{1,12})', text)
        return float(stated[1] if stated else named_hz) or None
    # The chunk's field has 32 bits, which end at 4.29 GHz.
    stated_hz = int.from_bytes(auxi[32:36], "little") if named_hz < 2**32 else 0
    return float(stated_hz or named_hz) or None
