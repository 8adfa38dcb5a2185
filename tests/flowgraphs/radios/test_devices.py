"""The device radios, through the real gr-soapy, gr-uhd and driver modules, with no modem."""

import numpy as np
import pytest

from flowgraphs.profile import Profile
from flowgraphs.radios.opening import open_sink
from flowgraphs.radios.settings import RadioSettings
from flowgraphs.runtime.environment import Package
from fpbs_core.errors import InputError, RadioError

USRP = "uhd:type=soapy,driver=standin"


def case(radio, *, seconds=0, level=0.5, pause=0, save="/dev/null", profile=None, **settings):
    run = {"seconds": seconds, "level": level, "pause": pause, "save": save, "profile": profile}
    return {"settings": {"radio": radio, **settings}, **run}


def tone_hz(samples, rate):
    spectrum = np.abs(np.fft.fft(samples))
    return np.fft.fftfreq(len(samples), 1 / rate)[spectrum.argmax()]


def test_no_device_opens_without_a_frequency_or_inside_the_test_suite():
    with pytest.raises(InputError, match="no default frequency"):
        RadioSettings("hackrf")
    with pytest.raises(RadioError, match="FPBS_NO_DEVICES is set"):
        open_sink(RadioSettings("hackrf", frequency=915e6), Profile())


def test_a_hackrf_sends_at_its_lowest_gain_behind_a_wide_enough_filter_and_to_the_end(bench):
    report = bench.drive("tx", case("hackrf", seconds=0.2))
    reached = bench.settings()
    assert (reached["frequency"], reached["rate"], reached["filter"]) == (915e6, 8e6, 2.5e6)
    assert not any(on for name, on in bench.events() if name in ("amp", "antenna_power", "tx_vga"))
    assert (report["device_rate"], report["gain"]) == (8e6, {"VGA": 0, "AMP": 0})
    signal = bench.sent()[np.abs(bench.sent()) > 0.25]
    assert len(signal) >= 0.2 * 8e6 - 100
    assert tone_hz(signal[:8000], 8e6) == 200e3


def test_what_is_asked_reaches_a_hackrf_and_no_sample_wraps(bench):
    asked = {"gain": {"VGA": 20, "AMP": 14}, "antenna_power": True, "bandwidth": 5e6, "ppm": 10}
    asked |= {"device_rate": 10e6, "tune_offset": 1e6}
    report = bench.drive("tx", case("hackrf", seconds=0.1, level=1.3, **asked))
    wanted = {"tx_vga": 20, "amp": 1, "antenna_power": 1, "filter": 5e6, "rate": 10e6}
    assert wanted.items() <= bench.settings().items()
    assert bench.settings()["frequency"] == pytest.approx(916e6 / (1 + 10e-6), abs=1)
    sent = bench.sent()
    signal = sent[np.abs(sent) > 0.9][1000:11000]
    assert tone_hz(signal, 10e6) == -800e3
    # At 800 kHz a sample turns by half a radian. One that wrapped would jump across the circle.
    assert np.abs(np.diff(signal)).max() < 0.7
    assert report["clipped_samples"] > 0.5 * 0.1 * 10e6


def test_an_overall_gain_never_turns_on_the_hackrfs_amplifier(bench):
    assert bench.drive("tx", case("hackrf", gain={"": 40}))["gain"] == {"VGA": 40, "AMP": 0}
    assert ("amp", 1) not in bench.events()


def test_what_is_asked_reaches_a_usrp(bench):
    asked = {"gain": {"": 12.5}, "antenna": "RX2", "clock_source": "external", "bandwidth": 4e6}
    report = bench.drive("tx", case(USRP, seconds=0.1, tune_offset=1e6, **asked))
    wanted = {"gain": 12.5, "rx2": 1, "external": 1, "filter": 4e6, "rate": 2e6}
    assert (wanted | {"frequency": 915e6, "oscillator": 916e6}).items() <= bench.settings().items()
    assert (report["gain"], report["antenna"]) == ({"gain": 12.5}, "RX2")
    assert np.count_nonzero(bench.sent()) == 0.1 * 2e6


@pytest.mark.parametrize(
    ("radio", "gain", "reached"),
    [
        ("hackrf", {"": 40}, {"lna": 16, "vga": 24, "amp": 0, "rate": 8e6}),
        ("rtlsdr", {"": 25}, {"gain": 25.4, "manual_gain": 1, "rate": 2.4e6}),
        (USRP, {}, {"gain": 0, "rate": 2e6}),
    ],
)
def test_a_receiver_corrects_its_clock_and_counts_an_overflow(bench, radio, gain, reached):
    bench.put_on_air(np.exp(0.2j * np.pi * np.arange(1000)), 2e6)
    listen = case(radio, seconds=0.4, save="heard", ppm=50, gain=gain)
    report = bench.drive("rx", listen, ppm=50, burst_s=0.1, speed=0.5)
    assert reached.items() <= bench.settings().items()
    heard = np.fromfile(bench.folder / "heard", np.complex64)[-2000:]
    assert tone_hz(heard, 2e6) == 200e3
    assert np.median(np.abs(heard)) == pytest.approx(0.5, abs=0.02)
    assert report["overflows"] >= 1
    assert report["clipped_samples"] == 0


