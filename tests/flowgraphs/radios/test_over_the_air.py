"""`fpbs tx` to `fpbs rx` through the stand-ins, which play what was sent over and over."""

import json
import re
import signal
import time

import numpy as np
import pytest
import sigmf

from flowgraphs.profile import Profile
from flowgraphs.radios.devices.retune_advice import RetuneAdvice
from flowgraphs.radios.devices.retune_meter import HOPS, RetuneMeter

USRP = "uhd:type=soapy,driver=standin"
ITEMS = {name: bytes(range(n, 200 + n)) for n, name in enumerate("abcdef")}
STATION = ("tx", "requests.txt", "--catalog", "items")
CLIENT = ("rx", "--want", ",".join(ITEMS), "--save", "got", "--timeout", 200)
# A later --stall-seconds outranks this one, which allows for a busy computer.
CARRIER = ("--frequency", "915M", "--stall-seconds", 100)


@pytest.fixture(autouse=True)
def _content(tmp_path):
    (tmp_path / "requests.txt").write_text("a b\nc d\ne f\n")
    (tmp_path / "items").mkdir()
    for name, data in ITEMS.items():
        (tmp_path / "items" / name).write_bytes(data)


def saved(folder):
    return {path.name: path.read_bytes() for path in (folder / "got").iterdir()}


def put_station_on_air(fpbs, bench, rate, *options):
    fpbs(*STATION, "--radio", "sigmf:station", "--sample-rate", rate, *options)
    samples = bench.folder / "station.sigmf-data"
    bench.put_on_air(np.fromfile(samples, np.complex64), rate)
    samples.unlink()


@pytest.mark.parametrize(
    ("sender", "receivers"),
    [("hackrf", ["hackrf", "rtlsdr"]), (USRP, [USRP])],
    ids=["soapy", "uhd"],
)
def test_the_right_bytes_arrive_through_all_of_a_cheap_radios_faults(bench, sender, receivers):
    sent = bench.fpbs(*STATION, "--radio", sender, *CARRIER, "--gain", 10, "--slots", 40)
    assert sent["slots"] >= 40
    # Resampling finds a few higher peaks between the modem's samples.
    assert sent["radio"]["clipped_samples"] < 1e-5 * len(bench.sent())
    for receiver in receivers:
        # The DC is 10 dB above the signal.
        faults = {"ppm": 30, "dc": 0.36, "swing_s": 0.1, "burst_s": 0.15, "speed": 0.25}
        heard = bench.fpbs(*CLIENT, "--radio", receiver, *CARRIER, **faults)
        assert (heard["complete"], heard["corrupt"], len(heard["items"])) == (True, 0, len(ITEMS))
        assert saved(bench.folder) == ITEMS
        assert heard["access_slots"] >= len(ITEMS)
        # The burst's extra transfers and the replay's restart take time, but not whole slots.
        shifted = re.search("paused|went back|timing moved|unknown length", str(heard["caveats"]))
        assert heard["access_seconds"] / sent["slot_seconds"] == pytest.approx(
            heard["access_slots"], abs=0.5 if shifted else 1e-6
        )
        assert bench.stderr.count("Overflows") + str(heard["caveats"]).count("Overflows") == 1
        assert heard["carrier_offset_hz"] == pytest.approx(-30 * 915, abs=200)
        assert heard["radio"]["overflows"] >= 1


def test_noise_and_dc_with_no_station_give_no_lock(bench):
    options = ("--radio", "hackrf", *CARRIER, "--monitor", "index", "--timeout", 0.5)
    heard = bench.fpbs("rx", *options, dc=0.2, status=1)
    assert (heard["locked"], heard["packets_ok"]) == (False, 0)


def test_an_unplugged_receiver_saves_what_it_has_and_says_why(fpbs, bench):
    put_station_on_air(fpbs, bench, 2e6)
    options = ("--stall-seconds", 3, "--out", "run", "--record", "heard", "--monitor", 1)
    heard = bench.fpbs("rx", "--radio", USRP, *CARRIER, *options, unplug_s=0.3, status=1)
    assert "unplugged" in bench.stderr
    assert heard["packets_ok"] >= 0.3 // Profile().slot_seconds - 2
    assert json.loads((bench.folder / "run/run.json").read_text())["summary"] == heard
    assert sigmf.fromfile(str(bench.folder / "heard")).sample_count > 0.29 * 2e6


def test_an_unplugged_transmitter_ends_with_its_counts(bench):
    options = ("--radio", "hackrf", *CARRIER, "--stall-seconds", 1)
    sent = bench.fpbs(*STATION, *options, unplug_s=0.1, status=1)
    assert sent["slots"] > 0
    assert "unplugged" in sent["radio"]["failure"]


def test_sigterm_stops_the_transmitter(bench):
    options = (*STATION, "--radio", "hackrf", *CARRIER, "--json")
    with bench.start("-m", "fpbs_testbed", *options) as station:
        while "start" not in bench.settings() or not bench.air.exists():
            assert station.poll() is None
            time.sleep(0.05)
        station.send_signal(signal.SIGTERM)
        assert json.loads(station.communicate()[0])["interrupted"]


def test_no_device_and_no_frequency_are_status_2(fpbs, bench):
    bench.fpbs(*STATION, "--radio", "hackrf", *CARRIER, absent=1, status=2)
    assert "found no HackRF" in bench.stderr
    assert "no default frequency" in fpbs.error(*STATION, "--radio", "hackrf")


