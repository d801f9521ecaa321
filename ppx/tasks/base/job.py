"""What a task is given: the data, and the methods that the user chose."""

import hashlib
import time
from collections.abc import Callable, Mapping, MutableMapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.models.features import Features, through
from ppx.models.signature_library import preprocessed_library
from ppx.notes import collect_notes, note
from ppx.reading.responses import read_responses
from ppx.registry import Bound, lookup, make
from ppx.roles.context import FitContext, fit_on
from ppx.roles.estimators import Transformer
from ppx.targets import Target, target_of
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.instrument_choice import instrument_of

if TYPE_CHECKING:
    from ppx.instruments.base.protocol import Instrument

MOST_CACHES = 32
"""Enough for the splits of a study and its final fit. Each may hold a covariance of all bands."""

T = TypeVar("T")


@dataclass(frozen=True)
class Option:
    """A registry name and its settings."""

    name: str
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Job:
    """One run of a task: the data, and the methods that the user chose.

    Attributes
    ----------
    data : Dataset
    options : mapping of str to Option
        The chosen method of each group that the task uses, with its `name` and `settings`.
    preprocess : tuple of Option
        The steps, in order.
    signatures : Dataset or None
        From `--signatures`, on their own wavelengths.
    seed : int
    """

    data: Dataset
    options: Mapping[str, Option]
    preprocess: tuple[Option, ...] = ()
    signatures: Dataset | None = None
    seed: int = 0
    fitted: MutableMapping[str, Any] = field(default_factory=dict)
    """Shared by the jobs on this data, so that those that differ after the reducer fit it once."""
    borrowed: dict[str, float] = field(default_factory=dict)
    """For each fit that this job used, the seconds that an earlier job spent on it."""
    latest: MutableMapping[str, Any] = field(default_factory=dict)
    """Shared by jobs with any reducer; see `recalled`."""

    def run(self) -> Result:
        """Run the task, and return what it returns."""
        return self.make("task")(self)

    @property
    def index(self) -> Bound | None:
        """The chosen index, or None under `auto`."""
        chosen = self.options.get("index", Option("auto"))
        return None if chosen.name == "auto" else make("index", chosen.name, **chosen.settings)

    @property
    def instrument(self) -> "Instrument | None":
        """The sensor that is simulated, or None for an ideal one."""
        return instrument_of(self)

    @property
    def task_settings(self) -> dict[str, Any]:
        """With their defaults. Where no task is chosen, it is the one that suits the data."""
        task = self.options.get("task") or Option(target_of(self.data).task)
        defaults = {key: each.default for key, each in lookup("task", task.name).settings.items()}
        return defaults | dict(task.settings)

    def make(self, kind: str, **settings: Any) -> Any:
        """Make the chosen method of a group, new and unfitted.

        Parameters
        ----------
        kind : str
            A group that the task uses, such as "classifier".
        **settings
            These replace the user's.
        """
        return self._make(kind, self.options[kind], settings)

    def fit(self, kind: str, train: Dataset, **settings: Any) -> Any:
        """Make the chosen estimator of a group, and fit it.

        Parameters
        ----------
        kind : str
            A group that the task uses, such as "classifier".
        train : Dataset
            All that it may learn from.
        **settings
            These replace the user's.
        """
        return fit_on(self.make(kind, **settings), train, self._context(kind, self.options[kind]))

    def fit_features(self, train: Dataset, **reducer_settings: Any) -> Features:
        """Fit the preprocessing and the reducer.

        Parameters
        ----------
        train : Dataset
            All that they may learn from: `data` or a subset of it.
        **reducer_settings
            These replace the user's.

        Returns
        -------
        Features
            Its `transform` takes samples x bands. It may be shared with other jobs, and must not
            be changed.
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

    def fit_target(self, train: Dataset) -> Target:
        """What is predicted, as the task's settings and the samples of `train` have it."""
        key = self._key(train, "target", self.options.get("task"))
        if key not in self.fitted:
            self.fitted[key] = target_of(train).fitted_to(train, self.task_settings)
        return self.fitted[key]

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
        steps, prepared = [], train
        for option in self.preprocess:
            step = self._make("preprocess", option, {})
            steps.append(fit_on(step, prepared, self._context("preprocess", option)))
            prepared = through(step, prepared)
        reducer = self.make("reducer", **reducer_settings)
        fit_on(reducer, prepared, self._reducer_context(train, steps))
        return Features(tuple(steps), reducer, time.perf_counter() - start)

    def _context(self, kind: str, option: Option) -> FitContext:
        """A method knows no file, so the tables that its settings name are read for it."""
        tables = {
            key: read_responses(option.settings[key])
            for key in lookup(kind, option.name).traits.get("tables", ())
            if isinstance(option.settings.get(key), str)
        }
        return FitContext(instrument=self.instrument, tables=tables, seed=self.seed)

    def _reducer_context(self, train: Dataset, steps: Sequence[Transformer]) -> FitContext:
        chosen, library = self.options["reducer"], self.signatures or train.signatures
        context = replace(self._context("reducer", chosen), cache=self._cache(train))
        if library is None or not lookup("reducer", chosen.name).traits.get("signatures"):
            return context
        return replace(context, signatures=preprocessed_library(library, train, steps))

    def _cache(self, train: Dataset) -> dict[str, Any]:
        """Where the fits on `train` that differ only in their budget keep the work they share."""
        chosen, caches = self.options["reducer"], self.fitted.setdefault("caches", {})
        key = self._key(train, chosen.name, {**chosen.settings, "n_bands": None})
        if key not in caches and sum(map(bool, caches.values())) >= MOST_CACHES:
            return {}
        return caches.setdefault(key, {})

    def _key(self, train: Dataset, *reducer: Any) -> str:
        chosen = self.preprocess, reducer, self.index, self.options.get("instrument"), self.seed
        digest = hashlib.sha256(repr(chosen).encode())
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
        return make(kind, option.name, **{**option.settings, **supplied, **settings})
