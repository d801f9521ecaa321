"""The figure of the study `spatial`, and of any sweep over both `spatial` and `protocol`."""

from collections.abc import Iterator, Sequence

import numpy as np

from ppx.report.class_figures import GRID, shortened
from ppx.report.hints import with_numbers
from ppx.report.labels import label_of
from ppx.report.panel import Panel, sweep_view
from ppx.report.style import colour, new_figure
from ppx.verdicts.record import Record

_PROTOCOLS = {"holdout": "random pixels", "kfold": "random folds", "blocks": "separate blocks"}
MOST_METHODS = 12


@sweep_view("classify")
def pixels_against_blocks(records: Sequence[Record]) -> Iterator[Panel]:
    protocols = sorted({record.choices["protocol"] for record in records}, reverse=True)
    if len(protocols) < 2 or len({record.choices.get("spatial") for record in records}) < 2:
        return
    best: dict[tuple[str, str], Record] = {}
    for record in records:
        best.setdefault((_method(record), record.choices["protocol"]), record)
    methods = list(dict.fromkeys(method for method, _ in best))[:MOST_METHODS]
    figure, (axes,) = new_figure(size=(8, 1 + 0.3 * len(methods) * len(protocols)))
    height = 0.8 / len(protocols)
    for number, protocol in enumerate(protocols):
        rows = np.array([row for row, each in enumerate(methods) if (each, protocol) in best])
        found = [best[methods[row], protocol].metrics for row in rows]
        value, low, high = (
            100 * np.array([metrics[key] for metrics in found])
            for key in ("overall_accuracy", "ci_low", "ci_high")
        )
        places, name = rows - 0.4 + height * (number + 0.5), _PROTOCOLS.get(protocol, protocol)
        bars = axes.barh(places, value, height, color=colour(number), label=name)
        ends = {"method": np.array(methods, object)[rows], f"{name} from": low, f"{name} to": high}
        with_numbers(axes.hlines(places, low, high, color="#1c2430", linewidth=1), ends)
        axes.bar_label(bars, fmt="%.1f", label_type="center", color="white", size=8)
    axes.set_yticks(range(len(methods)), [shortened(method, 36) for method in methods])
    axes.set(xlabel="overall accuracy (%)", xlim=(0, 100), ylim=(len(methods) - 0.5, -0.5))
    axes.grid(axis="x", color=GRID)
    axes.set_axisbelow(True)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0.2)
    caption = (
        "Random test pixels lie among the training pixels and share their neighbours, so they show "
        "how well the labelled fields are filled in. Blocks show what to expect elsewhere in the "
        "scene. Lines are 95% intervals."
    )
    yield Panel("pixels_against_blocks", "Random pixels against blocks", figure, caption)


def _method(record: Record) -> str:
    return label_of({key: record.choices[key] for key in ("reducer", "spatial", "classifier")})
