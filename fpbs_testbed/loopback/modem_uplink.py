"""A loopback's uplink on the air: each client's bursts through a channel of its own, added up."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from flowgraphs.channel.chain import Chain
from flowgraphs.channel.settings import ChannelSettings
from flowgraphs.profile import SIGNAL_POWER, Profile
from flowgraphs.uplink.air import Mixer, station_side, through_path, unsynchronised
from flowgraphs.uplink.burst import modulate
from flowgraphs.uplink.detector import Detector, warm_up
from fpbs_core.simulation.collisions import AirLink


class ModemUplink:
    """A client has its site's echoes and fading, and a clock error of up to its site's, either way.

    The station's radio has the first site's front end. The detector is given samples alone.
    """

    def __init__(
        self, link: AirLink, profile: Profile, sites: Sequence[ChannelSettings], seed: int
    ) -> None:
        warm_up()
        self._sites, self._rate, self._seed = sites, profile.sample_rate, seed
        self._best_snr_db = max(map(link.best_snr_db, range(len(sites))))
        front_end = replace(station_side(sites[0]), snr_db=self._best_snr_db, lost_samples=0)
        self._front_end = Chain(front_end, self._rate, SIGNAL_POWER, seed + 2**32)
        self._mixer, self._detector = Mixer(), Detector()
        self._rng = np.random.default_rng([seed, 4])

    def send(self, request: int, snr_db: float, start: int, payloads: Sequence[bytes]) -> None:
        site = self._sites[(request - 1) % len(self._sites)]
        share = np.random.default_rng([self._seed, 5, request]).uniform(-1, 1)
        # A terminal's distance only shifts a time that is random already.
        own = replace(site, clock_ppm=share * site.clock_ppm, delay_samples=0)
        bursts = np.concatenate([modulate(payload) for payload in payloads])
        samples = through_path(bursts, own, self._rate, int(self._rng.integers(2**32)))
        self._mixer.add(start, unsynchronised(samples, snr_db - self._best_snr_db, 0, self._rng))

    def hear(self, stop: int) -> list[bytes]:
        samples = self._front_end.process(self._mixer.read(stop - self._mixer.position))
        return [burst.payload for burst in self._detector.push(samples)]

    def counts(self) -> dict[str, int]:
        return self._detector.counts.of_bursts()
