"""Reads a column of times as seconds."""

import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from decimal import Decimal

from fpbs_core.inputs.names import quoted
from fpbs_core.inputs.table import Row
from fpbs_core.inputs.vocabulary import COMPACT_DATE, NUMBER, fold
from fpbs_core.traces.columns import Columns
from fpbs_core.traces.overrides import Overrides

_UNITS = {
    "days": (Decimal(86400), "days"),
    "s": (Decimal(1), "seconds"),
    "ms": (Decimal("1e-3"), "milliseconds"),
    "us": (Decimal("1e-6"), "microseconds"),
    "ns": (Decimal("1e-9"), "nanoseconds"),
}
_SERIAL_DATE = re.compile(r"[345]\d{4}([.,]\d+)?")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = re.compile(
    r"(?:^|,?[T ] ?)(\d\d?)(:\d\d(?::\d\d(?:[.,]\d+)?)?) ?([ap]m)? ?(z|utc|gmt|[-+][\d:]+)?$", re.I
)


def read_times(
    columns: Columns, rows: Sequence[Row], at: list[int]
) -> tuple[list[float] | None, tuple[str, ...]]:
    """Seconds from the earliest row, from the columns `at`, and a note on how they were read."""
    if not at:
        return None, ()
    name = columns.name(*at)
    texts = [" ".join(row.cell(column) for column in at).strip() for row in rows]
    if not any(texts):
        return None, (f"There are no times: column {name} is empty.",)

    def refuse(text: str, problem: str, *styles: str) -> Exception:
        cures = " or ".join(f"time={name}:{style}" for style in styles)
        return columns.table.error(
            rows[texts.index(text)],
            f"the time {quoted(text)} {problem}. "
            f"{f'Use `columns` {cures}' if styles else 'Correct it'}, "
            "or use `columns` time=none to do without times",
        )

    if "" in texts:
        raise refuse("", "is missing")
    distinct = list(dict.fromkeys(texts))
    style = columns.given.time_style
    compact = style not in _UNITS and all(map(COMPACT_DATE.fullmatch, distinct))
    if NUMBER.fullmatch(distinct[0]) and not compact:
        seconds, how = _from_numbers(distinct, name, columns.given, refuse)
    else:
        seconds, how = _from_dates(distinct, style, refuse)
    return [seconds[text] for text in texts], (f"Times are from column {name}, {how}.",)


def _from_numbers(
    texts: list[str], heading: str, given: Overrides, refuse: Callable[..., Exception]
) -> tuple[dict[str, float], str]:
    # Decimal, because a float cannot hold a Unix time to the nanosecond.
    numbers, style = {}, given.time_style
    for text in texts:
        if not NUMBER.fullmatch(text) or abs(number := Decimal(text.replace(",", "."))) > 1e20:
            raise refuse(text, "is not a number like the first")
        numbers[text] = number
    commas = [text for text in texts if "," in text]
    if commas and not style and all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", t) for t in commas):
        raise refuse(commas[0], "has a comma that may mark thousands (if decimals, say so)", "s")
    least = min(numbers.values())
    # Sessions would come out wrong unseen, so for them a look like a spreadsheet's date is enough.
    is_serial = given.session_gap is not None and all(map(_SERIAL_DATE.fullmatch, texts))
    if style not in _UNITS:
        if unit := re.search(r"(?:[\W_]|time|stamp)(s|ms|us|ns)\W*$", heading.lower()):
            style = unit[1]
        elif is_serial or ("date" in fold(heading) and least < 1e8):
            raise refuse(texts[0], "could count days, as spreadsheets do, or seconds", "days", "s")
        else:
            # Unix times since 1973 have 9 or 10 digits in seconds, and 3 more for each finer unit.
            style = ("s", "ms", "us", "ns")[sum(least >= bound for bound in (1e11, 1e14, 1e17))]
    scale, word = _UNITS[style]
    return {text: float((n - least) * scale) for text, n in numbers.items()}, f"in {word}"


def _from_dates(
    texts: list[str], style: str | None, refuse: Callable[..., Exception]
) -> tuple[dict[str, float], str]:
    orders = [style] if style in ("dmy", "mdy") else ["dmy", "mdy"]
    readings: dict[str, list[datetime]] = {order: [] for order in orders}
    for text in texts:
        for order in list(readings):
            try:
                readings[order].append(parse_date(text, order))
            except (ValueError, OverflowError):
                del readings[order]
        if not readings:
            raise refuse(text, "is not a date that fits the others, as in 2024-01-31 14:05:00")
    (order, moments), *rival = readings.items()
    for text, one, other in zip(texts, moments, rival[0][1] if rival else moments, strict=True):
        if one != other and len(texts) > 1:
            raise refuse(text, "could have the day or the month first", "dmy", "mdy")
        if (one.tzinfo is None) != (moments[0].tzinfo is None):
            raise refuse(text, "and the first differ in whether they have a time zone")
    # Times without a zone are taken at face value, so this machine's zone changes nothing.
    moments = [moment if moment.tzinfo else moment.replace(tzinfo=UTC) for moment in moments]
    least = min(moments)
    seconds = [(moment - least).total_seconds() for moment in moments]
    first = "" if rival else f" with the {'day' if order == 'dmy' else 'month'} first"
    return dict(zip(texts, seconds, strict=True)), f"as dates{first}"


def parse_date(text: str, order: str) -> datetime:
    """A date, a time of day or both. `order` is dmy or mdy. Raises ValueError or OverflowError."""
    if COMPACT_DATE.fullmatch(text):
        return datetime.fromisoformat(f"{text[:8]}T{text[8:] or '00'}")
    if re.match(r"\d{4}-\d\d-\d\d(T|$)|\d{8}T", text):
        return datetime.fromisoformat(text)
    clock = "00:00"
    if found := _CLOCK.search(text):
        hour, half, zone = int(found[1]), (found[3] or "").lower(), found[4] or ""
        if half:
            hour = hour % 12 + 12 * (half == "pm")
        clock = f"{hour:02}{found[2]}{'Z' if zone.isalpha() else zone}"
        text = text[: found.start()] or "1970-01-01"
    first, second, third = re.split(r"[-/., ]+", text.lower())
    if len(first) == 4 and first.isdecimal():
        year, month, day = first, second, third
    elif first.isalpha() or (order == "mdy" and not second.isalpha()):
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    if len(year) == 2:
        year = ("19" if year >= "69" else "20") + year
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return datetime.fromisoformat(f"{year}-{number:02}-{int(day):02}T{clock}")
