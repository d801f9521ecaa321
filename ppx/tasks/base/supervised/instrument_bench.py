"""A test bench: units of a sensor read a split's samples, get their rule, and are tested."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Protocol, Self, runtime_checkable
from weakref import WeakKeyDictionary

import numpy as np

from ppx.data.channels import Channels, as_light
from ppx.data.dataset import Dataset
from ppx.instruments.base.passbands import BandLine
from ppx.instruments.base.protocol import Calibration, Instrument
from ppx.instruments.base.units import Units, standard_units, with_errors
from ppx.models.features import Features
from ppx.regressors.gaussian_process import StraightOrCurved
from ppx.roles.estimators import Predictor
from ppx.targets import Target
from ppx.tasks.base.job import Job

MOST_KEPT_VALUES = 2**23
"""Data up to this size (64 MB) is integrated once, for all splits and budgets."""
LEAST_SHARED = 0.05
"""A smaller share of the samples is integrated by itself: that is quicker than reading all."""
MOST_PAIRED = 500
"""Up to so many training samples, a shared rule learns each with two pairs of errors, not one."""


@runtime_checkable
class Retrains(Protocol):
    """A fitted head that can be fitted again quickly, with its tuning kept."""

    def retrained(self, X: np.ndarray, y: np.ndarray) -> Self:
        """`X` is copies x samples x features. `y` has a trait, or a place among `classes_`."""


@dataclass(frozen=True, eq=False)
class Integrated:
    """Spectra as their running `integral` along a `line`, and each one's mean absolute value."""

    line: BandLine
    integral: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, data: Dataset, spectra: np.ndarray) -> "Integrated":
        line = BandLine.of(data.axis)
        light = as_light(spectra) if data.quantity == "absorbance" else spectra
        return cls(line, line.integral(light), np.abs(spectra).mean(axis=1))


_integrated: WeakKeyDictionary[Dataset, Integrated] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Light:
    """Some samples as units read them: these `columns` of the `source`."""

    source: Integrated
    columns: np.ndarray | slice

    @classmethod
    def of(cls, data: Dataset, rows: np.ndarray) -> "Light":
        is_large = data.n_samples * data.n_bands > MOST_KEPT_VALUES
        if is_large or len(rows) < LEAST_SHARED * data.n_samples:
            return cls(Integrated.of(data, data.take(rows)), slice(None))
        if data not in _integrated:
            _integrated[data] = Integrated.of(data, data.X)
        return cls(_integrated[data], rows)

    @property
    def level(self) -> float:
        return float(self.source.sizes[self.columns].mean())

    def read(self, units: Units, shifts: np.ndarray, gains: np.ndarray | None = None) -> np.ndarray:
        """Units x samples x channels, without noise."""
        return units.passbands.read(self.source.integral, shifts, gains)[:, self.columns]


