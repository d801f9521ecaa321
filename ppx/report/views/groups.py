"""The figures of the reducers that cut the spectrum into groups: SPPP and its relatives."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from ppx.report.band_figures import draw_class_means, label_spectrum
from ppx.report.band_spans import described_splits, draw_spans, span_table
from ppx.report.hints import as_guide
from ppx.report.panel import Panel, job_view
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, new_figure
from ppx.verdicts.record import Record

Described = dict[str, np.ndarray]


@job_view("classify")
def final_groups(record: Record) -> Iterator[Panel]:
    splits = described_splits(record, "groups")
    if not splits:
        return
    first, positions = splits[0], SpectralAxis.of(record).positions
    bank = first["bank"].tolist()
    shades = [colour(bank.index(member)) for member in first["members"]]
    figure, (above, below) = new_figure(2, 1, (8.6, 3.9), sharex=True, height_ratios=(1.3, 1))
    draw_class_means(above, record, color="#333333", linewidth=0.8)
    pale = [(shade, 0.3) for shade in shades]
    backdrop = draw_spans(above, positions, first["groups"], 0, 1, pale, member=first["members"])
    backdrop.set(
        transform=above.get_xaxis_transform(), linewidth=1.5 if len(pale) < 40 else 0.6, zorder=0
    )
    below.axhline(0, color="#bbbbbb", linewidth=0.6)
    relatives = []
    for (start, stop), shade in zip(first["groups"], shades, strict=True):
        weights = first["weights"][start:stop]
        relative = weights / (np.abs(weights).max() or 1)
        marker = "." if stop - start < 3 else ""  # too short to show as a line
        as_guide(below.plot(positions[start:stop], relative, c=shade, lw=0.9, marker=marker)[0])
        relatives.append(relative)
    grouped = np.concatenate([positions[start:stop] for start, stop in first["groups"]])
    below.plot(grouped, np.concatenate(relatives), " ")  # unseen: it carries the numbers
    above.set_ylabel("class mean")
    below.set(ylabel="weight", yticks=(-1, 0, 1), ylim=(-1.1, 1.1))
    above.margins(x=0.01)
    label_spectrum(below, record)
    _name_members(above, bank)
    yield Panel(
        "groups",
        "The final groups of bands, with their bank members and weights",
        figure,
        f"The {len(shades)} groups of the first split, over the class means. Below, each band's "
        "weight in its group's first feature, relative to the group's largest.",
    )
    table = span_table(record, first["groups"]).assign(member=first["members"])
    yield Panel("group_table", "The final groups of bands of the first split", table)


@job_view("classify")
def group_search(record: Record) -> Iterator[Panel]:
    splits = described_splits(record, "history")
    if not splits:
        return
    figure, (left, middle, right) = new_figure(1, 3, (8.6, 3.0), width_ratios=(1.1, 2.2, 1))
    _draw_index_curves(left, splits, record)
    _draw_projection_map(middle, splits[0], record)
    _draw_member_counts(right, splits)
    yield Panel(
        "group_search",
        "How the groups of bands were found",
        figure,
        f"Left: the training samples' index at each step, a line for each of {len(splits)} "
        "splits. Middle: the first split's groups after each halving, coloured by bank member as "
        "on the right. Right: how often each member weighs a final group in those splits.",
    )


def _draw_index_curves(axes: Axes, splits: list[Described], record: Record) -> None:
    for number, split in enumerate(splits):
        counts, values = split["index_curve"].T
        line = {"color": "#333333", "zorder": 3} if number == 0 else {"color": "#aaaaaa"}
        axes.plot(
            counts,
            values,
            label=f"split {number + 1}",
            marker="." if len(counts) < 25 else "",
            linewidth=1,
            **line,
        )
    index = record.choices.get("index", "auto")
    name = "Bhattacharyya distance" if index in ("auto", "bhattacharyya") else index
    axes.set(xlabel="number of groups", ylabel=name)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))


def _draw_projection_map(axes: Axes, split: Described, record: Record) -> None:
    """A group is one box, from the step that made it to the step that halved it."""
    history = pd.DataFrame(split["history"], columns=["step", "start", "stop", "member"])
    lives = history.groupby(["start", "stop", "member"])["step"].agg(["min", "max"]).reset_index()
    spans, shades = lives[["start", "stop"]].to_numpy(), list(map(colour, lives["member"]))
    bottoms, tops = lives["min"] - 0.5, lives["max"] + 0.5
    steps = {"first_step": lives["min"], "last_step": lives["max"]}
    draw_spans(axes, SpectralAxis.of(record).positions, spans, bottoms, tops, shades, **steps)
    axes.set(ylim=(lives["max"].max() + 0.5, -0.5), ylabel="split step")
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    label_spectrum(axes, record)


def _draw_member_counts(axes: Axes, splits: list[Described]) -> None:
    bank, chosen = splits[0]["bank"], np.concatenate([split["members"] for split in splits])
    shares = [100 * np.mean(chosen == member) for member in bank]
    places = range(len(bank))
    axes.barh(places, shares, color=list(map(colour, places)), tick_label=bank.tolist())
    axes.invert_yaxis()
    axes.set_xlabel("final groups (%)")


def _name_members(axes: Axes, bank: list[str]) -> None:
    patches = [Patch(color=colour(place), alpha=0.6) for place in range(len(bank))]
    axes.legend(patches, bank, loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0)
