"""Run views and keep their panels as files: `figures/NAME.png`, `.svg` and `.csv`."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ppx.notes import note
from ppx.report.export.chart import chart_of
from ppx.report.export.numbers import figure_table
from ppx.report.export.vector import svg_of
from ppx.report.fonts import fonts_for
from ppx.report.panel import Panel, job_views, sweep_views
from ppx.report.ranking import best_first
from ppx.report.style import DPI, plain_number, styled
from ppx.verdicts.record import Record
from ppx.writing.atomic import WriteError, write_bytes, write_text
from ppx.writing.table import write_table

_MOST_ROWS = 200
"""Of a table on the page. Its CSV has all."""


@dataclass(frozen=True)
class Drawn:
    """A panel ready for a page: a figure's `png` and `chart`, or a table's cells as text."""

    name: str
    title: str
    caption: str = ""
    png: bytes | None = None
    columns: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    leads: bool = False
    chart: dict[str, Any] | None = None
    steps: Sequence[str] = ()
    step: int = 0
    files: Sequence[str] = ()
    """Its SVG and CSV, by their names in `figures/`."""
    links: Sequence[str] = ()
    """Other files, by their names in the job's folder."""


def draw_job(record: Record) -> list[Drawn]:
    """The job's panels, drawn into its folder unless they are there already."""
    index, figures = record.folder / "panels.json", record.folder / "figures"
    if index.exists():
        return [
            Drawn(**each | {"png": each["png"] and (figures / each["png"]).read_bytes()})
            for each in json.loads(index.read_text(encoding="utf-8"))
        ]
    views = job_views(record.config["task"]["name"])
    drawn = draw((partial(view, record) for view in views), figures)
    listed = [vars(each) | {"png": each.png and f"{each.name}.png"} for each in drawn]
    write_text(index, json.dumps(listed))
    return drawn


def draw_sweep(records: Sequence[Record], folder: Path) -> list[Drawn]:
    by_task: dict[str, list[Record]] = {}
    for record in best_first(records):
        by_task.setdefault(record.config["task"]["name"], []).append(record)
    views = (partial(view, own) for task, own in by_task.items() for view in sweep_views(task))
    return draw(views, folder / "figures")


def draw(views: Iterable[Callable[[], Iterator[Panel]]], folder: Path | None = None) -> list[Drawn]:
    """A view that fails is named in a note: a picture is not worth a sweep's results."""
    drawn = []
    with styled():
        for view in views:
            try:
                drawn += [_render(panel, folder) for panel in view()]
            except WriteError:
                raise
            except Exception as error:
                name = getattr(view, "func", view).__name__
                note(f"The figure '{name}' could not be drawn: {type(error).__name__}: {error}")
    return drawn


def table_panel(name: str, title: str, table: pd.DataFrame, caption: str = "") -> Drawn:
    if len(table) > _MOST_ROWS:
        caption = f"{caption} The first {_MOST_ROWS} of {len(table)} rows.".strip()
    rows = [[_cell(value) for value in row] for row in table[:_MOST_ROWS].itertuples(index=False)]
    return Drawn(name, title, caption, columns=[str(c) for c in table.columns], rows=rows)


def _render(panel: Panel, folder: Path | None) -> Drawn:
    if isinstance(panel.content, pd.DataFrame):
        drawn = _render_table(panel, panel.content, folder)
    else:
        with fonts_for(panel.content):
            drawn = _render_figure(panel, panel.content, folder)
    return replace(drawn, leads=panel.leads, links=list(panel.links))


def _render_table(panel: Panel, table: pd.DataFrame, folder: Path | None) -> Drawn:
    drawn = table_panel(panel.name, panel.title, table, panel.caption)
    if folder is None:
        return drawn
    write_table(folder / f"{panel.name}.csv", table)
    return replace(drawn, files=[f"{panel.name}.csv"])


def _render_figure(panel: Panel, figure: Figure, folder: Path | None) -> Drawn:
    figure.set_dpi(DPI)  # a plugin may have made it at another
    canvas, png = FigureCanvasAgg(figure), BytesIO()
    canvas.print_png(png, metadata={"Software": None})  # savefig draws twice
    drawn = Drawn(panel.name, panel.title, panel.caption, png.getvalue())
    try:
        chart = chart_of(figure, np.asarray(canvas.buffer_rgba()))
        drawn = replace(drawn, chart=chart, steps=panel.steps, step=panel.step)
    except Exception as error:
        note(f"The figure '{panel.name}' is only a picture: {type(error).__name__}: {error}")
    if folder is None:
        return drawn
    write_bytes(folder / f"{panel.name}.png", png.getvalue())
    return replace(drawn, files=_write_for_print(figure, folder, panel.name))


def _write_for_print(figure: Figure, folder: Path, name: str) -> list[str]:
    """A picture of a scene has no CSV: its numbers are among the job's layers."""
    numbers = figure_table(figure)
    write_text(folder / f"{name}.svg", svg_of(figure))
    if numbers.empty:
        return [f"{name}.svg"]
    write_table(folder / f"{name}.csv", numbers)
    return [f"{name}.svg", f"{name}.csv"]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else plain_number(value)
    return "" if value is None else str(value)
