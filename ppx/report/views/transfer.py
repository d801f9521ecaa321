"""The figures of the task `transfer`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
from matplotlib.ticker import LogLocator

from ppx.report.hints import as_guide, with_name, with_numbers
from ppx.report.panel import Panel, job_view, sweep_view
from ppx.report.style import INK, colour, legend_above, log_scale, new_figure, plain_number
from ppx.tasks.transfer.facts import TransferFacts
from ppx.tasks.transfer.scales import SCALES
from ppx.verdicts.record import Record
from ppx.wording import shortened

MOST_CURVES = 8
"""More cannot be told apart by their colours."""
WIDE = 3
"""Errors that span more than this factor get a logarithmic axis."""


@sweep_view("transfer")
def error_by_new_samples(records: Sequence[Record]) -> Iterator[Panel]:
    if len(records) > 1:
        yield _curves(records)


@job_view("transfer")
def own_curve(record: Record) -> Iterator[Panel]:
    yield _curves([record])


def _curves(records: Sequence[Record]) -> Panel:
    """The best job comes first, and gets its 95% interval."""
    best = records[0].facts(TransferFacts)
    scale = SCALES[best.score_name]
    name, unit = scale.title, scale.factor
    figure, (axes,) = new_figure(size=(8.0, 4.4))
    ends, drawn = [best.counts[0], best.counts[-1]], [best.untransferred, best.in_place]
    for number, record in enumerate(records[:MOST_CURVES]):
        facts = record.facts(TransferFacts)
        style = "o-" if facts.evidence == "labels" else "s--"
        scores, label = unit * np.array(facts.scores), shortened(record.label, 24)
        line = axes.plot(facts.counts, scores, style, c=colour(number), ms=4, lw=1.3, label=label)
        numbers = {"new samples": facts.counts, name: scores}
        numbers |= {"low": unit * np.array(facts.lows), "high": unit * np.array(facts.highs)}
        with_numbers(with_name(line[0], record.label), numbers)
        drawn += facts.scores
    lows, highs = unit * np.array([best.lows, best.highs])
    as_guide(axes.fill_between(best.counts, lows, highs, color=colour(0), alpha=0.12, linewidth=0))
    axes.plot(ends, [unit * best.untransferred] * 2, ":", color=INK, label="no transfer")
    axes.plot(ends, [unit * best.in_place] * 2, color=INK, linewidth=1, label="trained in place")

    log_scale(axes, "x")
    if 0 < WIDE * min(drawn) < max(drawn):
        log_scale(axes, "y")
        steps = (1, 2, 5) if max(drawn) > 10 * min(drawn) else (1, 1.5, 2, 3, 5, 7)
        axes.yaxis.set_major_locator(LogLocator(subs=steps))
    axes.set_xticks(best.counts, [plain_number(count) for count in best.counts])
    axes.set(xlabel="new samples", ylabel=scale.axis_title)
    legend_above(axes, 4)
    caption = (
        "Solid curves learn from lab values or labels, and dashed ones from standards. The band "
        f"(a 95% interval) and the level lines are those of {records[0].label}, whose model "
        f"in place is trained on {best.n_in_place} samples."
    )
    title = f"The {name} against the number of new samples"
    return Panel("transfer", title, figure, caption, leads=len(records) > 1)


@job_view("transfer")
def each_domain(record: Record) -> Iterator[Panel]:
    prefix, arrays = "by_domain/", record.arrays
    columns = {key.removeprefix(prefix): arrays[key] for key in arrays if key.startswith(prefix)}
    title = f"The {SCALES[record.facts(TransferFacts).score_name].title} in each new domain"
    yield Panel("domains", title, pd.DataFrame(columns))
