"""The ways to equalise one channel of a slot, in the order in which they are worth trying."""

from collections.abc import Iterator

from flowgraphs.arrays import Samples
from flowgraphs.modem.equaliser import Equalised, equalise, equalise_around_interferer
from flowgraphs.modem.erasures import equalise_around_erasures
from flowgraphs.modem.late_echo import equalise_with_late_echo
from flowgraphs.modem.spectra import SlotSpectra


def readings(spectra: SlotSpectra, channel: int, expects_echo: bool = False) -> Iterator[Equalised]:
    """Each is worked out only when asked for, and only if the elements give a reason for it."""
    elements, gains = spectra.elements(channel), spectra.gains(channel)
    if gains:
        usual = equalise_around_erasures(elements, channel, *gains)
    else:
        usual = equalise(elements, channel)
    if expects_echo:
        yield from _with_echo(elements, channel, usual)
    if usual:
        yield usual
    if not gains and (around := equalise_around_interferer(elements, channel)):
        yield around
    if not expects_echo:
        yield from _with_echo(elements, channel, usual)


def _with_echo(elements: Samples, channel: int, usual: Equalised | None) -> Iterator[Equalised]:
    if usual and (echoed := equalise_with_late_echo(elements, channel, usual.estimate)):
        yield echoed
