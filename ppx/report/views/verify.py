"""The figure of one `verify` job."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ppx.report.hints import as_guide, with_name, with_numbers
from ppx.report.panel import Panel, job_view
from ppx.report.style import INK, PALE, colour, legend_above, log_scale, new_figure
from ppx.tasks.verify.facts import VerifyFacts
from ppx.verdicts.record import Record
from ppx.wording import shortened

MOST_CLASSES = 7
"""Other classes that get a colour of their own. Those that come nearest to passing do."""
_LEAST = 1e-3
"""Of the limit. Smaller distances are drawn here, as a logarithmic axis has no zero."""


@job_view("verify")
def acceptance_plot(record: Record) -> Iterator[Panel]:
    facts, arrays = record.facts(VerifyFacts), record.arrays
    parts, classes = arrays["distance_parts"], arrays["sample_classes"]
    drawn = np.maximum(parts, _LEAST)
    nearest = pd.Series(parts.sum(axis=1)).groupby(classes).median().sort_values().index
    named = [facts.target, *nearest.drop(facts.target, errors="ignore")[:MOST_CLASSES]]
    series = [(name, classes == name, colour(number)) for number, name in enumerate(named)]
    if not np.isin(classes, named).all():
        series.append(("other classes", ~np.isin(classes, named), PALE))

    figure, (axes,) = new_figure(size=(7.0, 4.8))
    for name, shown, shade in series:
        order = 3 if name == facts.target else 2
        points = axes.plot(*drawn[shown].T, ".", c=shade, label=shortened(name, 20), zorder=order)
        numbers = {"sample": arrays["sample_ids"][shown], "class": classes[shown]}
        numbers.update(zip(facts.part_names, parts[shown].T, strict=True))
        with_numbers(with_name(points[0], name), numbers)
    least = np.minimum(drawn.min(axis=0) / 1.5, 0.1)
    across = 1 / (1 + np.geomspace(1 / least[0] - 1, least[1] / (1 - least[1]), 80))
    as_guide(axes.plot(across, 1 - across, color=INK, linewidth=1, label="limit", zorder=4)[0])
    log_scale(axes, "x")
    log_scale(axes, "y")
    axes.set(xlabel=facts.part_names[0], ylabel=facts.part_names[1])
    legend_above(axes, 5)
    caption = (
        f"Each sample's two distances from {facts.target}, by models that did not learn from it. "
        "A sample is accepted below and to the left of the line, where they add up to less than 1."
    )
    yield Panel("acceptance", "The acceptance plot", figure, caption, links=["distances.csv"])
