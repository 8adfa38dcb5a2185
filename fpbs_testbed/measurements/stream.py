"""A paced run between two real programs, `fpbs tx` and `fpbs rx`, through a `zmq:` radio."""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psutil

from flowgraphs.profile import Profile
from fpbs_core import generate_requests
from fpbs_core.errors import RadioError

_LOOK_SECONDS = 0.25
# For the receiver to be listening before the station starts, and to drain after it ends.
_SETTLE_SECONDS = 2.0
_END_SECONDS = 10.0


@dataclass
class _Program:
    """A child process, with its resident memory and CPU time at each look."""

    process: subprocess.Popen[bytes]
    stem: Path
    looks: list[tuple[float, float, float]] = field(default_factory=list)

    def look(self) -> None:
        with suppress(psutil.Error):
            watched = psutil.Process(self.process.pid)
            megabytes, cpu = watched.memory_info().rss / 1e6, watched.cpu_times()
            if megabytes:
                self.looks.append((time.monotonic(), megabytes, cpu.user + cpu.system))

    def result(self) -> dict[str, Any]:
        try:
            self.process.wait(_END_SECONDS)
            return json.loads(self.stem.with_suffix(".json").read_text())
        except (ValueError, subprocess.TimeoutExpired):
            said = self.stem.with_suffix(".log").read_text().strip().splitlines()[-1:]
            raise RadioError(f"fpbs {self.stem.name} gave no result: {''.join(said)}") from None

    def usage(self) -> dict[str, float]:
        """Start-up and shut-down are left out, but for the peak."""
        (began, first, spent), (ended, last, total) = (
            self.looks[int(share * (len(self.looks) - 1))] for share in (0.2, 0.95)
        )
        return {
            "cores": (total - spent) / max(ended - began, _LOOK_SECONDS),
            "early_mb": first,
            "late_mb": last,
            "peak_mb": max(megabytes for _, megabytes, _ in self.looks),
        }


def measure_stream(profile: Profile, seconds: float) -> dict[str, Any]:
    """The station repeats a cycle on all channels, and the receiver decodes channel 1."""
    slots = math.ceil(seconds / profile.slot_seconds)
    with tempfile.TemporaryDirectory(prefix="fpbs-") as name:
        folder = Path(name)
        both = ["--radio", "zmq:ipc://air", "--sample-rate", profile.sample_rate]
        station = station_options(profile, write_requests(folder), slots)
        with _running(folder / "rx", [*both, "--channels", profile.channels, "--monitor", 1]) as rx:
            time.sleep(_SETTLE_SECONDS)
            with _running(folder / "tx", [*both, *station]) as tx:
                while tx.process.poll() is None:
                    tx.look()
                    rx.look()
                    time.sleep(_LOOK_SECONDS)
                sent = tx.result()
            time.sleep(_SETTLE_SECONDS)
            rx.process.terminate()
            heard = rx.result()
    return {
        "sample_rate": profile.sample_rate,
        "seconds": sent["slots"] * profile.slot_seconds,
        "slots": sent["slots"],
        "underruns": sent["underruns"],
        "fillers": sent["feed"]["fillers"],
        "overflows": heard["radio"]["overflows"],
        "packets_ok": heard["packets_ok"],
        "packets_bad": heard["packets_bad"],
        "tx": tx.usage(),
        "rx": rx.usage(),
    }


def write_requests(folder: Path) -> Path:
    """Requests whose cycle keeps all channels busy."""
    requests = generate_requests(items=200, requests=500, max_items=3, zipf=0.8)
    path = folder / "requests.txt"
    path.write_text("".join(" ".join(request) + "\n" for request in requests))
    return path


def station_options(profile: Profile, requests: Path, slots: int) -> list[object]:
    shape = (
        "--channels",
        profile.channels,
        "--mode",
        profile.mode,
        "--item-bytes",
        profile.item_bytes,
    )
    return [requests, "--slots", slots, *shape]


def command(name: str, arguments: Sequence[object]) -> list[str]:
    return [sys.executable, "-m", "fpbs_testbed", name, *map(str, arguments), "--json"]


@contextmanager
def _running(stem: Path, arguments: Sequence[object]) -> Iterator[_Program]:
    argv = command(stem.name, arguments)
    with stem.with_suffix(".json").open("wb") as out, stem.with_suffix(".log").open("wb") as log:
        process = subprocess.Popen(argv, cwd=stem.parent, stdout=out, stderr=log)
    try:
        yield _Program(process, stem)
    finally:
        process.kill()
        process.wait()
