"""A snapshot's numbers in Prometheus's text format. What is not known is left out."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector

from fpbs_testbed.dashboard.views import Snapshot

METRICS_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_Family = type[CounterMetricFamily] | type[GaugeMetricFamily]
# By their keys in a snapshot.
_PLAIN: dict[str, tuple[_Family, str, str]] = {
    "slot": (GaugeMetricFamily, "slot", "The number of the latest slot"),
    "slot_seconds": (GaugeMetricFamily, "slot_seconds", "The length of a slot"),
    "waiting": (GaugeMetricFamily, "requests_waiting", "Requests that are not yet served"),
    "served": (CounterMetricFamily, "requests_served", "Requests that have been served"),
    "underruns": (CounterMetricFamily, "underruns", "Gaps in the transmitted signal"),
    "overflows": (CounterMetricFamily, "overflows", "Losses of received samples"),
}
_BY_CHANNEL: dict[str, tuple[_Family, str, str]] = {
    "packets_ok": (CounterMetricFamily, "packets_ok", "Packets that were decoded"),
    "packets_bad": (CounterMetricFamily, "packets_bad", "Packets that were listened for and lost"),
    "snr_db": (GaugeMetricFamily, "snr_db", "The SNR of recent packets"),
}


@dataclass(eq=False)
class _Metrics(Collector):
    snapshot: Snapshot

    def collect(self) -> Iterator[Metric]:
        snapshot = self.snapshot
        for key, (kind, name, meaning) in _PLAIN.items():
            if snapshot[key] is not None:
                yield kind(f"fpbs_{name}", meaning, snapshot[key])
        for key, (kind, name, meaning) in _BY_CHANNEL.items():
            family = kind(f"fpbs_{name}", meaning, labels=["site", "channel"])
            for site, link in enumerate(snapshot["sites"], 1):
                for channel, measures in link.items():
                    if measures[key] is not None:
                        family.add_metric([str(site), channel], measures[key])
            if family.samples:
                yield family
        for outcome, count in (snapshot["bursts"] or {}).items():
            yield CounterMetricFamily(f"fpbs_bursts_{outcome}", f"Uplink bursts {outcome}", count)
        if times := snapshot["access_slots"]:
            buckets = [*times["at_most"].items(), ("+Inf", times["count"])]
            meaning = "Access times of the served requests"
            yield HistogramMetricFamily("fpbs_access_slots", meaning, buckets, times["sum"])
        if (waits := snapshot["wait_slots"]) and waits["count"]:
            meaning = "Of recent requests, from arrival until the station had sent all their items"
            family = GaugeMetricFamily("fpbs_wait_slots", meaning, labels=["statistic"])
            for statistic in "mean", "p50", "p95", "max":
                family.add_metric([statistic], waits[statistic])
            yield family


def metrics_text(snapshot: Snapshot) -> bytes:
    return generate_latest(_Metrics(snapshot))
