"""Tells a sweep's folder from a run's."""

from pathlib import Path

from fpbs_core import InputError
from fpbs_testbed.experiments.store import MANIFEST, load_results
from fpbs_testbed.report.run import report_run
from fpbs_testbed.report.sweep import report_sweep
from fpbs_testbed.runs.loading import is_run_folder, load_run


def write_report(folder: Path, request: int | None) -> Path:
    """Write the folder's report, and return the page's path."""
    if (folder / MANIFEST).is_file():
        if request is not None:
            raise InputError(f"{folder} is a sweep, which keeps no routes: leave out `request`")
        return report_sweep(folder, load_results(folder))
    if is_run_folder(folder):
        return report_run(load_run(folder), request)
    raise InputError(
        f"{folder} has neither {MANIFEST} nor run.json: name the `out` folder of "
        "fpbs experiment, loopback, rx or tx"
    )
