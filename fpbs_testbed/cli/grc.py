"""`fpbs grc`: opens the flowgraphs in GNU Radio Companion."""

import os
import shutil
import subprocess
import sys
from importlib import import_module
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from flowgraphs.runtime.environment import COMPANION, find_program
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core import InputError
from fpbs_testbed.cli.output import printable, say

NAMES = ("loopback", "transmit", "receive")


def grc(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME|FILE]...", help=f"{', '.join(NAMES)} or a .grc file."),
    ] = None,
    folder: Annotated[
        Path, typer.Option(help="Where your copies of the flowgraphs are kept.")
    ] = Path("fpbs-grc"),
    compile_only: Annotated[
        bool, typer.Option("--compile", help="Compile to Python with grcc, and open nothing.")
    ] = False,
    run: Annotated[bool, typer.Option("--run", help="Run one, without the editor.")] = False,
) -> None:
    """Open the flowgraphs in GNU Radio Companion, with the testbed's blocks on its path."""
    names = names or list(NAMES[:1] if run else NAMES)
    if run and (len(names) > 1 or compile_only):
        raise InputError("--run takes one flowgraph, and goes without --compile")
    if unknown := [name for name in names if name not in NAMES and not Path(name).is_file()]:
        raise InputError(f"there is no flowgraph {unknown[0]!r}: use {', '.join(NAMES)} or a file")
    require_gnu_radio()
    program = "grcc" if compile_only or run else "gnuradio-companion"
    if not (script := find_program(program)):
        raise InputError(f"this GNU Radio has no {program}: {COMPANION.cure()}")
    has_screen = sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    if not (compile_only or has_screen):
        raise InputError("there is no screen: run this on a desktop, or under xvfb-run or ssh -X")
    if program != "grcc":
        _require_gtk()
    if set(names) & set(NAMES) and not find_spec("gnuradio.qtgui"):
        raise InputError(f"these flowgraphs need GNU Radio's Qt blocks: {COMPANION.cure()}")
    shipped = Path(str(files("flowgraphs")))
    paths = [
        str(_own_copy(name, shipped, folder) if name in NAMES else Path(name).absolute())
        for name in names
    ]
    blocks = [str(shipped / "grc_blocks"), os.environ.get("GRC_BLOCKS_PATH")]
    os.environ["GRC_BLOCKS_PATH"] = os.pathsep.join(filter(None, blocks))
    # GRC runs a flowgraph with its own interpreter, which must be the one that has the testbed.
    command = [sys.executable, script]
    if program != "grcc":
        _become([*command, *paths])
    _compile([*command, "-o", str(folder), *paths], folder, run)


def _require_gtk() -> None:
    """Debian's gnuradio does not depend on this, and the editor would blame the screen."""
    try:
        import_module("gi").require_version("Gtk", "3.0")
    except (ImportError, ValueError):
        raise InputError(f"the editor needs GTK 3: {COMPANION.cure()}") from None


def _own_copy(name: str, shipped: Path, folder: Path) -> Path:
    """GRC saves in place, so it gets a copy. One that is there already may hold the user's work."""
    copy = folder / f"{name}.grc"
    if not copy.exists():
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(shipped / copy.name, copy)
    return copy.absolute()


def _compile(command: list[str], folder: Path, run: bool) -> None:
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    made = [
        line.partition(": ")[2] for line in done.stdout.splitlines() if ">>> Generating: " in line
    ]
    if done.returncode or not made:
        say(done.stdout)
        raise InputError(f"grcc failed: open the flowgraph with fpbs grc --folder {folder}")
    if run:
        _become([sys.executable, made[-1]])
    typer.echo(printable("\n".join(made)))


def _become(command: list[str]) -> NoReturn:
    os.execv(command[0], command)
