"""`fpbs experiment` runs a sweep, and `fpbs report` draws a sweep or runs."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import progress

from fpbs_core import InputError
from fpbs_core.inputs.settings import MAX_SETTINGS_BYTES
from fpbs_core.inputs.text import read_text
from fpbs_testbed.cli.options import Json
from fpbs_testbed.cli.output import log, print_json, printable, say
from fpbs_testbed.cli.trace_options import Encoding, Reading

_LOG_LINES = 20


def experiment(
    source: Annotated[
        str,
        typer.Argument(
            metavar="NAME-OR-FILE", help="paper, air, switching, load, uneven, or a TOML file."
        ),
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
    from fpbs_testbed.experiments.sweep_run import find_experiment, read_experiment, run_sweep

    path = find_experiment(source)
    if show:
        if as_json or out:
            raise InputError("--show only prints the TOML: leave out --json and --out")
        text = read_text(path, encoding=encoding, max_bytes=MAX_SETTINGS_BYTES)
        typer.echo(printable(text.content.expandtabs()), nl=False)
        return
    if out is None:
        raise InputError("name a folder for the results, as in --out runs/sweep")
    if cluster and workers:
        raise InputError("a cluster has its own workers: leave out --workers")
    sweep = read_experiment(path, encoding, quick, seed, _announce), path.resolve().parent
    summary = run_sweep(*sweep, out, workers, cluster, say=say, watch=_progress, report=_draw)
    if as_json:
        print_json(summary)
    else:
        typer.echo(printable(_describe(summary)))
    raise typer.Exit(1 if summary["missing"] else 0)


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR...", help="A sweep, or any runs and folders of runs."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where to write. Default: DIR itself, or ./report for several."
        ),
    ] = None,
    station: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The requests or the saved schedule of the station that a receiver heard, to set "
            "the slot model beside its run. The station's run folder among the DIRs does the same.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="What scheduled --station's requests. Default: fpbs."),
    ] = None,
    request: Annotated[
        int | None,
        typer.Option(min=1, help="The request of a run to draw. The default is a typical one."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write one report.html, with the figures as SVG and PDF and their data as CSV."""
    page = _draw(folders, request, out, station, scheduler)
    if as_json:
        print_json({"report": str(page)})
    else:
        typer.echo(printable(f"Wrote {page}"))


def _draw(folders: Path | list[Path], request: int | None = None, *options: Any) -> Path:
    from fpbs_testbed.report.folder import write_report

    return write_report(folders, request, *options)


def _announce(path: Path, one_cell: bool, **options: Any) -> None:
    try:
        Reading(**options).load(path, one_cell=one_cell)
    except InputError as error:
        hint = ' (here options are settings, as in form = "basket")' if "`" in str(error) else ""
        raise InputError(f"{error}{hint}") from None


def _progress(results: Iterable[Any], done: int, total: int) -> Iterator[Any]:
    """A bar on a terminal, and otherwise a line now and then."""
    columns = progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn()
    with progress.Progress("Points", *columns, console=log, disable=not log.is_terminal) as bar:
        task = bar.add_task("", total=total, completed=done)
        for count, result in enumerate(results, done + 1):
            yield result
            bar.advance(task)
            if not log.is_terminal and count * _LOG_LINES % total < _LOG_LINES:
                log.print(f"{count:,} of {total:,} points")


def _describe(summary: dict[str, Any]) -> str:
    text = (
        f"{summary['measured']:,} points measured, {summary['reused']:,} reused and "
        f"{summary['missing']:,} missing, in {summary['cpu_seconds']:,.0f} s of CPU time in all."
    )
    return f"{text}\nWrote {summary['report']}" if summary["report"] else text
