"""What a task is given: the data, and the methods that the user chose."""

import hashlib
import time
from collections.abc import Callable, Mapping, MutableMapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.data.fit_inputs import fit_on
from ppx.models.features import Features, fit_steps
from ppx.models.signature_library import preprocessed_library
from ppx.notes import collect_notes, note
from ppx.reading.responses import read_responses
from ppx.registry import Bound, lookup, make
from ppx.tasks.base.result import Result

MOST_MEMOS = 32
T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    """A registry name and its settings."""

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Job:
    """One run of a task. `options` has the chosen method of each group that the task uses."""

    data: Dataset
    options: Mapping[str, Option]
    preprocess: tuple[Option, ...] = ()
    signatures: Dataset | None = None
    """From `--signatures`, on their own wavelengths."""
    seed: int = 0
    fitted: MutableMapping[str, Any] = field(default_factory=dict)
    """Shared by the jobs on this data, so that those that differ after the reducer fit it once."""
    borrowed: dict[str, float] = field(default_factory=dict)
    """For each fit that this job used, the seconds that an earlier job spent on it."""
    latest: MutableMapping[str, Any] = field(default_factory=dict)
    """Shared by jobs with any reducer; see `recalled`."""

    def run(self) -> Result:
        return self.make("task")(self)

    @property
    def index(self) -> Bound | None:
        """The chosen index, or None under `auto`."""
        chosen = self.options.get("index", Option("auto"))
        return None if chosen.name == "auto" else make("index", chosen.name, **chosen.settings)

    def make(self, kind: str, **settings: Any) -> Any:
        """The chosen method of `kind`, new and unfitted. `settings` replace the user's."""
        return self._make(kind, self.options[kind], settings)

    def fit_features(self, train: Dataset, **reducer_settings: Any) -> Features:
        """Preprocessing and reducer, fitted on `train` alone: `data` or a subset of it.

        The result may be shared with other jobs and must not be changed.
        """
        key = self._key(train, self.options["reducer"], reducer_settings)
        if key in self.fitted:
            features, notes = self.fitted[key]
            self.borrowed.setdefault(key, features.seconds)
        else:
            with collect_notes() as notes:
                features = self._fit_features(train, reducer_settings)
            self.fitted[key], self.borrowed[key] = (features, notes), 0.0
        for text in notes:
            note(text)
        return features

    def recalled(self, work: Callable[..., T], *arrays: Any) -> T:
        """`work(*arrays)`, which must depend on nothing else. Its latest result is kept."""
        name = work.__qualname__
        if name in self.latest:
            before, found, seconds = self.latest[name]
            if all(map(np.array_equal, before, arrays)):
                self.borrowed.setdefault(name, seconds)
                return found
        start = time.perf_counter()
        found = work(*arrays)
        self.borrowed.setdefault(name, 0.0)
        self.latest[name] = arrays, found, time.perf_counter() - start
        return found

    def _fit_features(self, train: Dataset, reducer_settings: Mapping[str, Any]) -> Features:
        start = time.perf_counter()
        steps = tuple(self._make("preprocess", step, {}) for step in self.preprocess)
        reducer, prepared = self.make("reducer", **reducer_settings), fit_steps(steps, train)
        library = self.signatures or train.signatures
        if library is not None and getattr(reducer, "takes_signatures", False):
            prepared = prepared.changed(signatures=preprocessed_library(library, train, steps))
        if getattr(reducer, "takes_memo", False):
            reducer.fit(prepared, memo=self._memo(train))
        else:
            fit_on(reducer, prepared)
        return Features(steps, reducer, time.perf_counter() - start)

    def _memo(self, train: Dataset) -> dict[str, Any]:
        """Where the fits on `train` that differ only in their budget keep the work they share."""
        chosen, memos = self.options["reducer"], self.fitted.setdefault("memos", {})
        key = self._key(train, chosen.name, {**chosen.settings, "n_bands": None})
        return memos.setdefault(key, {}) if key in memos or len(memos) < MOST_MEMOS else {}

    def _key(self, train: Dataset, *reducer: Any) -> str:
        digest = hashlib.sha256(repr((self.preprocess, reducer, self.index, self.seed)).encode())
        for known in (train.positions, train.labels, train.trait, train.groups):
            if known is not None:
                for rows in strips(len(known)):
                    digest.update(known[rows].tobytes())
        return digest.hexdigest()

    def _make(self, kind: str, option: Option, settings: Mapping[str, Any]) -> Any:
        """The job fills the settings `random_state` and `index`, of any method that has them."""
        entry = lookup(kind, option.name)
        accepted = entry.settings
        supplied: dict[str, Any] = {}
        if "random_state" in accepted:
            supplied["random_state"] = self.seed
        if "index" in accepted and self.index is not None:
            supplied["index"] = self.index
        for key in entry.traits.get("tables", ()):  # a method knows no file
            if isinstance(option.settings.get(key), str):
                supplied[key] = read_responses(option.settings[key])
        return make(kind, option.name, **{**option.settings, **supplied, **settings})