def test_any_other_soapy_device_is_set_up_from_what_its_driver_says(bench):
    report = bench.drive("tx", case("soapy:driver=standin", seconds=0.1, gain={"": 7.2}))
    assert {"gain": 7, "rate": 2e6, "oscillator": 915e6}.items() <= bench.settings().items()
    assert (report["device"], report["gain"]) == ("standin device", {"PGA0": 7})
    assert np.count_nonzero(bench.sent()) == 0.1 * 2e6


def test_a_usrp_that_loses_nothing_counts_nothing_but_its_clipping(bench):
    bench.put_on_air(np.full(10, 2.5), 2e6)
    report = bench.drive("rx", case(USRP, seconds=0.1))
    assert report["overflows"] == 0
    assert report["clipped_samples"] >= 0.1 * 2e6


@pytest.mark.parametrize("radio", ["hackrf", USRP])
def test_an_underrun_is_counted_even_where_the_driver_hides_it(bench, radio):
    report = bench.drive("tx", case(radio, seconds=0.2, pause=1.5))
    assert report["underruns"] >= 1
    assert report["underruns_are_inferred"] == (radio == "hackrf")


@pytest.mark.parametrize("end", ["tx", "rx"])
@pytest.mark.parametrize("radio", ["hackrf", USRP])
def test_an_unplugged_device_ends_the_run(bench, radio, end):
    report = bench.drive(end, case(radio, seconds=1000, stall_seconds=0.5), unplug_s=0.05)
    assert "no samples for 0.5 s: it is unplugged or has stalled" in report["failure"]


def test_a_driver_that_raises_on_an_unplug_ends_the_run_likewise(bench):
    report = bench.drive("rx", case(USRP, seconds=1000), unplug_s=0.05, throws=1)
    assert "(usb rx failed): it is unplugged" in report["failure"]


def test_a_coerced_rate_is_resampled_from_the_rate_really_set(bench):
    report = bench.drive("tx", case(USRP, seconds=0.1, profile={"sample_rate": 3e6}))
    assert report["device_rate"] == pytest.approx(100e6 / 33)
    assert "3.03030303 MS/s and the modem's 3 MS/s" in report["notes"][1]
    signal = bench.sent()[np.abs(bench.sent()) > 0.25][1000:31000]
    assert tone_hz(signal, 100e6 / 33) == pytest.approx(300e3, abs=100)


def test_settings_beyond_a_device_are_refused_before_it_starts(bench):
    refusals = {
        "give 0 dB to 47 dB": case("hackrf", gain={"VGA": 48}),
        "give 0 dB to 47 dB in": case("soapy:driver=hackrf", gain={"VGA": 2.5}),
        "its stages are VGA, AMP": case("hackrf", gain={"LNA": 8}),
        "inside 1 MHz to 6 GHz": case("hackrf", frequency=915),
        "cannot run at 2.5 MS/s": case("hackrf", device_rate=2.5e6),
        "safe up to 20 MS/s": case("hackrf", profile={"sample_rate": 40e6}),
        "no filter of 3 MHz: give 3.5 MHz": case("hackrf", bandwidth=3e6),
        "would cut the signal": case("hackrf", bandwidth=1.75e6, profile={"sample_rate": 4e6}),
        "no `clock_source`": case("hackrf", clock_source="external"),
        "found no HackRF with serial=77": case("hackrf:serial=77"),
        "only receives": case("rtlsdr"),
        "must name one driver": case("hackrf:driver=rtlsdr"),
        Package(*["soapysdr-module-nothing"] * 2).cure(): case("soapy:driver=nothing"),
        "choose from TX/RX, RX2": case(USRP, antenna="RX1"),
        "give 0 dB to 31.5 dB": case(USRP, gain={"": 60}),
        "cannot tune to 100 MHz": case(USRP, frequency=100e6),
        "set 3.03030303 MS/s when asked for 3 MS/s": case(USRP, device_rate=3e6),
        "set 25 MS/s": case(USRP, profile={"sample_rate": 40e6}),
        "cannot power an antenna": case(USRP, antenna_power=True),
        # The bridge to SoapySDR offers the HackRF and the RTL-SDR to UHD.
        "found no USRP": case("uhd"),
    }
    for words, result in zip(refusals, bench.drive("tx", *refusals.values()), strict=True):
        assert words in result["error"]
    assert "start" not in bench.settings()


def test_an_rtl_sdr_names_the_rates_that_it_has_and_the_way_to_a_wider_station(bench):
    refused, too_wide = bench.drive(
        "rx", case("rtlsdr", device_rate=500e3), case("rtlsdr", profile={"sample_rate": 10e6})
    )
    assert "cannot run at 500 kS/s" in refused["error"]
    assert "to 3.2 MS/s" in refused["error"]
    assert "`narrow`" in too_wide["error"]


def test_no_device_is_a_clear_error(bench):
    results = bench.drive("rx", case("hackrf"), case("rtlsdr"), case(USRP), absent=1)
    for title, result in zip(["HackRF", "RTL-SDR", "USRP"], results, strict=True):
        assert f"found no {title}" in result["error"]
        assert "fpbs doctor --probe" in result["error"]
