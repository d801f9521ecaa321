"""Compare jobs from any number of sweeps: which is best, and what each setting does."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ppx.errors import PpxError, suggest
from ppx.registry import KINDS
from ppx.report.labels import label_of, value_text
from ppx.report.ranking import Ranking
from ppx.verdicts.record import Record
from ppx.verdicts.standing import merit, ranked_metric, set_key
from ppx.wording import counted


@dataclass(frozen=True)
class Comparison:
    records: list[Record]
    repeats: int
    """Older runs that were left out, as a newer one has the same config, data and code."""

    @classmethod
    def of(cls, records: Sequence[Record]) -> "Comparison":
        """`records` come oldest first. Each is labelled anew by what sets it apart here."""
        newest = {(repr(r.config), r.content["code"], set_key(r)): r for r in records}
        kept = list(newest.values())
        keys = _varying(kept, among=[key for r in kept for key in r.content["overrides"]])
        labelled = [
            Record({**record.content, "label": _label(record, keys)}, record.folder)
            for record in kept
        ]
        return cls(labelled, len(records) - len(kept))

    @cached_property
    def ranking(self) -> Ranking:
        return Ranking.of(self.records)

    @cached_property
    def effects(self) -> pd.DataFrame:
        """For each value of each setting, its metric among jobs that differ in that setting alone.

        `effect` is the mean difference from the mean of each such matched group, so the settings
        that happened to be tried with a value do not count for it or against it.
        """
        scored = [r for r in self.records if np.isfinite(merit(r))]
        keys = _varying(scored, among=[key for r in scored for key in r.content["overrides"]])
        rows = [row for key in keys for row in _effects_of(key, scored, keys)]
        return pd.DataFrame(rows, columns=["setting", "value", "metric", "jobs", "mean", "effect"])

    @property
    def caveats(self) -> list[str]:
        left_out = (
            f"Left out: {counted(self.repeats, 'older run')} with the same config, data and code."
        )
        return [left_out] if self.repeats else []


def matching(records: Sequence[Record], wanted: Mapping[str, Sequence[object]]) -> list[Record]:
    """The records whose value of every key is among those wanted."""
    known = dict.fromkeys(key for record in records for key in record.flat_config)
    for key in wanted:
        if key not in known:
            raise PpxError(f"No run has a setting '{key}'. {suggest(key, known)}")
    chosen = [
        record
        for record in records
        if all(record.flat_config.get(key, ...) in values for key, values in wanted.items())
    ]
    if not chosen:
        raise PpxError(f"None of the {len(records)} runs matches the filter.")
    return chosen


def _varying(records: Sequence[Record], among: Sequence[str]) -> list[str]:
    """The groups, and the settings `among`, that have more than one value."""
    return [
        key
        for key in dict.fromkeys([*KINDS, *among])
        if len({repr(r.flat_config[key]) for r in records if key in r.flat_config}) > 1
    ]


def _label(record: Record, keys: Sequence[str]) -> str:
    own = {key: value for key in keys if (value := record.flat_config.get(key)) is not None}
    if "dataset.path" in own or own.get("dataset") == "file":
        own.pop("dataset.path", None)
        own["dataset"] = record.content["data"]["name"]
    return label_of(own, record.config["preprocess"]) or record.label


def _effects_of(
    key: str, records: Sequence[Record], keys: Sequence[str]
) -> Iterator[tuple[object, ...]]:
    others = [other for other in keys if other != key and not other.startswith(f"{key}.")]
    changes_the_test = key.split(".")[0] in ("seed", "dataset", "protocol")
    groups: dict[tuple[str, object, str], dict[str, list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for record in records:
        if key in record.flat_config:
            metric = ranked_metric(record) or ""
            basis = record.content["is_trial"] if changes_the_test else set_key(record)
            match = (metric, basis, repr([record.flat_config.get(other) for other in others]))
            groups[match][value_text(record.flat_config[key])].append(record.metrics[metric])
    found: dict[tuple[str, str], list[tuple[float, float]]] = defaultdict(list)
    for (metric, *_), by_value in groups.items():
        if len(by_value) > 1:
            centre = sum(sum(own) / len(own) for own in by_value.values()) / len(by_value)
            for value, scores in by_value.items():
                found[value, metric] += [(score, score - centre) for score in scores]
    for value, metric in sorted(found, key=lambda each: _in_numeric_order(each[0])):
        pairs = found[value, metric]
        yield (key, value, metric, len(pairs), *np.mean(pairs, axis=0))


def _in_numeric_order(text: str) -> float:
    """Names come first, and keep their order."""
    try:
        return float(text)
    except ValueError:
        return -np.inf
