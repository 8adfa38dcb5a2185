"""A stand-in terminal and a stand-in station, with nothing but the air between them."""

import numpy as np
import pytest

USRP = "uhd:type=soapy,driver=standin"
ITEMS = {name: bytes(range(n, 200 + n)) * (1 + n % 2) for n, name in enumerate("abcdef")}
# Half speed leaves room for a busy computer.
AIR = {"live": 1, "speed": 0.5, "uplink_hz": 868e6}
LINK = "--frequency", "915M", "--uplink-frequency", "868M", "--stall-seconds", 100


@pytest.mark.parametrize(
    ("sender", "receiver", "scheduler"), [("hackrf", "rtlsdr", "fpbs"), (USRP, USRP, "rolling")]
)
def test_a_terminal_fetches_the_right_bytes(bench, sender, receiver, scheduler):
    (bench.folder / "items").mkdir()
    for name, data in ITEMS.items():
        (bench.folder / "items" / name).write_bytes(data)
    station = "--radio", sender, "--uplink-radio", receiver, "--scheduler", scheduler
    terminal = "rx", "--radio", receiver, "--uplink-radio", sender, "--want", "b,d,e"
    with bench.station("--catalog", "items", *station, *LINK, **AIR, ppm=-30) as sent:
        heard = bench.fpbs(*terminal, *LINK, "--save", "got", "--timeout", 60, **AIR, ppm=20)
    saved = {path.name: path.read_bytes() for path in (bench.folder / "got").iterdir()}
    assert saved == {name: ITEMS[name] for name in "bde"}
    assert 1 <= sent["uplink"]["bursts_decoded"] <= heard["uplink_radio"]["bursts"]
    assert sent["uplink"]["accepted"] >= 1
    (bench.folder / "air.uplink").unlink()


def test_a_hackrf_streams_only_around_its_bursts_and_each_leaves_it_whole(bench):
    (bench.folder / "requests.txt").write_text("a b c\n")
    radio = "--uplink-radio", "hackrf", "--uplink-frequency", "868M", "--uplink-gain", "AMP=14"
    # The duty cycle makes the second request wait for a transmission of its own.
    sent = bench.fpbs("load", "requests.txt", *radio, "--count", 3, "--duty-cycle", 2e-4)
    events = [name for name, value in bench.events() if name in ("start", "stop")]
    assert len(events) >= 4
    assert events == ["start", "stop"] * (len(events) // 2)
    assert bench.events().count(("amp", 1)) >= len(events) // 2
    # At the device's 8 MS/s, and with the power of 0.1 that a burst has.
    seconds = np.sum(np.abs(bench.sent()) ** 2) / 0.1 / 8e6
    assert (sent["bursts"], seconds) == (3, pytest.approx(sent["air_seconds"], rel=0.1))
