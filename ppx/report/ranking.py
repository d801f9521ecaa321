"""The ranking as a table. Jobs that were not measured on the same data and splits stay apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.verdicts.channels import count_of
from ppx.verdicts.record import Record
from ppx.verdicts.scales import amount
from ppx.verdicts.scores import SCALES, scale_of, score_of
from ppx.verdicts.standing import Place, order, places_of, ranked_metric, set_key

_AGAINST_BEST = {"within noise": "cannot tell"}
"""A job that is not shown to be worse has not been shown to be as good."""
_SHARES = (
    "overall_accuracy",
    "average_accuracy",
    "detection_rate",
    "ci_low",
    "ci_high",
    "coverage",
    "sensitivity",
    "specificity",
    "untransferred_accuracy",
    "in_place_accuracy",
)
_HEADINGS = {
    "overall_accuracy": "accuracy",
    "average_accuracy": "class mean",
    "n_features": "features",
    "n_bands": "bands",
    "rmse": "RMSE",
    "r2": "R2",
    "auc": "AUC",
    "untransferred_rmse": "no transfer",
    "untransferred_accuracy": "no transfer",
    "in_place_rmse": "in place",
    "in_place_accuracy": "in place",
    "rpiq": "RPIQ",
    "fit_seconds": "fit s",
    "total_seconds": "total s",
}


@dataclass(frozen=True)
class Ranking:
    places: list[Place]

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Ranking":
        sets: dict[tuple[object, ...], list[Record]] = {}
        for record in records:
            if record.status == "ok":
                sets.setdefault(set_key(record), []).append(record)
        in_order = sorted(sets.values(), key=lambda members: members[0].content["is_trial"])
        return cls([p for n, members in enumerate(in_order, 1) for p in places_of(members, n)])

    @property
    def n_sets(self) -> int:
        return self.places[-1].set_number if self.places else 0

    @property
    def metrics(self) -> list[str]:
        """The metrics worth a column: each task's own choice, then the times."""
        named = [key for place in self.places for key in _columns(place.record)]
        wanted = dict.fromkeys([*named, "fit_seconds", "total_seconds"])
        return [key for key in wanted if any(key in p.record.metrics for p in self.places)]

    def by_set(self) -> list[list[Place]]:
        return [list(places) for _, places in groupby(self.places, lambda place: place.set_number)]

    def values(self) -> pd.DataFrame:
        """One row a job, with numbers as numbers."""
        metrics = self.metrics
        if any("ci_low" in place.record.metrics for place in self.places):
            after = 1 + (metrics[0] == "average_accuracy")  # the ends are the accuracy's
            metrics[after:after] = ["ci_low", "ci_high"]
        return pd.DataFrame(
            {"set": place.set_number, "rank": place.rank, "job": place.record.label}
            | {key: place.record.metrics.get(key) for key in metrics}
            | {"p_value": place.p_value, "against_best": place.verdict}
            | dict(zip(("behind", "behind_low", "behind_high"), place.behind or (), strict=False))
            | dict(zip(scale_of(place.record).gap_columns, place.gap or (), strict=False))
            | dict(place.record.choices)
            | {"data_hash": place.record.content["data"]["hash"], "dir": str(place.record.folder)}
            for place in self.places
        )

    def text(self, most: int | None = None) -> pd.DataFrame:
        """One row a job, as people read it: best first, or for a sweep of budgets by budget."""
        shown = Ranking(self.places[:most]).by_set()
        metrics = self.metrics
        table = pd.DataFrame(self._row(p, metrics) for own in shown for p in _as_read(own))
        table = table.fillna("")
        return table.loc[:, (table != "").any()]

    def _row(self, place: Place, metrics: Sequence[str]) -> dict[str, str]:
        record = place.record
        row = {"set": str(place.set_number) if self.n_sets > 1 else ""}
        row |= {"#": str(place.rank), "job": record.label}
        for key in metrics:
            text = metric_text(key, record.metrics.get(key, math.nan))
            row[heading(key)] = text or row.get(heading(key), "")  # two may share a heading
            if key == metrics[0]:
                row["95% interval"] = _interval_text(record)
        row |= {scale.gap_heading: "" for scale in SCALES.values()}
        if place.gap is not None:
            own, best = score_of(record), score_of(place.best)
            row[own.scale.gap_heading] = own.scale.gap_cell(place.gap, own.value, best.value)
        return row | {"against best": _AGAINST_BEST.get(place.verdict, place.verdict)}

    def caveats(self) -> list[str]:
        """What a reader must know to read the table right."""
        said, compared = [], [place for place in self.places if place.gap is not None]
        if self.n_sets > 1:
            said.append(
                f"These jobs fall into {self.n_sets} sets that differ in task, data or splits. "
                "Ranks and tests hold within a set only."
            )
        if any(ranked_metric(place.record) == "average_accuracy" for place in self.places):
            said.append("Where one class is most of the samples, jobs are ranked by class mean.")
        said += dict.fromkeys(scale_of(place.record).gap_note for place in compared)
        if any(place.verdict == "within noise" for place in compared):
            said.append("'Cannot tell' does not mean as good: see how far the interval reaches.")
        return said

    def sets(self) -> pd.DataFrame:
        """What each set was measured on."""
        firsts = [place for place in self.places if place.rank == 1]
        return pd.DataFrame({"set": place.set_number, **_basis(place.record)} for place in firsts)


def best_first(records: Sequence[Record]) -> list[Record]:
    """The jobs that ended well, by their task's metric. Trials of a search are left out."""
    ended_well = [r for r in records if r.status == "ok" and not r.content["is_trial"]]
    return sorted(ended_well, key=order)


def heading(metric: str) -> str:
    return _HEADINGS.get(metric, metric.replace("_", " "))


def metric_text(metric: str, value: float) -> str:
    if math.isnan(value):
        return ""
    if metric in _SHARES:
        return f"{min(value, 0.999) if 0 < value < 1 else value:.1%}"  # only 1 is 100%
    if metric.endswith("_seconds"):
        return f"{value:.2f}"
    if metric.startswith("n_") or metric == "virtual_dimensionality":
        return f"{value:.0f}"
    if metric in ("kappa", "r2") and abs(value) < 10:
        return f"{value:.3f}"
    return amount(value, 3 if metric in ("rpiq", "r2") else 4)


def _columns(record: Record) -> list[str]:
    """The ranked metric, and the others that the task names."""
    named = record.content["ranking"].get("columns") or [ranked_metric(record) or ""]
    if ranked_metric(record) == "average_accuracy":
        named = ["average_accuracy", *named]
    return [key for key in named if key not in ("ci_low", "ci_high")]


def _as_read(places: Sequence[Place]) -> list[Place]:
    """A sweep of budgets from the least up, and then the jobs that have none."""

    def budget(place: Place) -> float:
        is_swept = "reducer.n_bands" in place.record.axes and place.record.has(ChannelFacts)
        return count_of(place.record) if is_swept else math.inf

    n_budgets = len({budget(place) for place in places} - {math.inf})
    return sorted(places, key=budget) if n_budgets > 1 else list(places)


def _interval_text(record: Record) -> str:
    """Of the ranked metric."""
    return score_of(record).interval(1) if ranked_metric(record) in SCALES else ""


def _basis(record: Record) -> dict[str, object]:
    data = record.content["data"]
    split = f"{record.choices.get('protocol', '')} {(record.split or '')[:8]}".strip()
    return {
        "task": record.choices["task"],
        "data": f"{data['name']} {data['hash'][:8]}",
        "splits": f"within the training part: {split}" if record.content["is_trial"] else split,
        "seed": record.config["seed"],
    }
