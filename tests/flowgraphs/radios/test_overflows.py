"""Each way in which a device loses samples is counted, and placed among the samples put out."""

from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from hypothesis import given
from hypothesis import strategies as st

from flowgraphs.radios.devices.overflow_tags import RateTags, TimeTags
from flowgraphs.radios.devices.stale_transfers import StaleTransfers

USRP = "uhd:type=soapy,driver=standin"
TRANSFER = 2**17
# With one tone, a gap of a whole number of its periods would leave no trace.
TURNS = 2 * np.pi * np.array([1000, -1517]) / 10007


def listen(bench, radio, seconds, pause=0, faults=None, **settings):
    """The report and the samples, with tones on the air whose phases show any gap."""
    bench.put_on_air(np.exp(1j * np.outer(TURNS, np.arange(10007))).mean(axis=0), 2e6)
    case = {"settings": {"radio": radio, **settings}, "seconds": seconds, "pause": pause}
    report = bench.drive("rx", case | {"save": "heard"}, **faults or {})
    heard = np.fromfile(bench.folder / "heard", np.complex64)
    (bench.folder / "heard").unlink()
    return report, heard


def assert_each_break_is_declared(report, heard):
    steps = np.abs(np.convolve(heard, np.poly(np.exp(1j * TURNS)), "valid"))
    breaks = np.flatnonzero(steps[100:] > 0.04) + 100
    declared = [at for at, _ in report["losses"]]
    declared += [
        at + TRANSFER * 2e6 / report["device_rate"] for at, n in report["losses"] if n == 0
    ]
    assert len(breaks)
    assert np.abs(np.subtract.outer(breaks, declared)).min(axis=1).max() < 50
    assert report["overflows"] == len(report["losses"])


def test_a_usrp_tells_how_many_samples_it_lost_at_the_modems_rate(bench):
    report, heard = listen(bench, USRP, 0.1, faults={"burst_s": 0.05}, device_rate=5e6)
    assert_each_break_is_declared(report, heard)
    assert [samples for _, samples in report["losses"]] == [12345 * 2 / 5]


def test_a_hackrf_whose_reader_stalls_counts_an_overflow(bench):
    report, heard = listen(bench, "hackrf", 1.2, pause=1.2, faults={"speed": 2}, device_rate=4e6)
    assert_each_break_is_declared(report, heard)
    assert None in [samples for _, samples in report["losses"]]


@pytest.mark.parametrize(
    ("radio", "settings"),
    [("hackrf", {"device_rate": 4e6}), (USRP, {})],
    ids=["unreported", "reported"],
)
def test_what_is_lost_while_the_whole_process_stands_still_is_counted(bench, radio, settings):
    report, heard = listen(bench, radio, 0.4, faults={"freeze_s": 0.2}, **settings)
    assert_each_break_is_declared(report, heard)
    expected = bench.settings()["lost"] if radio == USRP else None
    assert expected in [samples for _, samples in report["losses"]]


def test_no_old_transfer_gets_through_the_real_ring_and_each_is_counted(bench):
    faults = {"pairs": 1, "stale_s": 1.5, "speed": 4}
    report, heard = listen(bench, "hackrf", 40 * TRANSFER / 2e6, faults=faults, device_rate=2e6)
    transfers = heard.reshape(-1, TRANSFER)
    kept = [transfer.tobytes() for transfer in transfers if transfer.any()]
    blank = [n * TRANSFER for n, transfer in enumerate(transfers) if not transfer.any()]
    assert len(set(kept)) == len(kept)
    assert blank
    assert blank == [at for at, samples in report["losses"] if samples == 0 and at < len(heard)]
    assert "the driver gave old samples in place of new ones" in report["causes"]


@given(st.lists(st.booleans(), max_size=80))
def test_just_the_stale_transfers_of_a_ring_are_found(arrives_while_held):
    """SoapyHackRF's arithmetic, with the reader one transfer behind the device."""
    ring, head, count, finder, newest = [0] * 15, 0, 0, StaleTransfers(), 0
    for number, is_held in enumerate([False, *arrives_while_held], start=1):
        ring[(head + count + is_held) % 15] = number
        count += 1
        if count > 1:
            read, head, count = ring[head], (head + 1) % 15, count - 1
            noise = np.random.default_rng(read).integers(-3, 4, 2048) * (read > 0)
            assert finder.is_stale(noise.astype(np.complex64)) == (read <= newest)
            newest = max(newest, read)


@pytest.mark.parametrize("wave", [[0], [0.1], [1, 1j, -1, -1j]], ids=["silence", "dc", "tone"])
def test_a_steady_input_is_not_taken_for_stale(wave):
    finder, transfer = StaleTransfers(), np.resize(np.array(wave, np.complex64), TRANSFER)
    assert not any(finder.is_stale(transfer) for _ in range(40))


def test_times_count_single_samples_even_on_a_gps_clock():
    def missing(offset, fraction):
        time = pmt.make_tuple(pmt.from_uint64(1_800_000_000), pmt.from_double(fraction))
        return tags.missing_before(SimpleNamespace(offset=offset, value=time))

    tags = TimeTags(20e6)
    seen = [missing(0, 0.5), missing(1000, 0.50005), missing(2000, 0.50010005), missing(3000, 0)]
    assert seen == [0, 0, 1, None]


@pytest.mark.parametrize(
    ("is_held_up", "offsets", "missing"),
    [
        (False, [0, 1100], [0, 0]),
        (False, [1000, 1100], [0, None]),
        (False, [900, 1000], [None, 0]),
        (False, [1200], [None]),
        (True, [1000], [None]),
    ],
)
def test_a_retune_accounts_for_one_tag_on_the_read_that_it_meets(is_held_up, offsets, missing):
    source = SimpleNamespace(nitems_written=lambda _: 1000, max_noutput_items=lambda: 100)
    tags = RateTags(source, lambda: is_held_up)
    with tags.retuning():
        pass
    assert [tags.missing_before(SimpleNamespace(offset=at)) for at in offsets] == missing