@dataclass(frozen=True, eq=False)
class Bench:
    """The `channels` of one design, and the samples `train` that its rule is fitted on.

    `features` lead from spectra to the head's input. With None, that is the readings themselves.
    """

    job: Job
    instrument: Instrument
    target: Target
    channels: Channels
    features: Features | None
    train: Dataset
    light: Light
    seed: tuple[int, ...]
    _kept: dict[Hashable, np.ndarray] = field(default_factory=dict)

    @classmethod
    def of(
        cls, job: Job, target: Target, train: Dataset, rows: np.ndarray, design: Features | Channels
    ) -> "Bench":
        """`train` is the `rows` of the job's data, with the trait as the head is to learn it."""
        instrument, features = job.instrument, None
        assert instrument is not None
        channels = design.channels(train.wavelengths) if isinstance(design, Features) else design
        channels = replace(channels, in_absorbance=train.quantity == "absorbance")
        if isinstance(design, Features) and not _gives_readings(design, channels, train):
            features = design
        seed = (job.seed % 2**32, len(rows), int(rows.sum()))  # other units for each split
        return cls(
            job, instrument, target, channels, features, train, Light.of(job.data, rows), seed
        )

    @cached_property
    def units(self) -> Units:
        return Units.of(self.instrument, self.channels, self.light.source.line, self.light.level)

    def tuned(self, may_bend: bool = True) -> Predictor:
        """The job's head, fitted on one reading of each training sample."""
        learnt = self._with_errors(self.units, self.instrument.calibration)
        train = self._training_set(learnt[0])
        head = self.job.fit(self.target.head_kind, train)
        return head.better_rule(train) if may_bend and isinstance(head, StraightOrCurved) else head

    def rule(self, tuned: Predictor, units: Units, calibration: Calibration) -> Predictor:
        """The one rule for all `units`; or with `each`, that of a unit which is just as ordered."""
        return self._refitted(tuned, self._with_errors(units, calibration))

    def own_rules(self, tuned: Predictor, units: Units, count: int) -> list[Predictor]:
        """Those of the first `count` units, each fitted on its own readings."""
        readings = self.readings(self.light, units, count, stream=1)
        return [self._refitted(tuned, own[None]) for own in readings]

    def readings(self, light: Light, units: Units, count: int, stream: int = 2) -> np.ndarray:
        """Units x samples x channels. The units stay the same; the noise is the `stream`'s."""
        # Curves try many errors on the same units, and both sides of a split share an integral.
        exact = self._once(
            ("exact", light.source, units.centre_sd, units.gain_sd, count),
            lambda: units.passbands.read(light.source.integral, *self.drawn(units, count)),
        )[:, light.columns]
        noise = self._once(
            ("noise", exact.shape, stream), lambda: self.rng(stream).standard_normal(exact.shape)
        )
        return exact + units.noise * noise

    def drawn(self, units: Units, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The shifts and gains of the first `count` units."""
        shifts, gains = self._once(
            ("units", count), lambda: standard_units(count, len(self.channels), self.rng(0))
        )
        return units.centre_sd * shifts, 1 + units.gain_sd * gains

    def outputs(self, rules: list[Predictor], readings: np.ndarray) -> np.ndarray:
        """Units x samples x outputs, by each unit's own rule, or by one for all."""
        if len(rules) == 1 and self.features is None:
            flat = self.target.outputs(rules[0], np.concatenate(readings))
            return flat.reshape(*readings.shape[:2], -1)
        pairs = zip(rules * (len(readings) // len(rules)), readings, strict=True)
        return np.array([self.target.outputs(rule, self._input(own)) for rule, own in pairs])

    def losses(self, outputs: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Units x samples, for the `outputs` of these `rows` of the job's data."""
        decided = self.target.decision(np.concatenate(outputs)).reshape(outputs.shape[:2])
        return self.target.losses(self.target.truth(self.job.data)[rows], decided)

    def rng(self, stream: int) -> np.random.Generator:
        return np.random.default_rng([*self.seed, stream])

    def _once(self, key: Hashable, compute: Callable[[], np.ndarray]) -> np.ndarray:
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def _with_errors(self, units: Units, calibration: Calibration) -> np.ndarray:
        """Copies x samples x channels: the readings, with the errors that a rule must bear."""
        borne = units if calibration == "shared" else units.all_alike()
        read = partial(self.light.read, units)
        nominal = read(np.zeros((1, len(self.channels))))[0]
        n_pairs = 2 if calibration == "shared" and len(nominal) <= MOST_PAIRED else 1
        return with_errors(nominal, borne.error_variances(read), n_pairs, self.rng(3))

    def _refitted(self, tuned: Predictor, readings: np.ndarray) -> Predictor:
        if isinstance(tuned, Retrains):
            return tuned.retrained(np.array([self._input(each) for each in readings]), self._y)
        # A head that tunes itself would meet a held-out sample's copies in its training part.
        return self.job.fit(self.target.head_kind, self._training_set(readings[0]))

    @cached_property
    def _y(self) -> np.ndarray:
        y = np.asarray(self.train.y)
        return y if y.dtype.kind == "f" else np.unique(y, return_inverse=True)[1]

    def _input(self, readings: np.ndarray) -> np.ndarray:
        if self.features is None:
            return readings
        return self.features.transform(self.channels.lifted(readings))

    def _training_set(self, readings: np.ndarray) -> Dataset:
        train = self.train if self.features is None else self.features.reduced(self.train)
        axis = {} if self.features is None else vars(train.axis)
        return Dataset.from_array(
            self._input(readings),
            name=train.name,
            labels=train.labels,
            class_names=train.class_names,
            trait=train.trait,
            trait_name=train.trait_name,
            groups=train.groups,
            **axis,
        )


def _gives_readings(features: Features, channels: Channels, train: Dataset) -> bool:
    """Whether the features are no more than what a few channels read, so need not be computed."""
    if len(channels) == train.n_bands:
        return False
    spectra = train.take([0, -1])
    computed, read = features.transform(spectra), channels.of(spectra)
    return computed.shape == read.shape and np.allclose(computed, read, rtol=1e-9, atol=0)
