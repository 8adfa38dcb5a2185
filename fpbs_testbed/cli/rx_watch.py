"""`fpbs rx --monitor`."""

from collections.abc import Iterator
from contextlib import ExitStack

from flowgraphs.profile import Profile, channel_name
from fpbs_testbed.cli.live_view import Status
from fpbs_testbed.cli.rx_air import Summary
from fpbs_testbed.cli.rx_view import link_lines
from fpbs_testbed.runs.recording import RunRecorder
from rx_app.monitor import Monitor, parse_channel


class Watch:
    """The `Task` of counting one channel's packets."""

    def __init__(self, channel: str, profile: Profile, slots: int | None) -> None:
        self.listener = Monitor(parse_channel(channel, profile.channels), slots)
        self._name = channel_name(self.listener.search_channel)

    def start(self, stack: ExitStack, recorder: RunRecorder | None, live: bool) -> None:
        """It has no threads, and no rows of its own."""

    def give_up(self) -> None:
        """It never does."""

    def status(self, slot_seconds: float) -> Status:
        return [("tuner", self._name)]

    def summary(self, slot_seconds: float) -> Summary:
        return {"channel": self._name}

    def complaints(self, summary: Summary) -> list[str]:
        if failure := summary["radio"]["failure"]:
            return [failure]
        return [] if summary["packets_ok"] else [f"No packet was good; {summary['ending']}."]

    def lines(self, summary: Summary) -> Iterator[str]:
        return link_lines(summary)
