"""The uplink on the air, at the station: requests from a radio, and their answers on the index."""

from typing import Any

from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.graph import Flowgraph
from flowgraphs.runtime.status import Status, log
from flowgraphs.runtime.worker import Cancelled
from flowgraphs.uplink.receive import DetectorBlock, open_uplink_source
from flowgraphs.uplink.settings import about_uplink, in_uplink_terms
from fpbs_core.errors import InputError, RadioError
from fpbs_core.packets.frame import SlotFrame
from fpbs_core.packets.uplink import Answer, UplinkRequest, Verdict, decode_answer, encode_request
from fpbs_core.station.burst_server import BurstServer
from tx_app.catalog.opening import Catalog
from tx_app.uplink_server import Answerer, Transport


class UplinkRadio(Transport):
    """Opens its radio at once. A recording is heard once, at its own pace."""

    answers_on_index = True

    def __init__(self, settings: RadioSettings, profile: Profile, catalog: Catalog | None) -> None:
        self.endpoint = settings.radio
        self._server = BurstServer(self._judge, catalog.names if catalog else None)
        self._answer: Answerer = lambda message, client: None
        try:
            self._radio = radio = open_uplink_source(settings, profile)
        except InputError as error:
            raise about_uplink(error) from None
        self._block = DetectorBlock(
            radio, lambda burst: self._server.take(burst.payload), paced=True
        )
        for note in radio.notes:
            log.info(f"Uplink: {in_uplink_terms(note)}")

    def serve(self, answer: Answerer, cancelled: Cancelled) -> None:
        self._answer, graph = answer, Flowgraph("uplink")
        graph.connect(self._radio.block, self._block)
        self._radio.run(graph, cancelled)
        for line in self._radio.advice():
            log.warning(f"Uplink: {in_uplink_terms(line)}")
        if self._radio.failure:
            raise RadioError(f"on the uplink, {self._radio.failure}")

    def refusals(self) -> dict[str, int]:
        return {Verdict.UNKNOWN_ITEM.words: self._server.unknown_items}

    def with_answers(self, frame: SlotFrame) -> SlotFrame:
        return self._server.with_answers(frame)

    def status(self) -> Status:
        return [("bursts", self._block.status_text())]

    def summary(self) -> dict[str, Any]:
        return self._block.summary() | {"bursts_malformed": self._server.inbox.malformed}

    def close(self) -> None:
        self._radio.close()

    def _judge(self, request: UplinkRequest) -> Answer:
        return decode_answer(self._answer(encode_request(request), None) or b"")
