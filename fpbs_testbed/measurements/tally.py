"""A monitor that checks every packet against what was sent."""

from collections import Counter

from flowgraphs.modem.reception import Reception
from flowgraphs.profile import Profile
from fpbs_testbed.measurements.traffic import probe_packet
from rx_app.monitor import Monitor


class Tally(Monitor):
    """`right` and `wrong` count packets whose CRC held. `lost` has the others, by stage."""

    def __init__(self, profile: Profile, seed: int, channel: int) -> None:
        super().__init__(channel)
        self.profile, self.seed = profile, seed
        self.right = self.wrong = self.last_slot = 0
        self.lost: Counter[str] = Counter()
        self.snrs_db: list[float] = []
        self.log.on_packet = self._count

    def _count(self, slot: int, channel: int, heard: Reception) -> None:
        if heard.header is None or heard.packet is None or heard.snr_db is None:
            self.lost[heard.stage] += 1
        elif heard.packet != probe_packet(self.profile, self.seed, heard.header.slot, channel):
            self.wrong += 1
        elif heard.header.slot != self.last_slot:
            self.right += 1
            self.last_slot = heard.header.slot
            self.snrs_db.append(heard.snr_db)
