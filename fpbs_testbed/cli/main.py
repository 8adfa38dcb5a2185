"""The `fpbs` command. Exit status: 0 done, 1 the run fell short, 2 bad input or set-up."""

import gc
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from flowgraphs.runtime.status import log
from fpbs_core import FpbsError
from fpbs_testbed.cli.bench import bench
from fpbs_testbed.cli.compare import compare
from fpbs_testbed.cli.doctor import doctor
from fpbs_testbed.cli.experiment import experiment, report
from fpbs_testbed.cli.grc import grc
from fpbs_testbed.cli.linktest import linktest
from fpbs_testbed.cli.load import load
from fpbs_testbed.cli.long_steps import long_steps_shown
from fpbs_testbed.cli.loopback import loopback
from fpbs_testbed.cli.modulator import keys, modulator
from fpbs_testbed.cli.output import Saying, say
from fpbs_testbed.cli.profile import profile
from fpbs_testbed.cli.rx import rx
from fpbs_testbed.cli.schedule import schedule, verify
from fpbs_testbed.cli.signals import INTERRUPTED_STATUS, end_on_signals
from fpbs_testbed.cli.tx import tx
from fpbs_testbed.cli.workload import workload

_OBJECTS_A_COLLECTION = 20_000

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(version("fpbs-testbed"))
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """A testbed for on-demand multi-channel data broadcast."""


for _command in (
    workload,
    schedule,
    verify,
    compare,
    loopback,
    tx,
    rx,
    load,
    modulator,
    keys,
    profile,
    linktest,
    bench,
    experiment,
    report,
    doctor,
    grc,
):
    # Left to itself, the list of commands cuts each description off in mid-sentence.
    app.command(short_help=(_command.__doc__ or "").partition("\n")[0])(_command)


def main() -> None:
    """Run the command, turning the testbed's errors into a message and exit status 2."""
    # Collecting among the libraries' objects, again and again as they load, slows every start.
    gc.set_threshold(_OBJECTS_A_COLLECTION)
    end_on_signals()
    log.addHandler(Saying())
    log.setLevel("INFO")
    log.propagate = False
    try:
        with long_steps_shown():
            app(prog_name="fpbs")
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED_STATUS)
    except FpbsError as error:
        say(f"fpbs: error: {error}")
        sys.exit(2)
    except OSError as error:
        where = f"{error.filename}: " if error.filename else ""
        say(f"fpbs: error: {where}{error.strerror or error}")
        sys.exit(2)
