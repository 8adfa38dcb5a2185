"""What a run measured, in the terms that all reports of runs share."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from fpbs_testbed.report.figures.access import Times, mean_of
from fpbs_testbed.report.walks import Row
from fpbs_testbed.runs.loading import SavedRun
from rx_app.interval import mean_interval, queue_interval


@dataclass
class Measured:
    """A run under its `name`. A receiver's `scheduler` and `model` come from its station."""

    run: SavedRun
    name: str
    scheduler: str | None = None
    model: Times = ()
    model_caveat: str | None = None

    @classmethod
    def of(cls, run: SavedRun) -> "Measured":
        name = run.document.get("label") or run.path.resolve().name
        measured = cls(run, str(name), run.document["settings"].get("scheduler"))
        if not measured.is_receiver:
            measured.model = measured.column("model_access_slots")
        return measured

    @property
    def settings(self) -> dict[str, Any]:
        return self.run.document["settings"]

    @property
    def is_station(self) -> bool:
        return self.run.document.get("command") == "tx"

    @property
    def is_receiver(self) -> bool:
        return self.run.document.get("command") == "rx"

    @property
    def has_clients(self) -> bool:
        return not self.is_station and self.settings.get("monitor") is None

    @property
    def has_radio(self) -> bool:
        return self.is_station or self.is_receiver or bool(self.settings.get("sites"))

    @property
    def model_channel(self) -> str:
        """What an adapting station sends depends on the SNRs, so its model has them too."""
        is_noisy = self.settings.get("adapt") and (self.has_radio or self.settings.get("snrs_db"))
        return "white noise" if is_noisy else "no loss"

    @property
    def tune_in(self) -> str:
        """When its clients began. Only runs that agree in this measure the same thing."""
        if any(self.settings.get(key) for key in ("online", "uplink", "uplink_radio")):
            return "on request"
        if self.settings.get("tune_in") == "random":
            return "random"
        return "first sample" if self.is_receiver else "cycle start"

    @property
    def slot_seconds(self) -> float:
        """A receiver learns it from the air, so its own profile may not have it."""
        return self.run.summary.get("slot_seconds") or self.run.profile.slot_seconds

    @cached_property
    def rows(self) -> list[Row]:
        return list(self.run.rows("requests")) if self.has_clients else []

    @cached_property
    def served(self) -> list[Row]:
        return [row for row in self.rows if row["access_slots"]]

    @property
    def total(self) -> int | None:
        """The requests. A run that was killed has rows only for those that were served."""
        count = self.settings.get("request_count") or 0
        return max(count, len(self.rows)) if count or self.run.summary else None

    @property
    def is_whole(self) -> bool:
        return len(self.served) == self.total

    @cached_property
    def times(self) -> Times:
        return self.column("access_slots") + [None] * ((self.total or 0) - len(self.rows))

    @cached_property
    def mean(self) -> float | None:
        return mean_of(self.times)

    @cached_property
    def interval(self) -> list[float] | None:
        """A receiver gives its own. A loopback has one where its clients began at random."""
        summary = self.run.summary
        if isinstance(spread := summary.get("access_slots"), dict) and "ci95" in spread:
            return spread["ci95"]
        if self.is_receiver:
            return None
        times = [row["access_slots"] for row in self.served]
        if self.tune_in == "on request":
            return queue_interval(times, [row["tune_in_slot"] for row in self.served])
        # All tuned in during one cycle, which cannot show the effect of the losses they share.
        if self.tune_in == "random" and summary and not self.loss:
            return mean_interval(times, range(len(times)))
        return None

    @property
    def loss(self) -> float | None:
        """The share of the packets tuned to that were lost."""
        if not self.has_radio:
            return self.settings.get("loss_rate") or 0.0
        good, bad = (self.run.summary.get(key) or 0 for key in ("packets_ok", "packets_bad"))
        return bad / (good + bad) if good + bad else None

    @property
    def snrs_db(self) -> list[float]:
        """The mean at each site."""
        sites = self.run.summary.get("sites") or [self.run.summary]
        return [site["snr_db"] for site in sites if site.get("snr_db") is not None]

    @cached_property
    def items(self) -> dict[int, list[str]]:
        """What each request has received."""
        items = defaultdict(list)
        for event in self.run.rows("events"):
            items[event["request"]].append(event["item"])
        return items

    def column(self, name: str) -> list[float | None]:
        return [row[name] for row in self.rows]

    def warnings(self) -> list[str]:
        """A sentence for each reason to doubt the run's figures."""
        document, summary, warnings = self.run.document, self.run.summary, []
        status = document.get("status")
        # A signal is the normal end of a run that waits for no request.
        if status != "ended" and (status != "interrupted" or self.has_clients):
            loss = ", and may leave out the slowest requests" if self.has_clients else ""
            text = f"This run's status is {status}, so its folder holds only a part of it{loss}."
            warnings.append(f"{text} {document.get('error', '')}".strip())
        caveats = summary.get("caveats") or []
        warnings += map(str, caveats if isinstance(caveats, list) else [caveats])
        if dropped := (summary.get("uplink") or {}).get("dropped_samples"):
            warnings.append(f"The uplink's detector fell behind, and dropped {dropped:,} samples.")
        if self.is_station and (underruns := summary.get("underruns")):
            warnings.append(f"Underruns: {underruns:,}, each a gap in the signal.")
        return warnings + ([self.model_caveat] if self.model_caveat else [])
