"""What a point's result holds."""

from dataclasses import dataclass

Measured = dict[str, float | None]
"""A value for each measure. None is a mean that does not exist, as when a client never finished."""


@dataclass(frozen=True)
class Measure:
    """`beside` is a second measure, drawn dashed in the same panels."""

    axis: str
    meaning: str
    models: tuple[str, ...]
    beside: str | None = None


_ROUTES, _CLIENTS, _AIR = ("routes",), ("slots", "air"), ("air",)
MEASURES = {
    "span": Measure(
        "Mean span, in slots",
        "From a route's first item to its last, as in the paper's Section III-B. "
        "It ignores waiting, so never rank by it alone.",
        _ROUTES,
    ),
    "from_start": Measure(
        "Mean from the start, in slots",
        "From slot 1 of the request's cycle to its last item, on the best route.",
        _ROUTES,
    ),
    "random_tune_in": Measure(
        "Mean from tune-in, in slots",
        "From a uniformly random slot of the repeating cycle to the last item, on the best route.",
        _ROUTES,
    ),
    "latency": Measure(
        "Mean latency, in slots",
        "From sending the request to its last item, time in the buffer included. Online, items "
        "may come from any cycle on air. Offline, the buffer holds all requests.",
        _ROUTES,
    ),
    "cycle_length": Measure("Cycle length, in slots", "Online, the mean over requests.", _ROUTES),
    "conflicts": Measure(
        "Share in conflict", "The share of requests with no route inside one cycle.", _ROUTES
    ),
    "unproven": Measure(
        "Share unproven", "The share of requests too large for an exact route search.", _ROUTES
    ),
    "switches": Measure("Switches a request", "Changes of channel.", _ROUTES + _CLIENTS),
    "access_slots": Measure(
        "Mean access time, in slots",
        "From a client's tune-in, or online its request, to its last item. "
        "A point is left out if a client did not finish.",
        _CLIENTS,
        "model_access_slots",
    ),
    "access_p95_slots": Measure(
        "95th percentile, in slots", "The access time that covers 95% of clients.", _CLIENTS
    ),
    "tuning_slots": Measure(
        "Mean tuning time, in slots", "The slots in which a client had to listen.", _CLIENTS
    ),
    "completed": Measure("Share completed", "The share of clients that got all items.", _CLIENTS),
    "access_seconds": Measure("Mean access time, in s", "Slots times a slot's length.", _AIR),
    "model_access_slots": Measure(
        "Slot model, in slots", "The slot model, at the packet loss rate measured on air.", _AIR
    ),
    "packet_loss": Measure(
        "Packet loss rate", "The share of the packets tuned to that failed to decode.", _AIR
    ),
}
SHARES = frozenset({"conflicts", "unproven", "completed", "packet_loss"})
DEFAULT_MEASURES = {
    "routes": ("from_start", "random_tune_in"),
    "slots": ("access_slots",),
    "air": ("access_slots", "packet_loss", "completed"),
}
