"""`fpbs experiment` runs a sweep, and `fpbs report` draws a sweep or a run."""

from pathlib import Path
from typing import Annotated

import typer

from fpbs_core import InputError
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import print_json, printable
from fpbs_testbed.cli.trace_options import Encoding


def experiment(
    source: Annotated[
        str,
        typer.Argument(metavar="NAME-OR-FILE", help="paper, air, switching, or a TOML file."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The sweep's folder. Give it again to resume."),
    ] = None,
    quick: Annotated[
        bool, typer.Option("--quick", help="A preview, with two seeds and fewer points.")
    ] = False,
    workers: Annotated[
        int | None,
        typer.Option(min=1, max=1024, help="Processes to use here. The default is one a core."),
    ] = None,
    cluster: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="Run on a Dask cluster: its scheduler's address, or its scheduler file (.json).",
        ),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="The first of the seeds.")] = 0,
    show: Annotated[
        bool, typer.Option("--show", help="Print the experiment's TOML, to start your own from.")
    ] = False,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Sweep settings over seeds, and write the figures and DIR/report.html."""
    from fpbs_testbed.cli import sweeping

    path = sweeping.find_experiment(source)
    if show:
        if as_json or out:
            raise InputError("--show only prints the TOML: leave out --json and --out")
        sweeping.show_experiment(path, encoding)
        return
    if out is None:
        raise InputError("name a folder for the results, as in --out runs/sweep")
    if cluster and workers:
        raise InputError("a cluster has its own workers: leave out --workers")
    experiment = sweeping.read_experiment(path, encoding, quick=quick, first_seed=seed)
    summary = sweeping.run_sweep(experiment, path.resolve().parent, out, workers, cluster)
    if as_json:
        print_json(summary)
    else:
        typer.echo(printable(sweeping.describe(summary)))
    raise typer.Exit(1 if summary["missing"] else 0)


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder of a sweep or a run.")],
    request: Annotated[
        int | None,
        typer.Option(min=1, help="The request of a run to draw. The default is a typical one."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write DIR/report.html, with the figures as SVG and PDF and their data as CSV."""
    from fpbs_testbed.report.folder import write_report

    page = write_report(folder, request)
    if as_json:
        print_json({"report": str(page)})
    else:
        typer.echo(printable(f"Wrote {page}"))
