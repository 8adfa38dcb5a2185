"""The figures of a run's report that are about the radio link."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_testbed.report.figures.drawing import Drawing, Panel
from fpbs_testbed.report.figures.signal import (
    LOSS_STAGES,
    Quality,
    draw_constellation,
    draw_losses,
    draw_snrs,
    draw_spectrum,
    is_whole_band,
)
from fpbs_testbed.report.page import Chart
from fpbs_testbed.runs.layout import COLUMNS
from fpbs_testbed.runs.loading import SavedRun

MAX_SITES = 4


def link_charts(run: SavedRun) -> Iterator[Chart]:
    """A figure for each table that the folder has."""
    if spectra := _spectra(run):
        drawn = dict(list(spectra.items())[:MAX_SITES])
        drawing = Drawing((8, 3), [partial(draw_spectrum, profile=run.profile, spectra=drawn)])
        text = "As received, averaged over the run. Any carrier offset measured is taken out."
        rows = partial(_rows, "spectrum", spectra)
        yield Chart("spectrum", "Spectrum", _caption(text, len(spectra)), drawing, rows)
    if points := by_site(run, "constellation"):
        panels = [
            _of_site(partial(draw_constellation, points=points[site]), site, len(points))
            for site in list(points)[:MAX_SITES]
        ]
        drawing = Drawing((3.3 * len(panels), 3.3), panels, len(panels))
        caption = _caption("Equalised cells from the first packets of each channel.", len(points))
        rows = partial(_rows, "constellation", points)
        yield Chart("constellation", "Constellation", caption, drawing, rows)
    if qualities := _qualities(run):
        yield _quality_chart(qualities)


def by_site(run: SavedRun, table: str) -> dict[int, Floats]:
    """A table of numbers, as an array of its other columns for each site."""
    rows = defaultdict(list)
    for row in run.rows(table):
        site, *values = row.values()
        if None not in values:
            rows[site].append(values)
    return {site: np.array(rows[site], float) for site in sorted(rows)}


def _spectra(run: SavedRun) -> dict[int, Floats]:
    """Each site's spectrum about the station's carrier, so that channels lie under their names."""
    spectra, offsets_hz = by_site(run, "spectrum"), defaultdict(list)
    for packet in run.rows("packets"):
        if packet["stage"] == "ok" and packet["carrier_offset_hz"] is not None:
            offsets_hz[packet["site"]].append(packet["carrier_offset_hz"])
    for site, rows in spectra.items():
        if offsets_hz[site] and is_whole_band(run.profile, rows):
            rows[:, 0] -= np.median(offsets_hz[site])
    return spectra


def _rows(table: str, sites: dict[int, Floats]) -> list[Sequence[object]]:
    return [COLUMNS[table], *((site, *row) for site in sites for row in sites[site].tolist())]


def _caption(text: str, sites: int) -> str:
    more = f" The first {MAX_SITES} of {sites} sites are drawn; the CSV has all."
    return text + more * (sites > MAX_SITES)


def _qualities(run: SavedRun) -> list[Quality]:
    stages: defaultdict[tuple[int, int], Counter[str]] = defaultdict(Counter)
    snrs = defaultdict(list)
    for packet in run.rows("packets"):
        key = packet["site"], packet["channel"]
        stages[key][packet["stage"]] += 1
        # Without a header there may have been no signal to measure.
        if packet["stage"] in ("payload", "ok") and packet["snr_db"] is not None:
            snrs[key].append(packet["snr_db"])
    return [
        Quality._make(
            (
                *key,
                counts.total(),
                *(counts[stage] for stage in LOSS_STAGES),
                *np.percentile(snrs[key] or [np.nan], [5, 50, 95]),
            )
        )
        for key, counts in sorted(stages.items())
    ]


def _quality_chart(qualities: Sequence[Quality]) -> Chart:
    sites = sorted({quality.site for quality in qualities})
    panels: list[Panel] = []
    for site in sites[:MAX_SITES]:
        own = [quality for quality in qualities if quality.site == site]
        losses = _of_site(partial(draw_losses, channels=own), site, len(sites))
        panels += [losses, partial(draw_snrs, channels=own)]
    caption = _caption(
        "Of the packets that a tuner was on: the stage at which they were lost, and their SNR's "
        "median with its 5th to 95th percentile.",
        len(sites),
    )
    drawing = Drawing((8, 1.3 * len(panels)), panels, 2)
    rows = [Quality._fields, *qualities]
    return Chart("channels", "Loss and SNR by channel", caption, drawing, lambda: rows)


def _of_site(panel: Panel, site: int, sites: int) -> Panel:
    """The panel, under its site's number if there are several."""

    def draw(axes: Any) -> None:
        panel(axes)
        axes.set_title(f"Site {site}", loc="left")

    return draw if sites > 1 else panel
