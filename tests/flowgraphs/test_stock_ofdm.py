import time

import numpy as np
import pytest

from flowgraphs import stock_ofdm
from flowgraphs.runtime.blocks import WORK_DONE, GuardedBlock
from flowgraphs.stock_ofdm import stock_packet_errors, stock_speeds
from fpbs_core.errors import InputError, RadioError


class Stuck(GuardedBlock):
    def process(self, inputs, outputs):
        time.sleep(0.01)
        return WORK_DONE if self.stopping else 0


def test_nothing_is_lost_on_a_clean_channel(monkeypatch):
    monkeypatch.setattr(stock_ofdm, "_BATCH_PACKETS", 70)
    assert stock_packet_errors(60, 150, seed=1) == (150, 0)


def test_the_waterfall_lies_between_16_and_21_db():
    assert stock_packet_errors(21, 100, seed=1)[1] <= 1
    assert stock_packet_errors(16, 100, seed=1)[1] > 80
    assert stock_packet_errors(-10, 20, seed=1) == (20, 20)


def test_speed_is_samples_over_cpu_seconds(monkeypatch):
    ticks = iter(range(100))
    monkeypatch.setattr(stock_ofdm.time, "process_time", lambda: next(ticks))
    # 50 frames of 2,000 samples. The receiver also gets their gaps and a tail.
    assert stock_speeds(100_000) == pytest.approx((0.1, 0.114))


def test_a_receiver_that_decodes_nothing_gets_no_speed(monkeypatch):
    monkeypatch.setattr(stock_ofdm, "_SPEED_SNR_DB", 0)
    with pytest.raises(RadioError, match="decoded only 0 of 50"):
        stock_speeds(100_000)


def test_a_graph_that_stands_still_is_ended(monkeypatch):
    monkeypatch.setattr(stock_ofdm, "_STALL_SECONDS", 0.1)
    monkeypatch.setattr(stock_ofdm, "_transmitter", lambda: [Stuck("", [np.uint8], [np.complex64])])
    with pytest.raises(RadioError, match="stood still"):
        stock_packet_errors(20, 10)


@pytest.mark.parametrize("arguments", [(float("nan"), 10, 0), (10, 0, 0), (10, 10, -1)])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError):
        stock_packet_errors(*arguments)
