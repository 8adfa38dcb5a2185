"""The parts of a report, and the files that they become."""

import base64
import csv
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from fpbs_core.errors import writing
from fpbs_core.inputs.spreadsheet import to_cell
from fpbs_testbed.report.figures.drawing import Drawing
from fpbs_testbed.report.figures.style import house_style, render

PAGE, FIGURES = "report.html", "figures"
# Every page that the testbed has ever written has this near its top.
_HALLMARK = b"content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\""

Rows = Iterable[Sequence[object]]


@dataclass(frozen=True)
class Chart:
    """A figure that a folder can draw. `stem` names its files; `rows` gives a header, then data."""

    stem: str
    heading: str
    caption: str
    drawing: Drawing
    rows: Callable[[], Rows]


@dataclass(frozen=True)
class Picture:
    """A saved figure. `source` holds the whole SVG, so that the page needs no other file."""

    stem: str
    name: str
    caption: str
    source: str


@dataclass(frozen=True)
class Table:
    """`groups` are headings above the header, each with the number of columns that it spans."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    groups: Sequence[tuple[str, int]] = ()
    of_verdicts: bool = False


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. Named pictures fold, and the first starts open.

    A section that `is_folded` shows only its heading, until that is clicked.
    """

    heading: str
    text: str = ""
    table: Table | None = None
    pictures: Sequence[Picture] = ()
    is_folded: bool = False


def save_picture(folder: Path, chart: Chart, name: str = "") -> Picture:
    """Write a figure as SVG and PDF, and its data as CSV."""
    path = folder / FIGURES / chart.stem
    path.parent.mkdir(exist_ok=True)
    with house_style():
        figure = chart.drawing.fill(Figure())
        svg, pdf = render(figure, "svg"), render(figure, "pdf")
    for suffix, data in (".svg", svg), (".pdf", pdf):
        with writing(file := path.with_suffix(suffix)):
            file.write_bytes(data)
    write_csv(path.with_suffix(".csv"), chart.rows())
    source = f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
    return Picture(chart.stem, name, chart.caption, source)


def write_csv(path: Path, rows: Rows) -> None:
    """Text stays text in a spreadsheet, and None or NaN leaves a cell empty."""
    with writing(path), path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.10g}" if value == value else ""
    if isinstance(value, bool):
        return str(value).lower()
    return to_cell(value) if isinstance(value, str) else value


def holds_a_report(folder: Path) -> bool:
    if not (folder / PAGE).is_file():
        return False
    with (folder / PAGE).open("rb") as file:
        return _HALLMARK in file.read(1000)


def write_page(
    folder: Path,
    title: str,
    result: str,
    table: Table,
    warnings: Sequence[str],
    about: str,
    sections: Sequence[Section],
) -> Path:
    """Write report.html, with its parts in this order. Every text is escaped."""
    source = files("fpbs_testbed.report").joinpath("page.html").read_text("utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    page = template.render(
        title=title,
        result=result,
        table=table,
        warnings=warnings,
        about=about,
        sections=sections,
        figures=FIGURES,
    )
    path = folder / PAGE
    with writing(path):
        path.write_text(page, encoding="utf-8", errors="replace")
    return path
