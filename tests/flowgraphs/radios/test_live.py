"""A stand-in transmitter and a stand-in receiver that run at the same time, as a user runs them."""

import pytest

from flowgraphs.profile import Profile

USRP = "uhd:type=soapy,driver=standin"
ITEMS = {name: bytes(range(n, 200 + n)) for n, name in enumerate("abcdef")}
# Half speed leaves room for a busy computer.
PACE = {"live": 1, "speed": 0.5}


@pytest.fixture
def link(bench):
    """The options that both ends share. Each has a network of its own, so the uplink is a path."""
    (bench.folder / "items").mkdir()
    for name, data in ITEMS.items():
        (bench.folder / "items" / name).write_bytes(data)
    return "--frequency", "915M", "--stall-seconds", 100, "--uplink", "ipc://uplink"


def fetch(bench, names, *options, **faults):
    folder = bench.folder / names
    client = ("rx", "--want", ",".join(names), "--save", folder, "--timeout", 100)
    heard = bench.fpbs(*client, *options, **PACE, **faults)
    assert {path.name: path.read_bytes() for path in folder.iterdir()} == {
        n: ITEMS[n] for n in names
    }
    return heard


def test_a_live_hackrf_station_answers_an_rtl_sdr(bench, link):
    with bench.station("--catalog", "items", "--radio", "hackrf", *link, **PACE) as sent:
        heard = fetch(bench, "bde", "--radio", "rtlsdr", *link, ppm=20)
    assert heard["carrier_offset_hz"] == pytest.approx(-20 * 915, abs=200)
    # The answer waits behind the transfers that the HackRF's driver has queued.
    assert heard["access_seconds"] > 10 * 2**17 / 8e6
    assert heard["access_slots"] < sent["slots"]


def test_narrow_receivers_follow_a_live_station_and_no_retune_is_an_overflow(bench, link):
    options = (*link, "--switch-delay", round(0.06 / Profile().slot_seconds))
    with bench.station("--catalog", "items", "--radio", USRP, *options, **PACE):
        heard = fetch(
            bench, "abcdef", "--radio", "soapy:driver=standin", "--narrow", *options, tag_tunes=1
        )
    assert heard["radio"]["retune"]["switches"] > 0
    assert not heard["radio"]["retune"]["digital"]
    assert heard["radio"]["overflows"] is None
