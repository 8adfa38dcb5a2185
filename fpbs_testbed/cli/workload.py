"""`fpbs workload`: writes synthetic requests."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from fpbs_core import InputError, generate_requests
from fpbs_core.errors import writing
from fpbs_testbed.cli.options import Json, Seed
from fpbs_testbed.cli.output import print_json, say

_SAMPLE_BYTES = 4096


def workload(
    items: Annotated[int, typer.Option(help="|D|: the items are d1 to dN.")] = 500,
    requests: Annotated[int, typer.Option(help="How many requests to write.")] = 5000,
    max_items: Annotated[int, typer.Option(help="Sizes are uniform from 1 to this.")] = 10,
    zipf: Annotated[
        float, typer.Option(help="Item r is drawn with weight r to the minus this; 0 is uniform.")
    ] = 0.8,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write. Default: standard output.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace FILE even if it is not a generated workload."),
    ] = False,
    seed: Seed = 0,
    as_json: Json = False,
) -> None:
    """Write synthetic requests, one a line. The default sizes are the paper's."""
    if as_json and out is None:
        raise typer.BadParameter("--json takes standard output, so give --out FILE as well")
    if out is not None and not overwrite and _holds_other_data(out):
        raise InputError(f"{out} is not a generated workload: choose another name, or --overwrite")
    drawn = generate_requests(
        items=items, requests=requests, max_items=max_items, zipf=zipf, seed=seed
    )
    text = "".join(" ".join(request) + "\n" for request in drawn)
    if out is None:
        sys.stdout.write(text)
        return
    with writing(out):
        out.write_text(text, encoding="utf-8")
    wanted = len({item for request in drawn for item in request})
    if as_json:
        print_json({"requests": len(drawn), "items": wanted, "out": str(out)})
    else:
        say(f"Wrote {len(drawn):,} requests for {wanted:,} items to {out}.")


def _holds_other_data(path: Path) -> bool:
    """`--out` is easily given the name of a trace that cannot be made again."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return not re.fullmatch(rb"(?:d[0-9]*[ \r\n]*)*", file.read(_SAMPLE_BYTES))
