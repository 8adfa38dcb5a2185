"""Error rate against noise: our modem, its two ideals, and stock GNU Radio."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from flowgraphs.profile import Profile
from flowgraphs.stock_ofdm import stock_packet_errors
from fpbs_testbed.measurements.ideal import code_alone, ideal_receiver
from fpbs_testbed.measurements.rates import Curve, Rate, StoppingRule

LABELS = {
    "ours": "This modem, acquisition included",
    "ideal_receiver": "Our frames, ideal receiver",
    "code_alone": "The code alone",
    "stock": "Stock GNU Radio OFDM",
}

_PROBE = StoppingRule(packets=20, errors=20)
_LOWEST_DB, _HIGHEST_DB = -2.0, 40.0
FLOOR = 1e-3
_MOST_POINTS = 12
_STOCK_BATCH = 250


def waterfall_start_db(measure: Callable[[float, StoppingRule], Rate], step_db: float) -> float:
    """The last step at which a few trial packets nearly all fail."""
    ebn0_db = _LOWEST_DB
    while ebn0_db < _HIGHEST_DB and measure(ebn0_db + step_db, _PROBE).value > 0.8:
        ebn0_db += step_db
    return ebn0_db


def trace(
    measure: Callable[[float, StoppingRule], Rate],
    rule: StoppingRule,
    start_db: float,
    step_db: float,
) -> Curve:
    """Points from `start_db` up, until one is below `FLOOR`."""
    curve: list[tuple[float, Rate]] = []
    while len(curve) < _MOST_POINTS and not (curve and curve[-1][1].value < FLOOR):
        ebn0_db = round(start_db + len(curve) * step_db, 2)
        curve.append((ebn0_db, measure(ebn0_db, rule)))
    return curve


def baseline_curves(
    profile: Profile, rule: StoppingRule, seed: int, announce: Callable[[str], None]
) -> Iterator[tuple[str, Curve]]:
    """The three curves that ours is drawn against. They have white noise and nothing else."""
    measures: Sequence[tuple[str, Callable[[float, StoppingRule], Rate], float]] = (
        ("ideal_receiver", partial(ideal_receiver, profile, seed=seed), 0.25),
        ("code_alone", partial(code_alone, profile, seed=seed), 0.25),
        ("stock", partial(_stock, seed=seed), 1.0),
    )
    for name, measure, step_db in measures:
        announce(LABELS[name])
        start_db = waterfall_start_db(measure, step_db)
        yield name, trace(measure, rule, start_db, step_db)


def _stock(ebn0_db: float, rule: StoppingRule, seed: int) -> Rate:
    sent = lost = 0
    while sent < rule.packets and lost < rule.errors:
        batch = stock_packet_errors(ebn0_db, min(_STOCK_BATCH, rule.packets - sent), seed + sent)
        sent, lost = sent + batch[0], lost + batch[1]
    return Rate(sent, lost)
