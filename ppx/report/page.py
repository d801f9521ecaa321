"""Self-contained HTML pages, which fetch nothing from anywhere."""

import base64
import json
import re
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader

from ppx.report.answers.answer import Answer
from ppx.report.drawing import Drawn, draw_job, draw_sweep, table_panel
from ppx.report.labels import settings_text
from ppx.report.methods import Methods
from ppx.report.ranking import Ranking, best_first
from ppx.report.scripts import Scripts, prepare_scripts
from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.verdicts.record import Record
from ppx.verdicts.standing import set_key
from ppx.version import __version__
from ppx.wording import counted
from ppx.writing.atomic import write_bytes, write_text
from ppx.writing.table import write_table

_MOST_JOB_SECTIONS = 24
"""Each takes about 300 kB, and a page should stay small enough to be sent by mail."""
_LINKED = (".ppx", ".tif", ".gpkg", ".csv", ".sli", ".yaml")
"""The endings of those files of a job that a user would open."""


@dataclass(frozen=True)
class Report:
    """A sweep's page, with what it leads with."""

    path: Path
    ranking: Ranking
    answer: Answer
    methods: list[str]
    figure: Drawn | None
    unfinished: list[Drawn]

    def summary_html(self) -> str:
        """For a notebook: the answer, one picture and the ranking, with no script."""
        tables = [*ranking_panels(self.ranking)[:1], *self.unfinished]
        return _environment().get_template("notebook.html").render(vars(self), tables=tables)


def write_sweep_report(
    folder: Path,
    sweep: Mapping[str, Any],
    records: Sequence[Record],
    figures: str,
    ranking: Ranking,
    answer: Answer,
) -> Report:
    """Write `report.html` into `folder`, and beside it the answer, the methods and the ranking."""
    ranked = list(dict.fromkeys([*answer.records, *best_first(records)]))
    drawn = [] if figures == "none" else draw_sweep(records, folder)
    panels = sorted([*ranking_panels(ranking), *drawn], key=lambda panel: not panel.leads)
    unfinished = _unfinished_panels(records)
    methods = Methods.of([(record, _rivals(record, ranked)) for record in answer.records])
    if ranking.places:
        write_table(folder / "ranking.csv", ranking.values())
        write_text(folder / "answer.txt", answer.text + "\n")
        write_text(folder / "answer.json", json.dumps(answer.as_data(), indent=1) + "\n")
        write_text(folder / "methods.txt", "\n\n".join(methods.parts) + "\n")
        write_text(folder / "methods.bib", methods.bibtex)
    _copy_channels(answer, folder)
    notes = dict.fromkeys(text for record in records for text in record.notes)
    jobs = [_job_section(record, panels) for record in ranked[:_MOST_JOB_SECTIONS]]
    for record, section in zip(ranked, jobs, strict=False):
        section["is_no_finding"] = record in answer.records and record not in answer.recommended
    page = render(
        title=sweep["study"],
        description=sweep["description"],
        facts=[*_data_facts(ranked), counted(len(records), "job")],
        answer=answer,
        notes=[text for text in notes if text not in answer.caveats],
        panels=[*panels, *unfinished],
        methods=methods,
        jobs=jobs,
        more_jobs=max(0, len(ranked) - _MOST_JOB_SECTIONS),
    )
    write_text(folder / "report.html", page)
    shown = [*panels, *(jobs[0]["panels"] if jobs else ())]
    figure = next((panel for panel in shown if panel.png), None)
    return Report(folder / "report.html", ranking, answer, methods.parts, figure, unfinished)


def ranking_panels(ranking: Ranking) -> list[Drawn]:
    if not ranking.places:
        return []
    panels = [table_panel("ranking", "Ranking", ranking.text(), " ".join(ranking.caveats()))]
    if ranking.n_sets > 1:
        panels.append(table_panel("sets", "What each set was measured on", ranking.sets()))
    return panels


def prepare() -> None:
    """Do beforehand what no result is needed for, as while the first job runs."""
    _environment().get_template("page.html")
    prepare_scripts()


def render(**content: Any) -> str:
    made = {"version": __version__, "date": time.strftime("%Y-%m-%d %H:%M")}
    return _environment().get_template("page.html").render(content | made, scripts=Scripts())


def _rivals(record: Record, ranked: Sequence[Record]) -> list[Record]:
    return [other for other in ranked if set_key(other) == set_key(record)]


def _copy_channels(answer: Answer, folder: Path) -> None:
    """`channels.csv` is the table of the one model that the answer recommends."""
    if len(answer.records) == 1 and answer.recommended and answer.records[0].has(ChannelFacts):
        table = answer.records[0].folder / "wavelengths.csv"
        write_bytes(folder / "channels.csv", table.read_bytes())


def _data_facts(records: Sequence[Record]) -> list[str]:
    """The size of each of the first few data sets."""
    described = [record.content["data"] for record in records if record.content["data"]]
    sizes = sorted({(data["name"], data["samples"], data["bands"]) for data in described})
    return [f"{name}: {n:,} samples, {bands:,} bands" for name, n, bands in sizes[:3]]


def _unfinished_panels(records: Sequence[Record]) -> list[Drawn]:
    rows = [(r.label, r.status, r.content["error"]) for r in records if r.status != "ok"]
    table = pd.DataFrame(rows, columns=["job", "status", "cause"])
    return [table_panel("unfinished", "Jobs that gave no result", table)] if rows else []


def _job_section(record: Record, above: Sequence[Drawn]) -> dict[str, Any]:
    nodes = [(group, node) for group, node in record.config.items() if isinstance(node, dict)]
    nodes[2:2] = [("preprocess", step) for step in record.config["preprocess"]]
    settings = [(group, node["name"], settings_text(node)) for group, node in nodes]
    table = pd.DataFrame(settings, columns=["kind", "method", "settings"])
    caption = f"Seed {record.config['seed']}."
    drawn = draw_job(record) if (record.folder / "panels.json").exists() else []
    shown = [[*map(list, panel.rows)] for panel in above if panel.rows]
    drawn = [panel for panel in drawn if panel.rows not in shown]
    config = table_panel("config", "Config", table, caption)
    return {
        "label": record.label,
        "folder": record.folder.name,
        "panels": [*drawn, config],
        "files": sorted(
            file.name for file in record.folder.glob("[!.]*") if file.suffix in _LINKED
        ),
    }


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent), autoescape=True, trim_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.tests["numeric"] = _is_numeric_column
    return environment


def _is_numeric_column(column: int, rows: Sequence[Sequence[str]]) -> bool:
    return all(re.fullmatch(r"[-+\d.,%e]*", str(row[column])) for row in rows)
