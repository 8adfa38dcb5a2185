"""Writes samples as a SigMF recording, with the profile and an annotation for each slot."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from flowgraphs.arrays import Samples
from flowgraphs.modem.reception import Listener, ReceivedSlot
from flowgraphs.profile import Profile
from flowgraphs.radios.following import Following
from flowgraphs.radios.recordings.paths import sigmf_paths
from flowgraphs.radios.recordings.sigmf_metadata import EXTENSION_VERSION, captures_of
from flowgraphs.radios.sample_loss import SampleLoss
from flowgraphs.runtime.blocks import Buffers, GuardedBlock
from fpbs_core.errors import InputError, writing

# Keeps memory flat and the exit quick. Later slots are recorded, but not annotated.
MAX_ANNOTATIONS = 20_000
_CATCH_UP_SECONDS = 1.0
# New losses are saved during a run too, but that may take only this share of the time.
_SAVING_SHARE = 0.01
_GENERATED = "generated"
_SAMPLE_BYTES = np.complex64().nbytes


def check_replaceable(stem: str, replace: bool) -> None:
    """A command can generate its samples again, but a capture is replaced only if asked."""
    meta_path, data_path = sigmf_paths(stem)
    if not data_path.parent.is_dir():
        raise InputError(f"there is no folder {data_path.parent}: make it first")
    if replace or not data_path.is_file() or not data_path.stat().st_size:
        return
    with suppress(OSError, ValueError, LookupError, TypeError):
        if json.loads(meta_path.read_bytes())["global"]["fpbs:origin"] == _GENERATED:
            return
    raise InputError(
        f"{data_path} exists and may be the only copy: choose another name, "
        "or give `replace_recording`"
    )


class Recorder:
    """`block` writes cf32_le. The metadata is written at once, so a killed run leaves a valid pair.

    `origin` is "generated" or "captured". `aligned` says that sample 0 starts slot 1. `losses` and
    `caveats` are the radio's, and are saved so that a replay doubts what the live run doubted.
    """

    def __init__(
        self,
        stem: str,
        profile: Profile,
        *,
        origin: str = _GENERATED,
        aligned: bool = False,
        frequency: float | None = None,
        replace: bool = False,
        losses: list[SampleLoss] | None = None,
        caveats: Callable[[], list[str]] = list,
    ) -> None:
        self.meta_path, self.data_path = sigmf_paths(stem)
        check_replaceable(stem, replace)
        self._slot_samples = profile.slot_samples if aligned else None
        self._marks: list[tuple[int, int, str]] = []
        self.losses = [] if losses is None else losses
        self._caveats = caveats
        self._saved_losses, self._next_save = 0, 0.0
        top = {
            "core:datatype": "cf32_le",
            "core:sample_rate": profile.sample_rate,
            "core:recorder": f"fpbs-testbed {version('fpbs-testbed')}",
            "core:extensions": [{"name": "fpbs", "version": EXTENSION_VERSION, "optional": True}],
            "fpbs:origin": origin,
            "fpbs:profile": asdict(profile),
        }
        first: dict[str, Any] = {"core:sample_start": 0}
        if frequency is not None:
            first["core:frequency"] = frequency
        if origin != _GENERATED:
            first["core:datetime"] = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
        self._global, self._captures = _validated(top, first), [first]
        # An earlier recording is given up only once both files have proved writable.
        self.data_path.open("ab").close()
        self._write_metadata([])
        self.block = _Writer(self.data_path)

    def mark_slot(self, number: int, start_sample: int, samples: int) -> None:
        self.mark(f"slot {number}", start_sample, samples)

    def mark(self, label: str, start_sample: int, samples: int) -> None:
        if len(self._marks) < MAX_ANNOTATIONS and start_sample >= 0:
            self._marks.append((start_sample, samples, label))

    def _after_slot(self, slot: ReceivedSlot) -> None:
        self.mark_slot(slot.tick, slot.start_sample, slot.slot_samples)
        if len(self.losses) > self._saved_losses and (began := time.monotonic()) > self._next_save:
            self._saved_losses = len(self.losses)
            self._write_metadata([])
            self._next_save = began + (time.monotonic() - began) / _SAVING_SHARE

    def mark_narrow(self, carrier_hz: float, sample_rate: float) -> None:
        self._global |= {"core:sample_rate": sample_rate, "fpbs:narrow_carrier": carrier_hz}

    def mark_tuning(self, start_sample: int, frequency: float) -> None:
        """Begin a capture segment. One that begins at sample 0 is saved at once."""
        if start_sample == 0:
            self._captures[0]["core:frequency"] = frequency
            self._write_metadata([])
        elif len(self._captures) < MAX_ANNOTATIONS:
            self._captures.append({"core:sample_start": start_sample, "core:frequency": frequency})

    def marking(self, listener: Listener) -> Listener:
        """A listener that marks each slot, and otherwise leaves all to `listener`."""
        return Following(listener, self._after_slot)

    def catch_up(self, samples: int) -> None:
        """Let a slow disk take what the receiver has had, since stopping drops what is queued."""
        deadline = time.monotonic() + _CATCH_UP_SECONDS
        while self.block.nitems_read(0) < samples and time.monotonic() < deadline:
            time.sleep(0.005)

    def close(self) -> None:
        self.block.close()
        written = self.data_path.stat().st_size // _SAMPLE_BYTES
        if size := self._slot_samples:
            for slot in range(min(written // size, MAX_ANNOTATIONS)):
                self.mark_slot(slot + 1, slot * size, size)
        annotations = [
            {"core:sample_start": start, "core:sample_count": count, "core:label": label}
            for start, count, label in sorted(self._marks)
            if start + count <= written
        ]
        try:
            self._write_metadata(annotations, written)
        except OSError:
            # The samples' own failure is the one to report, and the first metadata still holds.
            if not self.block.has_failed:
                raise

    def _write_metadata(self, annotations: list[dict[str, Any]], written: int = 2**63) -> None:
        captures = captures_of(self._captures, list(self.losses))
        caveats = self._caveats()
        document = {
            "global": self._global | ({"fpbs:caveats": caveats} if caveats else {}),
            "captures": [part for part in captures if part["core:sample_start"] < max(written, 1)],
            "annotations": annotations,
        }
        draft = self.meta_path.with_name(self.meta_path.name + ".part")
        try:
            with writing(self.meta_path):
                draft.write_text(json.dumps(document, indent=1) + "\n", encoding="utf-8")
                draft.replace(self.meta_path)
        finally:
            draft.unlink(missing_ok=True)


class _Writer(GuardedBlock):
    """GNU Radio's file sink names neither its file nor the cause when a write fails."""

    def __init__(self, path: Path) -> None:
        super().__init__("recorder", [np.complex64], None)
        self._path, self._file = path, path.open("wb", buffering=0)
        self.has_failed = False

    def forecast(self, output_count: int, input_ports: int) -> list[int]:
        return [1]

    def process(self, inputs: Buffers, outputs: Buffers) -> int:
        self.write(inputs[0])
        self.consume(0, len(inputs[0]))
        return 0

    def write(self, samples: Samples) -> None:
        left = samples.view(np.uint8).data
        try:
            with writing(self._path):
                while left:
                    left = left[self._file.write(left) :]
        except OSError:
            self.has_failed = True
            raise

    def close(self) -> None:
        self._file.close()


def _validated(top: dict[str, Any], capture: dict[str, Any]) -> dict[str, Any]:
    """The global object, as the library completes it. It is too slow to be given annotations."""
    from sigmf import SigMFFile  # slow to import

    recording = SigMFFile(metadata={"global": top, "captures": [capture], "annotations": []})
    recording.validate()
    return dict(recording.ordered_metadata()["global"])
