"""A comparison as HTML, CSV, JSON or Markdown."""

import json
import math
import re
from collections.abc import Callable
from pathlib import Path

import pandas as pd

from ppx.errors import PpxError
from ppx.report.comparison import Comparison
from ppx.report.ranking import heading, metric_text
from ppx.verdicts.record import FORMAT_VERSION
from ppx.writing.atomic import write_text
from ppx.writing.table import write_table

EFFECTS_CAPTION = (
    "Among jobs that differ in that setting alone: the mean score, and the mean difference from "
    "those jobs' own mean."
)


def writer_for(path: Path) -> Callable[[Path, Comparison], None]:
    writers = {".html": _html, ".csv": _csv, ".json": _json, ".md": _markdown}
    if path.suffix.lower() not in writers:
        raise PpxError(f"Cannot write {path}: the name must end in {', '.join(writers)}.")
    return writers[path.suffix.lower()]


def as_json(comparison: Comparison) -> str:
    """A list with one object a job, best first within each set."""
    jobs = [
        {"format_version": FORMAT_VERSION, "set": place.set_number, "rank": place.rank}
        | {"p_value": place.p_value, "against_best": place.verdict}
        | {"behind": place.behind and [x if math.isfinite(x) else None for x in place.behind[:3]]}
        | {
            key: place.record.content[key]
            for key in ("label", "study", "choices", "metrics", "config", "data", "dir", "run_id")
        }
        for place in comparison.ranking.places
    ]
    return json.dumps(jobs)


def effects_text(comparison: Comparison) -> pd.DataFrame:
    rows = [
        (
            *(setting, value, heading(metric), str(jobs), metric_text(metric, mean)),
            "+" * bool(effect > 0) + metric_text(metric, effect),
        )
        for setting, value, metric, jobs, mean, effect in comparison.effects.to_numpy()
    ]
    return pd.DataFrame(rows, columns=comparison.effects.columns)


def _json(path: Path, comparison: Comparison) -> None:
    write_text(path, as_json(comparison) + "\n")


def _csv(path: Path, comparison: Comparison) -> None:
    write_table(path, comparison.ranking.values())


def _markdown(path: Path, comparison: Comparison) -> None:
    ranking = comparison.ranking
    parts = ["## Ranking", markdown_table(ranking.text()), *ranking.caveats(), *comparison.caveats]
    if ranking.n_sets > 1:
        parts += ["## Sets", markdown_table(ranking.sets())]
    if len(comparison.effects):
        parts += ["## Effects", markdown_table(effects_text(comparison)), EFFECTS_CAPTION]
    write_text(path, "\n\n".join(parts) + "\n")


def markdown_table(table: pd.DataFrame) -> str:
    def line(cells: list[object]) -> str:
        inert = (re.sub(r"([\\`*\[\]<>|$&~]|\b_)", r"\\\1", str(cell)) for cell in cells)
        return f"| {' | '.join(' '.join(cell.split()) for cell in inert)} |"

    rows = [line(list(row)) for row in table.itertuples(index=False)]
    return "\n".join([line(list(table.columns)), "|---" * table.shape[1] + "|", *rows])


def _html(path: Path, comparison: Comparison) -> None:
    from ppx.report.comparison_figures import draw_comparison
    from ppx.report.drawing import table_panel
    from ppx.report.page import ranking_panels, render

    panels = ranking_panels(comparison.ranking) + draw_comparison(comparison)
    if len(comparison.effects):
        effects = effects_text(comparison)
        panels.append(
            table_panel("effects", "The effect of each setting", effects, EFFECTS_CAPTION)
        )
    studies = ", ".join(dict.fromkeys(record.content["study"] for record in comparison.records))
    facts = [f"{len(comparison.records)} jobs", f"from {studies}"]
    write_text(
        path, render(title="Comparison", facts=facts, notes=comparison.caveats, panels=panels)
    )