@pytest.mark.parametrize(
    ("command", "radio", "cause"),
    [
        (CLIENT, USRP, "LIBUSB_ERROR_NO_MEM"),
        (STATION, "soapy:driver=standin", "LIBUSB_ERROR_NO_MEM"),
        # gr-soapy ignores the error that this driver returns.
        (CLIENT, "hackrf", "no sample moved in 0.5 s"),
    ],
    ids=["uhd", "soapy", "hackrf"],
)
def test_a_driver_that_fails_at_its_start_is_status_2(bench, command, radio, cause):
    stall = ("--stall-seconds", 0.5) if radio == "hackrf" else ()
    bench.fpbs(*command, "--radio", radio, *CARRIER, *stall, no_start=1, status=2)
    assert cause in " ".join(bench.stderr.split())


def test_a_stalled_hackrf_counts_its_overflows_and_keeps_the_access_time_right(fpbs, bench):
    # The station repeats this cycle of 150 slots, and the receiver's first sample is its first.
    names = [str(n) for n in range(150)]
    (bench.folder / "long.txt").write_text(" ".join(names))
    fpbs("tx", "long.txt", "--radio", "sigmf:station", "--slots", 700)
    bench.put_on_air(np.fromfile(bench.folder / "station.sigmf-data", np.complex64), 2e6)
    options = ("--radio", "hackrf", "--device-rate", "4M", *CARRIER, "--timeout", 100)
    heard = bench.fpbs("rx", "--want", ",".join(names[::10]), *options, stale_s=0.55, freeze_s=0.7)
    assert heard["radio"]["overflows"] >= 2
    assert heard["access_slots"] == max(item["slot"] for item in heard["items"].values())
    assert heard["access_seconds"] == pytest.approx(
        heard["access_slots"] * heard["slot_seconds"], abs=0.004
    )


@pytest.mark.parametrize(("radio", "rate"), [("rtlsdr", 10e6), (USRP, 2e6)], ids=["rtlsdr", "uhd"])
def test_the_narrow_receiver_follows_a_request_across_channels(fpbs, bench, radio, rate):
    # 60 ms at a quarter speed leaves room for a busy computer. A late switch costs only a cycle.
    profile = Profile(sample_rate=rate)
    delay = ("--switch-delay", round(0.06 / profile.slot_seconds))
    put_station_on_air(fpbs, bench, rate, *delay, "--slots", 16 * delay[1])
    faults = {"retune_s": 0.02, "ppm": 10, "speed": 0.25}
    options = ("--narrow", "--sample-rate", rate, *delay, "--record", "heard")
    heard = bench.fpbs(*CLIENT, "--radio", radio, *CARRIER, *options, **faults)
    assert saved(bench.folder) == ITEMS
    channels = {item["channel"] for item in heard["items"].values()}
    assert len(channels) > 1
    assert heard["slot_seconds"] == pytest.approx(profile.slot_seconds)
    assert bench.settings()["rate"] == rate / 4
    tuned = {round(hz) for name, hz in bench.events() if name == "frequency"}
    assert {round(915e6 + profile.band_hz(channel)[0]) for channel in channels} <= tuned
    assert ("timed_tune" in bench.settings()) == (radio == USRP)
    retune = heard["radio"]["retune"]
    events = [name for name, _ in bench.events()]
    assert "oscillator" not in events[events.index("start") :]
    assert (retune["digital"], heard["radio"]["overflows"]) == (radio == USRP, 0)
    assert retune["device_seconds"] >= 0.02
    assert retune["switch_delay_needed"] * profile.slot_seconds >= 0.02
    assert "A switch takes" in bench.stderr

    replayed = fpbs.json(*CLIENT, "--radio", "sigmf:heard")
    assert replayed["access_slots"] == heard["access_slots"]


def test_a_tuner_slower_than_the_switch_delay_says_what_it_needs(fpbs, bench):
    put_station_on_air(fpbs, bench, 2e6)
    options = ("--narrow", "--monitor", "index", "--slots", 3)
    heard = bench.fpbs("rx", "--radio", USRP, *CARRIER, *options, retune_s=0.1)
    assert heard["radio"]["retune"]["switch_delay_needed"] >= 0.1 / Profile().slot_seconds
    assert "too long for a switch delay of 1: give both ends --switch-delay" in bench.stderr


def test_a_usrp_whose_filter_is_narrower_than_the_station_moves_its_oscillator_untimed(fpbs, bench):
    put_station_on_air(fpbs, bench, 2e6)
    options = ("--narrow", "--bandwidth", "1M", "--monitor", 6, "--slots", 3)
    heard = bench.fpbs("rx", "--radio", USRP, *CARRIER, *options)
    assert heard["packets_ok"] > 0
    assert not heard["radio"]["retune"]["digital"]
    assert "timed_tune" not in bench.settings()


@pytest.mark.parametrize(("signal_level", "expected"), [(1, [0.0123] * HOPS), (0, [])])
def test_the_meter_finds_the_delay_of_a_tuner_or_admits_that_it_cannot(signal_level, expected):
    rate, random = 1e6, np.random.default_rng(0)
    on_station = np.ones(int(2 * rate))

    def hop(away):
        on_station[meter.samples_used + 12300 :] = not away
        return meter.samples_used

    meter = RetuneMeter(hop, rate)
    while True:
        levels = 0.3 + signal_level * on_station[meter.samples_used :][:5000]
        if not meter.take(2 + levels * random.standard_normal(10000).view(complex)):
            break
    assert meter.seconds == pytest.approx(expected, abs=0.0002)


def test_the_advice_is_the_least_delay_or_the_least_item_size_that_covers_a_switch():
    profile = Profile()
    advice = RetuneAdvice.of(2.5 * profile.slot_seconds, profile.slot_seconds, profile)
    assert advice.switch_delay == 3
    slots = [Profile(item_bytes=advice.item_bytes - less).slot_seconds for less in (1, 0)]
    assert slots[0] < advice.switch_seconds <= slots[1]
    assert RetuneAdvice.of(10, profile.slot_seconds, profile).item_bytes is None
