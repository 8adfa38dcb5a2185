"""Tells a sweep's folder from a run's."""

from pathlib import Path

from fpbs_core import InputError
from fpbs_testbed._experiments.store import MANIFEST, load_results
from fpbs_testbed._report.sweep import report_sweep


def write_report(folder: Path, request: int | None) -> Path:
    """Write the folder's report, and return the page's path."""
    if (folder / MANIFEST).is_file():
        if request is not None:
            raise InputError(f"{folder} is a sweep, which keeps no routes: leave out --request")
        return report_sweep(folder, load_results(folder))
    raise InputError(
        f"{folder} has neither {MANIFEST} nor run.json: name the --out folder of "
        "fpbs experiment, loopback, rx or tx"
    )
