"""The figures of the study `bands`, and of any sweep over `reducer.n_bands`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ppx.report.band_figures import band_axis_name, half_spacing, label_spectrum
from ppx.report.channel_figures import channel_rows, draw_backdrop, draw_channels, has_shares
from ppx.report.hints import as_guide, in_step, with_numbers
from ppx.report.instrument_figures import sensor_panels
from ppx.report.panel import Panel, sweep_view
from ppx.report.ranking import Ranking
from ppx.report.score_axes import score_and_interval, score_columns, score_label, trait_of
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import GRID, INK, PALE, colour, legend_above, new_figure
from ppx.tasks.base.supervised.instrument_facts import MARGINS
from ppx.verdicts.budgets import Budgets
from ppx.verdicts.chance import guess_of
from ppx.verdicts.channels import (
    budget_text,
    channel_text,
    channels_of,
    channels_text,
    count_of,
    steadiness_text,
)
from ppx.verdicts.record import Record
from ppx.verdicts.scores import measure_of, score_of

STAND_INS_CAPTION = (
    "At another place, a channel adds at least four fifths of what it adds now, on the training "
    "samples. These are choices for a new design, one channel at a time, and not tolerances. "
    "channels.csv, beside this page, has these rows."
)
MOST_SETS = 4


@sweep_view("classify", "regress")
def budgets(records: Sequence[Record]) -> Iterator[Panel]:
    sets = Ranking.of(records).by_set()[:MOST_SETS]
    for number, places in enumerate(sets, start=1):
        own = [place.record for place in places]
        if (found := Budgets.among(own)) is None:
            continue
        tag = f"_{number}" * (len(sets) > 1)
        where = f": {trait_of(own[0]) or f'set {number}'}" * (len(sets) > 1)
        yield _overview(found, own, f"budgets{tag}", where)
        if not found.is_at_chance:
            title = f"The {budget_text(found.chosen)}, and what could stand in for each{where}"
            yield Panel(
                f"channels{tag}", title, channel_rows(found.chosen), STAND_INS_CAPTION, True
            )
            yield from sensor_panels(found.chosen, tag, where, leads=True)
            if has_shares(found.chosen):
                yield _regions(found, f"regions{tag}", where)
            yield Panel(f"each_budget{tag}", f"Each budget{where}", _each_budget(found), leads=True)


def _overview(found: Budgets, records: Sequence[Record], name: str, where: str) -> Panel:
    figure, (left, right) = new_figure(1, 2, (8.6, 3.5), width_ratios=(1, 1.45))
    _draw_curves(left, found, records)
    draw_backdrop(right, found.chosen, width=4.6)
    chosen = found.jobs.index(found.chosen)
    for step, job in enumerate(found.jobs):
        ring = left.plot(count_of(job), score_and_interval(job)[0], "o", ms=10, c=INK, mfc="none")
        for artist in (as_guide(ring[0]), *draw_channels(right, job, width=4.6)):
            in_step(artist, step, chosen)
    label_spectrum(right, found.chosen)
    caption = (
        "Left: the score on held-out samples, with its 95% interval; the channels are chosen anew "
        "in every split. Right: the channels of the budget with the ring, as chosen for its saved "
        "model"
    )
    caption += ", which mean nothing here." if found.is_at_chance else "."
    steps = [_step_text(job) for job in found.jobs]
    return Panel(name, f"How many channels, and which{where}", figure, caption, True, steps, chosen)


def _step_text(job: Record) -> str:
    score = f"{budget_text(job).capitalize()}: {score_of(job).text()}."
    return f"{score} {channels_text(job)} {steadiness_text(job)}"


def _draw_curves(axes: Axes, found: Budgets, records: Sequence[Record]) -> None:
    counts = [count_of(job) for job in found.jobs]
    value, low, high = np.array([score_and_interval(job) for job in found.jobs]).T
    axes.fill_between(counts, low, high, color=colour(0), alpha=0.18, linewidth=0)
    method = found.jobs[0].choices["reducer"]
    (curve,) = axes.plot(counts, value, "o-", color=colour(0), markersize=4, label=method)
    with_numbers(curve, {"number of channels": counts} | score_columns(found.jobs))
    others = [record for record in records if record not in found.jobs]
    for number in range(1, 6):
        if (rival := Budgets.among(others)) is not None:
            scores = [score_and_interval(job)[0] for job in rival.jobs]
            label = rival.jobs[0].label.partition(" n_bands")[0]
            axes.plot([*map(count_of, rival.jobs)], scores, ".-", color=colour(number), label=label)
            others = [record for record in others if record not in rival.jobs]
    if found.all_bands is not None:
        whole = score_and_interval(found.all_bands)[0]
        axes.axhline(whole, color=INK, linestyle="--", linewidth=1, label=found.all_bands.label)
    if found.is_at_chance:
        guess = guess_of(found.chosen, measure_of(found.chosen))
        chance = guess.value * MARGINS[guess.measure].shown_times
        axes.axhline(chance, color=PALE, linestyle=":", label="chance")
    axes.set(xlabel="number of channels", ylabel=score_label(found.chosen))
    axes.set_xticks([count for count in counts if count <= 6 or count % 5 == 0 or count == 8])
    axes.grid(color=GRID)
    legend_above(axes, 2)


def _regions(found: Budgets, name: str, where: str) -> Panel:
    figure, (axes,) = new_figure(size=(8.6, 1.1 + 0.2 * len(found.jobs)))
    axis = SpectralAxis.of(found.chosen)
    positions = axis.positions
    grid = np.linspace(positions.min(), positions.max(), 400)
    nearest = np.abs(grid[:, None] - positions).argmin(axis=1)
    shares = np.array([job.arrays["region_share"][nearest] for job in found.jobs])
    is_gap = np.abs(grid - positions[nearest]) > 4 * half_spacing(positions) + 1e-9
    shares[:, is_gap] = np.nan
    extent = (grid[0], grid[-1], len(shares) - 0.5, -0.5)
    image = axes.imshow(100 * shares, cmap="Blues", vmin=0, vmax=100, aspect="auto", extent=extent)
    numbers = {
        f"splits (%), budget {count_of(j)}": 100 * j.arrays["region_share"] for j in found.jobs
    }
    with_numbers(image, {band_axis_name(found.chosen): positions, **numbers})
    dots = []
    for row, job in enumerate(found.jobs):
        centres = axis.shown([channel["wavelength_nm"] for channel in channels_of(job)])
        dots += [(centre, row, count_of(job)) for centre in centres]
    x, y, counts = np.transpose(dots)
    (line,) = axes.plot(x, y, "o", color=colour(1), markersize=3.5)
    with_numbers(line, {"budget": counts, "chosen channel": x})
    axes.set_yticks(range(len(shares)), [str(count_of(job)) for job in found.jobs])
    axes.set_ylabel("channels")
    label_spectrum(axes, found.chosen)
    figure.colorbar(image, label="splits (%)", pad=0.01)
    caption = (
        "The darker, the more of the splits put a channel there. Dots are the channels chosen on "
        "all samples. Trust a dark column, and not a lone dot. Splits share samples, so new data "
        "will agree less."
    )
    return Panel(name, f"How often each region is chosen{where}", figure, caption, leads=True)


def _each_budget(found: Budgets) -> pd.DataFrame:
    places = ["; ".join(channel_text(each, job) for each in channels_of(job)) for job in found.jobs]
    scores = {name: [f"{x:.3g}" for x in own] for name, own in score_columns(found.jobs).items()}
    return pd.DataFrame({"channels": map(count_of, found.jobs), **scores, "where": places})
