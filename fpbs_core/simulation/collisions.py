"""The slot model's uplink on the air: which bursts survive, judged from their powers alone."""

import heapq
import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fpbs_core.packets.burst_sizes import PREAMBLE_SYMBOLS, SAMPLES_PER_SYMBOL, burst_samples

SPREAD_DB = 10.0  # from the weakest terminal of a site to its strongest
_MAX_SNR_DB = 40.0

_CELL_SAMPLES = 16
_PREAMBLE_CELLS = SAMPLES_PER_SYMBOL * PREAMBLE_SYMBOLS // _CELL_SAMPLES
_HISTORY_CELLS = 400
# Fitted to the modem: the SINR that a preamble needs, the largest mean of exp(-SINR / 2) that the
# code rides out, and the share of its power that a cancelled burst leaves.
_PREAMBLE_SINR, _MAX_DOUBT, _RESIDUE = 0.55, 0.5, 0.02


@dataclass(frozen=True)
class AirLink:
    """An uplink on the air. `site_snrs_db` are those of the downlink, with None for no noise."""

    slot_samples: int
    site_snrs_db: tuple[float | None, ...] = (2 * SPREAD_DB,)

    def best_snr_db(self, site: int) -> float:
        """The site's own SNR, raised until its weakest terminal has that or 10 dB."""
        snr_db = self.site_snrs_db[site % len(self.site_snrs_db)]
        if snr_db is None:
            return _MAX_SNR_DB
        return max(snr_db, min(snr_db, SPREAD_DB) + SPREAD_DB)

    def snr_db(self, request: int, seed: int) -> float:
        """Of the terminal of this request. Requests are dealt round the sites."""
        return (
            self.best_snr_db(request - 1) - SPREAD_DB * random.Random(f"{seed} {request}").random()
        )


class UplinkChannel(Protocol):
    """Carries bursts to the station's detector. Times are samples from the start of slot 1."""

    def send(self, request: int, snr_db: float, start: int, payloads: Sequence[bytes]) -> None: ...

    def hear(self, stop: int) -> list[bytes]:
        """The payloads that the samples up to `stop` give, and that earlier ones did not."""

    def counts(self) -> dict[str, int]: ...


@dataclass(order=True)
class _Burst:
    first: int
    stop: int
    power: float
    payload: bytes
    is_decoded: bool = field(default=False, compare=False)


class CollisionModel:
    """A burst survives if its preamble stands out, and enough of its symbols do.

    Each survivor is cancelled, and the others are judged again.
    """

    def __init__(self, cancel: bool = True) -> None:
        self._left = _RESIDUE if cancel else 1.0
        self._upcoming: list[_Burst] = []
        self._on_air: list[_Burst] = []
        self._decoded = self._tried_from = 0

    def send(self, request: int, snr_db: float, start: int, payloads: Sequence[bytes]) -> None:
        # A symbol gathers the energy of its samples, and the noise of one.
        power = SAMPLES_PER_SYMBOL * 10 ** (snr_db / 10)
        for payload in payloads:
            first, start = start, start + burst_samples(len(payload))
            burst = _Burst(first // _CELL_SAMPLES, start // _CELL_SAMPLES, power, payload)
            heapq.heappush(self._upcoming, burst)

    def hear(self, stop: int) -> list[bytes]:
        now, bursts, heard = stop // _CELL_SAMPLES, self._on_air, []
        while self._upcoming and self._upcoming[0].first < now:
            bursts.append(heapq.heappop(self._upcoming))
        if not bursts:
            return []
        origin = bursts[0].first
        total = np.ones(max(burst.stop for burst in bursts) - origin)
        spans = [(burst, total[burst.first - origin : burst.stop - origin]) for burst in bursts]
        for burst, span in spans:
            span += burst.power * (self._left if burst.is_decoded else 1)
        untried = [
            (burst, span)
            for burst, span in spans
            if self._tried_from <= burst.first and burst.stop <= now and not burst.is_decoded
        ]
        while survivors := [each for each in untried if _survives(each[0].power, each[1])]:
            for burst, span in survivors:
                burst.is_decoded = True
                span -= burst.power * (1 - self._left)
                heard.append(burst)
            untried = [each for each in untried if not each[0].is_decoded]
        # A burst is tried again only while all that overlapped it is remembered.
        self._tried_from = now - _HISTORY_CELLS
        self._on_air = [burst for burst in bursts if burst.stop > self._tried_from]
        self._decoded += len(heard)
        return [burst.payload for burst in sorted(heard)]

    def counts(self) -> dict[str, int]:
        return {"bursts_decoded": self._decoded}


def _survives(power: float, total: NDArray[np.float64]) -> bool:
    others = total - power
    if power * _PREAMBLE_CELLS < _PREAMBLE_SINR * others[:_PREAMBLE_CELLS].sum():
        return False
    return bool(np.exp(-power / 2 / others[_PREAMBLE_CELLS:]).mean() < _MAX_DOUBT)
