"""The look that all figures share, and how they are saved."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart, and four darker ones.
BLUE, RED, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, INK, GREY = "#cc79a7", "#56b4e9", "#222222", "#8a8f98"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK, GREY, "#332288", "#882255", "#665500")
MARKERS = "os^Dv<>PXph"

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "figure.titlesize": 11,
    "figure.labelsize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e6ea",
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 3.5,
    # Dollar signs in an item's name are not mathematics.
    "text.parse_math": False,
    # Text stays text in SVG, and publishers refuse PDFs with the default Type 3 fonts.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    "svg.hashsalt": "fpbs",
}
AS_WRITTEN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""Keeps a user's text as it is, on axes that were made outside the house style too."""
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save inside this, so that the user's own Matplotlib settings change nothing."""
    with mpl.rc_context(), warnings.catch_warnings():
        mpl.rcdefaults()
        mpl.rcParams.update(_STYLE)
        # The viewer of an SVG finds a font of its own for scripts that ours lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        yield


def new_figure(width_inches: float, height_inches: float) -> Figure:
    """A figure that belongs to no window."""
    return Figure((width_inches, height_inches), layout="constrained")


def add_legend(figure: Figure, handles: Sequence[Any], columns: int) -> float:
    """One legend under all panels. Returns the share of the height that it takes."""
    rows = math.ceil(len(handles) / columns)
    share = (0.15 + 0.19 * rows) / figure.get_figheight()
    if figure.get_layout_engine():
        # Matplotlib 3.6 does not make room for a figure's legend by itself.
        figure.set_layout_engine("constrained", rect=(0, share, 1, 1 - share))
    figure.legend(handles=handles, loc="lower center", ncols=columns)
    return share


def set_title(axes: Any, title: str) -> None:
    """A title that may hold a user's text. Any other leaves them free to set one in mathematics."""
    axes.set_title(title, **(AS_WRITTEN if "$" in title else {}))


def render(figure: Figure, kind: str) -> bytes:
    """The figure as svg, pdf or png. The same figure always gives the same bytes."""
    data = io.BytesIO()
    figure.savefig(data, format=kind, dpi=160, metadata=_UNDATED.get(kind))
    # Laying out is half the cost of saving, and once is enough for all formats.
    figure.set_layout_engine(None)
    return data.getvalue()


def label(text: str, most: int = 60) -> str:
    """A user's text on one line, cut short, and without characters that XML forbids."""
    text = "".join(c if c.isprintable() else " " for c in text)
    return text if len(text) <= most else text[: most - 1] + "…"
