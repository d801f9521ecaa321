"""The figures of the studies `group_size` and `multitemporal`, and of sweeps like them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ppx.report.class_figures import SLANTED, shortened
from ppx.report.panel import Panel, sweep_view
from ppx.report.style import GRID, colour, new_figure
from ppx.verdicts.record import Record

_SIZE = "reducer.group_size"
_SCHEMES = {
    "within": "a model for each group",
    "pooled": "one model for all",
    "transfer": "another group's model",
}
MOST_GROUPS = 20
"""More would leave the cells of their matrix too small for a percentage."""


@sweep_view("classify")
def group_sizes(records: Sequence[Record]) -> Iterator[Panel]:
    if len({record.axes.get(_SIZE) for record in records} - {None}) < 2:
        return
    jobs = pd.DataFrame(
        {key: record.choices[key] for key in ("reducer", "classifier")}
        | {"bands": _group_width(record), "accuracy": 100 * record.metrics["overall_accuracy"]}
        for record in records
    )
    classifiers, reducers = sorted(set(jobs["classifier"]))[:4], sorted(set(jobs["reducer"]))
    figure, all_axes = new_figure(1, len(classifiers), (8.6, 3.0), sharey=True)
    for axes, classifier in zip(all_axes, classifiers, strict=True):
        for reducer, own in jobs[jobs["classifier"] == classifier].groupby("reducer"):
            style = {"color": colour(reducers.index(reducer)), "label": reducer}
            if own["bands"].notna().any():
                axes.plot(own.groupby("bands")["accuracy"].mean(), marker="o", **style)
            else:
                axes.axhline(own["accuracy"].mean(), linestyle="--", linewidth=1.2, **style)
        axes.set(title=classifier, xlabel="bands in a starting group")
        axes.set_xticks(jobs["bands"].dropna().unique())
        axes.grid(color=GRID)
    all_axes[0].set(ylabel="overall accuracy (%)", ylim=(None, min(all_axes[0].get_ylim()[1], 101)))
    all_axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    caption = "Dashed lines are reducers that have no groups. The ranking gives the intervals."
    yield Panel("group_size", "Accuracy against group size", figure, caption)


@sweep_view("classify")
def across_groups(records: Sequence[Record]) -> Iterator[Panel]:
    best: dict[str, Record] = {}
    for record in records:
        best.setdefault(record.config["protocol"].get("scheme", ""), record)
    tables = {scheme: _by_group(best[scheme]) for scheme in _SCHEMES if scheme in best}
    if len(tables) < 2:
        return
    tested = set(pd.concat(tables.values())["tested_on"])
    groups = [group for group in records[0].arrays["groups"] if group in tested][:MOST_GROUPS]
    if all(group[:4].isdigit() for group in groups):  # dates; months keep the file's order
        groups.sort()
    has_matrix = "transfer" in tables
    figure, all_axes = new_figure(1, 1 + has_matrix, (8.6, 3.6))
    _draw_schemes(all_axes[0], tables, groups)
    caption = "Every scheme is tested on the same samples of each group."
    if has_matrix:
        _draw_transfer(all_axes[1], pd.concat(tables.values()), groups)
        caption += (
            " Right: accuracy in percent of a model trained on one group and tested on another, "
            "for the classes that it knows."
        )
    yield Panel("across_groups", "Does a model carry from group to group?", figure, caption)


def _group_width(record: Record) -> float:
    size = record.axes.get(_SIZE) or np.nan
    return max(round(size * len(record.arrays["bands"])), 1) if size < 1 else size


def _by_group(record: Record) -> pd.DataFrame:
    keys = ("trained_on", "tested_on", "tests", "accuracy")
    return pd.DataFrame({key: record.arrays[f"by_group/{key}"] for key in keys})


def _draw_schemes(axes: Axes, tables: dict[str, pd.DataFrame], groups: list[str]) -> None:
    width = 0.8 / len(tables)
    for number, (scheme, table) in enumerate(tables.items()):
        sums = table.assign(right=table["tests"] * table["accuracy"]).groupby("tested_on").sum()
        places = np.arange(len(groups)) - 0.4 + width * (number + 0.5)
        heights = (100 * sums["right"] / sums["tests"]).reindex(groups)
        axes.bar(places, heights, width, color=colour(number), label=_SCHEMES[scheme])
    _name_groups(axes, groups)
    axes.set(ylabel="accuracy (%)", ylim=(0, 100))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0.2)


def _draw_transfer(axes: Axes, table: pd.DataFrame, groups: list[str]) -> None:
    matrix = table.pivot_table("accuracy", "trained_on", "tested_on")
    shares = matrix.reindex(index=groups, columns=groups).to_numpy()
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    for row, column in np.argwhere(np.isfinite(shares)):
        ink = "white" if shares[row, column] > 0.55 else "#1c2430"
        text, size = f"{100 * shares[row, column]:.0f}", min(9, 110 / len(groups))
        axes.text(column, row, text, ha="center", va="center", color=ink, size=size)
    _name_groups(axes, groups)
    axes.set_yticks(range(len(groups)), [shortened(group, 16) for group in groups])
    axes.set_ylabel("trained on")
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def _name_groups(axes: Axes, groups: list[str]) -> None:
    labels = [shortened(group, 16) for group in groups]
    is_crowded = len(labels) * max(map(len, labels)) > 40
    axes.set_xticks(range(len(labels)), labels, **(SLANTED if is_crowded else {}))
    axes.set_xlabel("tested on")
