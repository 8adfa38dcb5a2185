"""A web server's access log, in the Common or the Combined Log Format."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import islice

from fpbs_core.errors import InputError
from fpbs_core.inputs.names import MAX_NAME_BYTES, clean_name, name_fault
from fpbs_core.inputs.table import MAX_LINE_CHARACTERS, dropped
from fpbs_core.traces.overrides import Overrides
from fpbs_core.traces.sessions import Hit, find_sessions, largest_sizes
from fpbs_core.traces.times import parse_date
from fpbs_core.traces.trace import Found

DEFAULT_SESSION_GAP = 10.0
_SERVED = ("200", "304")
_SAMPLE_LINES = 200
_SHOWN_KINDS = 4
_EXAMPLE = 'host - - [01/Aug/1995:06:00:00 +0000] "GET /a.gif HTTP/1.0" 200 1713'

_TIME = re.compile(r'\[([^\[\]]{6,40})\](?=\s+")')
_DATE_CLOCK_ZONE = re.compile(
    r"([^\s:]+?)[: T](\d\d?:\d\d:\d\d(?:\.\d{1,9})?)\s*(Z|[-+]\d\d:?\d\d)?", re.ASCII
)
# IPv4 or IPv6, at the end of a field or before its port.
_ADDRESS = re.compile(
    r"(?<![\w.-])(\d{1,3}(?:\.\d{1,3}){3}"
    r"|(?:[0-9a-f]{1,4}:){7}[0-9a-f]{1,4}|[0-9a-f:]{0,35}::[0-9a-f:]{0,35})\]?(?::\d+)?[,)]?$",
    re.ASCII | re.IGNORECASE,
)
# Old servers did not escape quotes, so a quote ends the request only if a status follows.
_ENTRY = re.compile(r'\s+"((?:[^\\]|\\.)*?)"\s+(\d{3})\s+(\d{1,18}|-)(?![^\s,;])', re.ASCII)
_METHOD = re.compile(r"[A-Z-]{3,16}")


class _LeftOutError(Exception):
    """A line is no hit. The arguments are the reason, and perhaps its method or status."""


def is_weblog(lines: Iterable[str], given: Overrides) -> bool:
    """Whether the user says so, or else whether a line near the top is an entry of a log."""
    if given.form or _names_columns(given):
        return given.form == "weblog"
    top = islice(filter(str.strip, lines), _SAMPLE_LINES)
    return any(_match(line) and not line.lstrip().startswith(("#", "%")) for line in top)


def read_weblog(label: str, lines: Sequence[str], given: Overrides) -> Found:
    """Each GET that was served is a hit for its path, query included."""
    if _names_columns(given):
        raise InputError("a web log has no columns to name: `columns` takes size=none or time=none")
    hits, sizes = [], []
    left_out: dict[str, Counter[str]] = {}
    first_lines: dict[str, int] = {}
    for number, line in enumerate(lines, 1):
        if line.strip(" \t,;"):
            try:
                hit, size = _parse(number, line)
            except _LeftOutError as error:
                reason, kind = (*error.args, "")[:2]
                left_out.setdefault(reason, Counter())[kind] += 1
                first_lines.setdefault(reason, number)
            else:
                hits.append(hit)
                sizes.append(size)
    notes = tuple(_note(why, kinds, first_lines[why]) for why, kinds in left_out.items())
    if not hits:
        summary = f"{label} holds no GET with status 200 or 304, as in {_EXAMPLE!r}."
        raise InputError(" ".join((summary, *notes)))
    if left_out:
        kept, lost = len(hits), sum(kinds.total() for kinds in left_out.values())
        notes = (f"Kept {kept:,} of {kept + lost:,} lines as hits, and left out {lost:,}.", *notes)
    gap = DEFAULT_SESSION_GAP if given.session_gap is None else given.session_gap
    found = find_sessions("weblog", hits, gap)
    found = replace(found, notes=notes + found.notes)
    if "time" in given.columns:
        found = replace(found, times=None)
    if "size" in given.columns:
        return found
    largest, size_notes = largest_sizes([hit.item for hit in hits], sizes)
    return replace(found, sizes=largest, notes=found.notes + size_notes)


def _names_columns(given: Overrides) -> bool:
    return any(given.columns.values()) or not given.columns.keys() <= {"size", "time"}


def _match(line: str) -> tuple[re.Match[str], re.Match[str]] | None:
    line = line.strip()
    # A spreadsheet saves a line that has quotes in it as one quoted cell.
    if line.startswith('"') and '""' in line:
        line = line[1:].rstrip(",;").removesuffix('"').replace('""', '"')
    time = _TIME.search(line) if len(line) <= MAX_LINE_CHARACTERS else None
    entry = time and _ENTRY.match(line, time.end())
    return (time, entry) if time and entry else None


def _parse(number: int, line: str) -> tuple[Hit, int]:
    if not (found := _match(line)):
        raise _LeftOutError("not in the log's format")
    time, entry = found
    request, status, size = entry.groups()
    method, _, path = request.strip().partition(" ")
    if method != "GET":
        raise _LeftOutError("with another method", method if _METHOD.fullmatch(method) else "none")
    if status not in _SERVED:
        raise _LeftOutError("with another status", status)
    start, _, protocol = path.rpartition(" ")
    path = clean_name(start if protocol.startswith("HTTP/") else path)
    if name_fault(path):
        raise _LeftOutError(f"with a path that is empty, not text, or over {MAX_NAME_BYTES} bytes")
    try:
        seconds = _seconds(time[1])
    except (ValueError, OverflowError):
        raise _LeftOutError("with an impossible time") from None
    if not (client := _client(time.string[: time.start()])):
        raise _LeftOutError("with no client")
    return Hit(number, client, seconds, path), 0 if size == "-" else int(size)


@lru_cache(maxsize=1024)
def _seconds(time: str) -> float:
    if not (found := _DATE_CLOCK_ZONE.fullmatch(time)):
        raise ValueError(time)
    date, clock, zone = found.groups()
    return parse_date(f"{date} {clock}{zone or 'Z'}", "dmy").timestamp()


def _client(start: str) -> str:
    """The host before the two fields for the user, with any proxies' addresses, and no port.

    What else a line may start with, such as a site's name or syslog's time, is no part of it.
    """
    fields = start.replace("\0", "").replace("\ufeff", "").split()
    end = fields.index("-", 1) if "-" in fields[1:] else max(len(fields) - 2, 1)
    *before, host = fields[:end] or [""]
    proxies = [found[1] for found in map(_ADDRESS.search, before) if found]
    return " ".join([*proxies, found[1] if (found := _ADDRESS.search(host)) else host])


def _note(reason: str, kinds: Counter[str], first_line: int) -> str:
    shown = [f"{kind}: {count:,}" for kind, count in kinds.most_common(_SHOWN_KINDS) if kind]
    listing = f" ({', '.join(shown)}{', ...' * (len(kinds) > _SHOWN_KINDS)})" if shown else ""
    return dropped(kinds.total(), "line", f" {reason}{listing}, such as line {first_line}")[0]
