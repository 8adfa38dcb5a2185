"""No radio at all, for a station or a receiver inside someone else's flowgraph."""

from flowgraphs.modem.capture_format import CaptureFormat
from flowgraphs.profile import Profile
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.settings import End


class Port(Radio):
    """Has no block. The host connects the application's `chain`, and runs the flowgraph."""

    is_hosted = True

    def __init__(self, profile: Profile, end: End, live: bool = False) -> None:
        super().__init__("port", CaptureFormat.wide(profile), end)
        self.live = live
