"""The sections of a run's report that are about the radio link."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fpbs_core.arrays import Floats
from fpbs_testbed.report.figures.signal import (
    LOSS_STAGES,
    Quality,
    draw_constellation,
    draw_quality,
    draw_spectrum,
    is_whole_band,
)
from fpbs_testbed.report.figures.style import new_figure
from fpbs_testbed.report.page import Section, save_picture
from fpbs_testbed.runs.layout import COLUMNS
from fpbs_testbed.runs.loading import SavedRun

MAX_SITES = 4


def link_sections(run: SavedRun) -> Iterator[Section]:
    """A section for each table that the folder has."""
    if spectra := _spectra(run):
        figure = new_figure(8, 3)
        draw_spectrum(figure.subplots(), run.profile, dict(list(spectra.items())[:MAX_SITES]))
        text = "As received, averaged over the run. Any carrier offset measured is taken out."
        caption = _caption(text, len(spectra))
        rows = _rows("spectrum", spectra)
        yield Section(
            "Spectrum", pictures=[save_picture(run.path, "spectrum", figure, rows, caption=caption)]
        )
    if points := by_site(run, "constellation"):
        sites = list(points)[:MAX_SITES]
        figure = new_figure(3.3 * len(sites), 3.3)
        for axes, site in zip(
            figure.subplots(1, len(sites), squeeze=False).flat, sites, strict=True
        ):
            draw_constellation(axes, points[site])
            axes.set_title(f"Site {site}" if len(points) > 1 else "", loc="left")
        caption = _caption("Equalised cells from the first packets of each channel.", len(points))
        rows = _rows("constellation", points)
        picture = save_picture(run.path, "constellation", figure, rows, caption=caption)
        yield Section("Constellation", pictures=[picture])
    if qualities := _qualities(run):
        yield _quality_section(run, qualities)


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


def _quality_section(run: SavedRun, qualities: Sequence[Quality]) -> Section:
    sites = sorted({quality.site for quality in qualities})
    drawn = sites[:MAX_SITES]
    figure = new_figure(8, 2.6 * len(drawn))
    for (loss, snr), site in zip(figure.subplots(len(drawn), 2, squeeze=False), drawn, strict=True):
        draw_quality(loss, snr, [quality for quality in qualities if quality.site == site])
        loss.set_title(f"Site {site}" if len(sites) > 1 else "", loc="left")
    caption = _caption(
        "Of the packets that a tuner was on: the stage at which they were lost, and their SNR's "
        "median with its 5th to 95th percentile.",
        len(sites),
    )
    picture = save_picture(
        run.path, "channels", figure, [Quality._fields, *qualities], caption=caption
    )
    return Section("Loss and SNR by channel", pictures=[picture])
