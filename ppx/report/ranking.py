"""Rank jobs, keeping apart those that were not measured on the same data and splits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ppx.evaluation.paired import paired_p_value
from ppx.report.record import Record

SIGNIFICANCE = 0.05
_SHARES = ("overall_accuracy", "average_accuracy", "detection_rate", "ci_low", "ci_high")
_HEADINGS = {
    "overall_accuracy": "accuracy",
    "average_accuracy": "class mean",
    "n_features": "features",
    "fit_seconds": "fit s",
    "total_seconds": "total s",
}


@dataclass(frozen=True)
class Place:
    """A job's rank within its set, with its paired test against the set's best, if one applies.

    `p_value` is adjusted by Holm's method for the number of jobs tested against the best.
    """

    record: Record
    set_number: int
    rank: int
    p_value: float | None

    @property
    def verdict(self) -> str:
        if self.p_value is None:
            return "best" if self.rank == 1 and "outcomes" in self.record.details else ""
        return "worse" if self.p_value < SIGNIFICANCE else "within noise"


@dataclass(frozen=True)
class Ranking:
    places: list[Place]

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Ranking":
        sets: dict[Any, list[Record]] = {}
        for record in records:
            if record.status == "ok":
                sets.setdefault(set_key(record), []).append(record)
        in_order = sorted(sets.values(), key=lambda members: members[0].content["is_trial"])
        return cls([p for n, members in enumerate(in_order, 1) for p in _places(members, n)])

    @property
    def n_sets(self) -> int:
        return self.places[-1].set_number if self.places else 0

    @property
    def metrics(self) -> list[str]:
        """The metrics worth a column: each task's own choice, then the times."""
        named = [key for place in self.places for key in _columns(place.record)]
        wanted = dict.fromkeys([*named, "fit_seconds", "total_seconds"])
        return [key for key in wanted if any(key in p.record.metrics for p in self.places)]

    def values(self) -> pd.DataFrame:
        """One row a job, with numbers as numbers."""
        metrics = self.metrics
        if "overall_accuracy" in metrics:
            metrics[1:1] = ["ci_low", "ci_high"]
        return pd.DataFrame(
            {"set": place.set_number, "rank": place.rank, "job": place.record.label}
            | {key: place.record.metrics.get(key) for key in metrics}
            | {"p_value": place.p_value, "against_best": place.verdict, **place.record.choices}
            | {"data_hash": place.record.content["data"]["hash"], "dir": str(place.record.folder)}
            for place in self.places
        )

    def text(self, most: int | None = None) -> pd.DataFrame:
        """One row a job, as people read it."""
        metrics, rows = self.metrics, []
        for place in self.places[:most]:
            row = {"set": str(place.set_number)} if self.n_sets > 1 else {}
            row |= {"#": str(place.rank), "job": place.record.label}
            own = place.record.metrics
            for key in metrics:
                row[heading(key)] = metric_text(key, own.get(key, math.nan))
                if key == "overall_accuracy":
                    low, high = (100 * own.get(end, math.nan) for end in ("ci_low", "ci_high"))
                    row["95% interval"] = "" if math.isnan(low) else f"{low:.1f}-{high:.1f}"
            rows.append(row | {"against best": place.verdict})
        table = pd.DataFrame(rows)
        return table.loc[:, (table != "").any()]

    def caveats(self) -> list[str]:
        """What a reader must know to read the table right."""
        said = []
        if self.n_sets > 1:
            said.append(
                f"These jobs fall into {self.n_sets} sets that differ in task, data or splits. "
                "Ranks and tests hold within a set only."
            )
        if any(place.p_value is not None for place in self.places):
            said.append(
                f"'Within noise': a paired test on the same samples does not tell the job from "
                f"the best at the {SIGNIFICANCE:.0%} level (with Holm's correction)."
            )
        return said

    def sets(self) -> pd.DataFrame:
        """What each set was measured on."""
        firsts = [place for place in self.places if place.rank == 1]
        return pd.DataFrame({"set": place.set_number, **_basis(place.record)} for place in firsts)


def best_first(records: Sequence[Record]) -> list[Record]:
    """The jobs that ended well, by their task's metric. Trials of a search are left out."""
    ended_well = [r for r in records if r.status == "ok" and not r.content["is_trial"]]
    return sorted(ended_well, key=_order)


def ranked_metric(record: Record) -> str | None:
    return (record.content["ranking"].get("by") or "").lstrip("-") or None


def merit(record: Record) -> float:
    """The metric that ranks the job, signed so that more is better; NaN if it has none."""
    by = record.content["ranking"].get("by") or ""
    return record.metrics.get(by.lstrip("-"), math.nan) * (-1 if by.startswith("-") else 1)


def set_key(record: Record) -> tuple[Any, ...]:
    """Equal for jobs whose scores can be ranked together."""
    data, task = record.content["data"], record.config["task"]
    measured = (
        task["name"],
        ranked_metric(record),
        task.get("target"),
        record.details.get("split"),
    )
    return (data["hash"], record.content["is_trial"], repr(measured), record.details.get("scale"))


def heading(metric: str) -> str:
    return _HEADINGS.get(metric, metric.replace("_", " "))


def metric_text(metric: str, value: float) -> str:
    if math.isnan(value):
        return ""
    if metric in _SHARES:
        return f"{value:.1%}"
    if metric.endswith("_seconds"):
        return f"{value:.2f}"
    if metric.startswith("n_") or metric == "virtual_dimensionality":
        return f"{value:.0f}"
    return f"{value:.3f}" if metric == "kappa" else f"{value:.4g}"


def _order(record: Record) -> float:
    return math.inf if math.isnan(value := merit(record)) else -value


def _columns(record: Record) -> list[str]:
    named = record.content["ranking"].get("columns") or [ranked_metric(record) or ""]
    return [key for key in named if key not in ("ci_low", "ci_high")]


def _places(members: list[Record], set_number: int) -> list[Place]:
    best, *others = sorted(members, key=_order)
    adjusted: list[float | None] = [None] * len(others)
    if all("outcomes" in record.details for record in members):
        raw = [paired_p_value(best.details["outcomes"], r.details["outcomes"]) for r in others]
        adjusted = adjusted if any(map(math.isnan, raw)) else [*holm(raw)]
    pairs = zip([best, *others], [None, *adjusted], strict=True)
    return [Place(record, set_number, rank, p) for rank, (record, p) in enumerate(pairs, 1)]


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down adjustment: the k-th smallest of m is multiplied by `m - k + 1`."""
    adjusted, floor = [1.0] * len(p_values), 0.0
    for k, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        floor = adjusted[at] = max(floor, min(1.0, (len(p_values) - k) * p_values[at]))
    return adjusted


def _basis(record: Record) -> dict[str, Any]:
    data = record.content["data"]
    split = f"{record.choices.get('protocol', '')} {record.details.get('split', '')[:8]}".strip()
    return {
        "task": record.choices["task"],
        "data": f"{data['name']} {data['hash'][:8]}",
        "splits": f"within the training part: {split}" if record.content["is_trial"] else split,
        "seed": record.config["seed"],
    }
