import random

import numpy as np
import pytest

from flowgraphs import Profile
from rx_app import Receiver
from tx_app import Station

pytest.importorskip("reed_solomon_leopard")

FILE = random.Random(1).randbytes(51_200)


@pytest.mark.parametrize("loss_rate", [0.05, 0.2])
def test_a_recording_with_slots_wiped_out_gives_the_file_from_little_more_than_k(
    tmp_path, loss_rate
):
    radio, profile = f"sigmf:{tmp_path}/air", Profile(channels=2)
    with Station(
        radio, requests=[["a"]], catalog={"a": FILE}, repair=True, profile=profile, slots=320
    ) as station:
        station.wait()
    samples = np.memmap(tmp_path / "air.sigmf-data", np.complex64, "r+")
    slots = samples[: 320 * profile.slot_samples].reshape(320, -1)
    slots[random.Random(2).sample(range(320), round(320 * loss_rate))] = 0
    samples.flush()
    with Receiver(radio) as receiver:
        result = receiver.fetch(["a"])
    assert result.items == {"a": FILE}
    assert 200 / (1 - loss_rate / 2) < result.access_slots <= 1.1 * 200 / (1 - loss_rate) + 5


@pytest.mark.parametrize("scheduler", ["rolling", "fpbs"])
def test_a_live_station_codes_a_file_and_the_receiver_needs_no_setting(tmp_path, scheduler):
    link = {"radio": f"zmq:ipc://{tmp_path}/air", "uplink": f"ipc://{tmp_path}/up"}
    link["profile"] = Profile(channels=1, sample_rate=5e5)
    catalog = {"a": FILE[:5000], "b": b"small"}
    with Station(catalog=catalog, scheduler=scheduler, repair=True, **link), Receiver(**link) as rx:
        # The second time it has repair packets alone.
        assert [rx.fetch(["a", "b"], timeout=60).items for _ in range(2)] == [catalog] * 2
