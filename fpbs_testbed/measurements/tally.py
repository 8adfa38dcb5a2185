"""A listener that stays on one channel, and checks every packet against what was sent."""

from collections import Counter
from dataclasses import dataclass, field

from flowgraphs.modem.reception import ReceivedSlot
from flowgraphs.profile import Profile
from fpbs_testbed.measurements.traffic import probe_packet


@dataclass
class Tally:
    """`right` and `wrong` count packets whose CRC held. `lost` has the others, by stage."""

    profile: Profile
    seed: int
    search_channel: int
    done: bool = False
    right: int = 0
    wrong: int = 0
    lost: Counter[str] = field(default_factory=Counter)
    snrs_db: list[float] = field(default_factory=list)
    last_slot: int = 0

    def on_slot(self, slot: ReceivedSlot) -> None:
        heard = slot.receive(self.search_channel)
        if heard.header is None or heard.packet is None or heard.snr_db is None:
            self.lost[heard.stage] += 1
        elif heard.packet != probe_packet(
            self.profile, self.seed, heard.header.slot, self.search_channel
        ):
            self.wrong += 1
        elif heard.header.slot != self.last_slot:
            self.right += 1
            self.last_slot = heard.header.slot
            self.snrs_db.append(heard.snr_db)
