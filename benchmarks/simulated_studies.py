"""Simulated data whose true scores are known, tested by ppx's protocols with bare linear rules."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import ndtr

import ppx
from ppx.data.dataset import Dataset
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.residuals import Residuals
from ppx.evaluation.split import Split, overlap

BANDS_A_JOB = 8


@dataclass(frozen=True)
class World:
    """Two classes, or a trait, that show equally in every band, in noise with a variance of 1.

    A share `alike` of the variance is common to a group, or for `blocks` to neighbouring pixels.
    Groups are `nested` in the classes, as plants are, or else cut across them, as dates do. The
    largest is `size_ratio` times the smallest. One sample in `one_in` is of the second class.
    With `skew` above 0 there is a trait, which is log-normal with that deviation. The protocol
    `given` tests the last `settings["test"]` samples.
    """

    protocol: str
    n_samples: int
    settings: dict[str, Any] = field(default_factory=dict)
    n_groups: int = 0
    nested: bool = False
    alike: float = 0.0
    size_ratio: float = 1.0
    one_in: int = 2
    skew: float = 0.0

    def draw(self, n_bands: int, rng: np.random.Generator) -> Dataset:
        """Noise alone, with its classes or trait. `with_signal` adds what shows them."""
        rows, groups = np.arange(self.n_samples), self._groups(rng)
        owners = groups if self.nested else rows
        labels = (owners % self.one_in == 1).astype(int)
        shape: tuple[int, ...] = (self.n_samples, n_bands)
        if self.protocol == "blocks":
            side = round(self.n_samples**0.5)
            shape, labels = (side, side, n_bands), (rows // side // 3 + rows % side // 3) % 2
            common = gaussian_filter(rng.normal(size=shape), (1.5, 1.5, 0), mode="wrap")
            common = common.reshape(-1, n_bands) / common.std()
        else:
            cells = 2 * groups + labels
            common = rng.normal(size=(cells.max() + 1, n_bands))[cells]
        own = rng.normal(size=common.shape)
        values = np.sqrt(self.alike) * common + np.sqrt(1 - self.alike) * own
        known: dict[str, Any] = {"labels": labels, "class_names": ("a", "b")}
        if self.skew:
            known = {"trait": rng.lognormal(0, self.skew, self.n_samples)[owners]}
        if self.n_groups:
            known["groups"] = groups.astype(str)
        return Dataset.from_array(values.reshape(shape), **known)

    def splits(self, data: Dataset, seed: int = 0) -> list[Split]:
        if self.protocol == "given":
            train, test = np.split(np.arange(self.n_samples), [-self.settings["test"]])
            return [Split(train, test, is_given=True)]
        seeded = {} if self.protocol == "leave_one_out" else {"random_state": seed}
        return ppx.make("protocol", self.protocol, **self.settings, **seeded)(data)

    def with_signal(self, data: Dataset, noise: np.ndarray, distance: float) -> np.ndarray:
        """`distance` is Mahalanobis's: between the classes, or for one deviation of the trait."""
        if data.trait is None:
            shown = np.asarray(data.labels) - 0.5
        else:
            shown = data.trait / np.sqrt(np.expm1(self.skew**2) * np.exp(self.skew**2))
        return noise + shown[:, None] * distance / np.sqrt(BANDS_A_JOB)

    def _groups(self, rng: np.random.Generator) -> np.ndarray:
        if not self.n_groups:
            return np.zeros(self.n_samples, int)
        sizes = rng.permutation(np.geomspace(1, self.size_ratio, self.n_groups))
        ends = np.cumsum(sizes) / sizes.sum() * self.n_samples
        return np.searchsorted(ends, np.arange(self.n_samples) + 0.5)


def classified(
    X: np.ndarray, data: Dataset, splits: list[Split], distance: float
) -> tuple[Tally, float]:
    """The tests of LDA on `X`, and the class mean of its fits on endless new samples."""
    labels, predicted, truths = np.asarray(data.labels), [], []
    for split in splits:
        weights, offset = _lda(X[split.train], labels[split.train])
        predicted.append((X[split.test] @ weights + offset > 0).astype(int))
        half = weights.sum() * distance / np.sqrt(BANDS_A_JOB) / 2
        truths.append(ndtr((half + np.array([-offset, offset])) / np.linalg.norm(weights)).mean())
    return Tally(**_tests(labels, predicted, splits), class_names="ab"), float(np.mean(truths))


def regressed(X: np.ndarray, data: Dataset, splits: list[Split]) -> Residuals:
    """The tests of least squares on `X`."""
    trait, design = np.asarray(data.trait), np.c_[X, np.ones(len(X))]
    predicted = [
        design[split.test] @ np.linalg.lstsq(design[split.train], trait[split.train])[0]
        for split in splits
    ]
    return Residuals(**_tests(trait, predicted, splits))


def _tests(truth: np.ndarray, predicted: list[np.ndarray], splits: list[Split]) -> dict[str, Any]:
    rows, units = np.concatenate([split.test for split in splits]), splits[0].units
    return {
        "rows": rows,
        "truth": truth[rows],
        "predicted": np.concatenate(predicted),
        "units": None if units is None else units[rows],
        "splits": np.repeat(np.arange(len(splits)), [len(split.test) for split in splits]),
        "overlap": overlap(splits),
    }


def _lda(X: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    means = np.array([X[labels == code].mean(axis=0) for code in (0, 1)])
    residuals = X - means[labels]
    scatter = residuals.T @ residuals + np.eye(X.shape[1])
    weights = np.linalg.solve(scatter, means[1] - means[0])
    return weights, float(-weights @ means.mean(axis=0))
