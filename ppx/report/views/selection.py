"""The wavelengths that BWCS's kept coefficients cover."""

from collections.abc import Iterator

import numpy as np

from ppx.report.band_figures import draw_class_means, label_spectrum, name_class_means
from ppx.report.band_spans import described_splits, draw_spans, span_table
from ppx.report.panel import Panel, job_view
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, new_figure
from ppx.verdicts.record import Record


@job_view("classify")
def wavelet_coefficients(record: Record) -> Iterator[Panel]:
    splits = described_splits(record, "coefficients")
    if not splits:
        return
    numbers, levels, spans = (
        np.concatenate([split[key] for split in splits])
        for key in ("coefficients", "levels", "spans")
    )
    _, once, counts = np.unique(numbers, return_index=True, return_counts=True)
    top = levels.max() + 1
    rows = np.where(levels == 0, top, levels)[once]
    shades = [(colour(0), 0.1 + 0.9 * (count / len(splits)) ** 2) for count in counts]
    figure, (above, below) = new_figure(2, 1, (8.6, 3.8), sharex=True, height_ratios=(1, 2))
    draw_class_means(above, record)
    name_class_means(above)
    above.set_ylabel("class mean")
    above.margins(x=0.01)
    known = {"level": levels[once], "share_of_splits": counts / len(splits)}
    positions = SpectralAxis.of(record).positions
    draw_spans(below, positions, spans[once], rows - 0.4, rows + 0.4, shades, **known)
    below.set_yticks(range(1, top + 1), [*map(str, range(1, top)), "approx."])
    below.set(ylim=(0.4, top + 0.6), ylabel="level, from fine to coarse")
    label_spectrum(below, record)
    yield Panel(
        "wavelet_coefficients",
        "The wavelengths that each kept coefficient covers",
        figure,
        f"A box for each wavelet coefficient, darker the more of the first {len(splits)} splits "
        "kept it.",
    )
    table = span_table(record, spans[once]).assign(
        level=np.where(levels[once] == 0, "approximation", levels[once].astype(str)),
        share_of_splits=counts / len(splits),
    )
    table = table.sort_values(["share_of_splits", "first_band"], ascending=[False, True])
    if len(splits) == 1:
        del table["share_of_splits"]
    yield Panel("coefficient_table", "The kept wavelet coefficients, steadiest first", table)
