"""Reads a file of requests, in whichever form its owner keeps them."""

import os

from fpbs_core.inputs.table import split_lines
from fpbs_core.inputs.text import read_text
from fpbs_core.traces.forms import read_rows
from fpbs_core.traces.json_rows import is_json, split_json
from fpbs_core.traces.overrides import parse_overrides
from fpbs_core.traces.text_rows import split_text
from fpbs_core.traces.trace import Trace, build_trace

__all__ = ["Trace", "read_requests"]


def read_requests(
    path: str | os.PathLike[str],
    *,
    form: str | None = None,
    columns: str | None = None,
    skip_lines: int | None = None,
    encoding: str | None = None,
) -> Trace:
    """Read requests from a file, which may be gzipped, or from standard input for `-`.

    The form is detected. Where a file could be read in two ways, InputError names the option
    that settles it. The options are those of the command line:

    form: `fimi`, `basket`, `long`, `one-hot`, `json` or `jsonl`. A table's separator may
        follow, as in `basket:semicolon`.
    columns: what the columns hold, as in `request=visit,item=3,time=date`.
    skip_lines: how many lines to skip at the top. 0 says that there is no title.
    encoding: that of a file without a byte-order mark.
    """
    given = parse_overrides(form, columns, skip_lines)
    text = read_text(path, encoding=encoding)
    lines = split_lines(text, skip_lines or 0)
    split = split_json if is_json(lines, given) else split_text
    table, given = split(text, lines, given)
    return build_trace(table, read_rows(table, given), text.notes)
