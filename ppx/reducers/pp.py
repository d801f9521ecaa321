"""Projection pursuit by a search over pixels (Ifarraguerri and Chang 2000; Sarkar et al.)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from ppx.checks import require_choice, require_count
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import training_set
from ppx.errors import PpxError
from ppx.indices.base.binding import shape_index
from ppx.indices.base.shape import ShapeIndex
from ppx.notes import note
from ppx.progress import track
from ppx.reducers.base.counts import DEFAULT_COMPONENTS
from ppx.reducers.base.pursuit import Pursuit, Sphere
from ppx.reducers.ccipca import CCIPCA
from ppx.registry import Bound, register
from ppx.search.candidates import FLAT, Stratum, score_candidates
from ppx.search.landscape import IndexLandscape
from ppx.stats.deflation import Deflation
from ppx.stats.dimensionality import Count
from ppx.stats.sphering import Sphering


@dataclass(frozen=True, eq=False)
class _Pixels:
    """The sphered pixels. All of them are held only if something asks for them all."""

    data: Dataset
    sphering: Sphering

    @cached_property
    def all(self) -> np.ndarray:
        return self.sphering.apply(self.data)

    def take(self, rows: np.ndarray) -> np.ndarray:
        if len(rows) == self.data.n_samples or "all" in vars(self):
            return self.all if len(rows) == self.data.n_samples else self.all[rows]
        return self.sphering.apply(self.data.subset(rows))


@dataclass(frozen=True, eq=False)
class _Round:
    """Candidates, the samples of the data that they are, and the sample that scores them."""

    index: ShapeIndex
    rows: np.ndarray
    candidates: np.ndarray
    sample: list[Stratum]

    def best(self, deflation: Deflation) -> tuple[int, float]:
        values = score_candidates(self.index, self.candidates, self.sample, deflation.complement())
        return int(values.argmax()), float(values.max())

    @cached_property
    def first(self) -> tuple[int, float]:
        return self.best(Deflation(self.candidates.shape[1]))


@register("reducer", "pp", cite="Ifarraguerri and Chang (2000)")
class PP(Pursuit):
    """Projection pursuit by pixel search: each component points at the pixel that scores best.

    Each sphered pixel is a candidate direction, scored by the index of a sample's projection on it.
    The best is kept and projected out, and the search is repeated.

    Parameters
    ----------
    n_components : int, float, str or None, default=None
        How many components to give: a count, a share of the variance, "all", or "vd" or
        "vd_whitened" for the virtual dimensionality. None gives 10.
    index : str or index, default="divergence"
        The index of shape that scores a projection.
    n_sphered : int, float, str or None, default=None
        How many principal components to search among, in the forms that `n_components` takes. None
        takes one for every ten samples, and at least `n_components` and 10.
    sphere : bool or "auto", default="auto"
        Whether to scale the principal components to unit variance. "auto" does unless the index
        takes raw scores.
    principal_by : {"pca", "ccipca"}, default="pca"
        The reducer that finds the principal components. "ccipca" needs `n_sphered` as a count.
    n_samples : int, default=1000
        The pixels in the sample that scores the candidates.
    sample : {"even", "weighted", "candidates"}, default="even"
        Which pixels those are: evenly spaced ones; the same with a quarter taken from those of
        largest norm, so that the tails are exact; or the candidates themselves.
    n_candidates : int or None, default=None
        How many candidates to draw at random. None tries every pixel.
    n_rounds : int, default=1
        How often to draw them. The round with the best first component is kept.
    confidence : float or None, default=None
        Sets the rounds so that one of the `n_best` pixels is drawn with this probability.
    n_best : int, default=100
        How many of the best pixels `confidence` counts as a success.
    refine : bool, default=False
        Whether to climb on from each chosen pixel, by the index of all pixels.
    random_state : int or None, default=0
        The seed of the random choices.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    pixels_ : ndarray of shape (n_components,)
        The row of `X` that each component points at.
    index_values_ : ndarray of shape (n_components,)
        Each component's index.
    n_sphered_ : int
        How many principal components were searched.
    n_rounds_ : int
        The rounds that were drawn.

    References
    ----------
    Ifarraguerri, A. and Chang, C.-I (2000). Unsupervised hyperspectral image analysis with
    projection pursuit. IEEE Transactions on Geoscience and Remote Sensing 38, 2529-2538.
    """

    def __init__(
        self,
        n_components: Count = None,
        index: str | Bound = "divergence",
        n_sphered: Count = None,
        sphere: Sphere = "auto",
        principal_by: Literal["pca", "ccipca"] = "pca",
        n_samples: int = 1000,
        sample: Literal["even", "weighted", "candidates"] = "even",
        n_candidates: int | None = None,
        n_rounds: int = 1,
        confidence: float | None = None,
        n_best: int = 100,
        refine: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.n_components = n_components
        self.index = index
        self.n_sphered = n_sphered
        self.sphere = sphere
        self.principal_by = principal_by
        self.n_samples = n_samples
        self.sample = sample
        self.n_candidates = n_candidates
        self.n_rounds = n_rounds
        self.confidence = confidence
        self.n_best = n_best
        self.refine = refine
        self.random_state = random_state

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        data, index = training_set(self, X), shape_index(self.index)
        self._check_settings(index)
        sphering, count = self._sphering(data, index)
        pixels = _Pixels(data, sphering)
        search = max(self._rounds(index, pixels), key=lambda each: each.first[1])
        landscape = IndexLandscape(index, pixels.all, count) if self.refine else None
        deflation, values = Deflation(sphering.rank), []
        rows: list[int] = []
        for _ in track(range(count), "Searching pixels"):
            chosen, value = search.best(deflation) if rows else search.first
            if not np.isfinite(value):
                _report_early_end(index, value, len(rows))
                break
            direction = search.candidates[chosen].astype(np.float64)
            if landscape is not None:
                direction = landscape.summit(direction, deflation).direction
                value = landscape.value(direction)
            deflation.add(direction)
            rows.append(search.rows[chosen])
            values.append(value if value > FLAT / 2 else 0.0)
        self._keep(sphering, deflation.directions, values)
        self.pixels_ = np.array(rows)
        return self

    def _space(self, data: Dataset) -> tuple[Sphering, int]:
        if self.principal_by == "pca":
            return super()._space(data)
        require_count("With principal_by=ccipca, n_sphered", self.n_sphered)
        count = DEFAULT_COMPONENTS if self.n_components is None else self.n_components
        require_count("With principal_by=ccipca, n_components", count)
        found = CCIPCA(self.n_sphered).fit(data)
        return Sphering(found.mean_, found.components_, found.explained_variance_), int(count)

    def _rounds(self, index: ShapeIndex, pixels: _Pixels) -> Iterator[_Round]:
        n_pixels = pixels.data.n_samples
        n_drawn = min(self.n_candidates or n_pixels, n_pixels)
        self.n_rounds_ = self.n_rounds if n_drawn < n_pixels else 1
        if self.confidence is not None and n_drawn < n_pixels:
            self.n_rounds_ = rounds_for(self.confidence, n_drawn, self.n_best, n_pixels)
        generator = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        sample = None if self.sample == "candidates" else self._sample(pixels)
        for _ in track(range(self.n_rounds_), "Rounds of candidates"):
            rows = np.arange(n_pixels)
            if n_drawn < n_pixels:
                rows = np.sort(generator.choice(n_pixels, n_drawn, replace=False))
            candidates = pixels.take(rows)
            yield _Round(index, rows, candidates, sample or [Stratum(candidates)])

    def _sample(self, pixels: _Pixels) -> list[Stratum]:
        n_pixels = pixels.data.n_samples
        if self.sample == "even" or n_pixels <= self.n_samples:
            return [Stratum(pixels.take(_evenly(n_pixels, self.n_samples)))]
        n_exact = max(self.n_samples // 4, 1)
        by_norm = np.argpartition(-np.einsum("ij,ij->i", pixels.all, pixels.all), n_exact)
        farthest, others = by_norm[:n_exact], np.sort(by_norm[n_exact:])
        spread = others[_evenly(len(others), self.n_samples - n_exact)]
        return [
            Stratum(pixels.all[farthest]),
            Stratum(pixels.all[spread], len(others) / len(spread)),
        ]

    def _check_settings(self, index: ShapeIndex) -> None:
        require_count("n_samples", self.n_samples, least=2)
        require_count("n_rounds", self.n_rounds)
        require_count("n_best", self.n_best)
        require_choice("sample", self.sample, ("even", "weighted", "candidates"))
        require_choice("principal_by", self.principal_by, ("pca", "ccipca"))
        if self.n_candidates is not None:
            require_count(
                "n_candidates", self.n_candidates, 2 if self.sample == "candidates" else 1
            )
        elif self.sample == "candidates" or self.n_rounds > 1 or self.confidence is not None:
            raise PpxError(
                "Rounds, a confidence and sample=candidates need random candidates: set "
                "reducer.n_candidates, to 1000 for instance."
            )
        if self.confidence is not None and self.n_rounds > 1:
            raise PpxError("Set either reducer.n_rounds or reducer.confidence, not both.")
        if self.confidence is not None and not 0 < self.confidence < 1:
            raise PpxError(f"confidence must lie between 0 and 1, not {self.confidence}.")
        if not index.traceable:
            note(
                f"JAX cannot compile the index '{index.name}', so candidates are scored one at a "
                "time. Written with jax.numpy it would be many times faster."
            )
        if self.sample == "weighted" and not index.takes_weights:
            note(
                f"The index '{index.name}' takes no weights, so the farthest pixels count for more "
                "in the weighted sample than in the data."
            )


def rounds_for(confidence: float, n_candidates: int, n_best: int, n_pixels: int) -> int:
    """The fewest rounds with `1 - (1 - n_best / n_pixels)^(rounds n_candidates) >= confidence`."""
    if n_best >= n_pixels:
        return 1
    return math.ceil(math.log1p(-confidence) / (n_candidates * math.log1p(-n_best / n_pixels)))


def _evenly(n_pixels: int, n_samples: int) -> np.ndarray:
    if n_pixels <= n_samples:
        return np.arange(n_pixels)
    return np.linspace(0, n_pixels - 1, n_samples).astype(int)


def _report_early_end(index: ShapeIndex, value: float, n_found: int) -> None:
    if n_found == 0 or value > 0:
        raise PpxError(f"The index {index!r} has no finite value on this data. Choose another.")
    note(f"pp stopped at {n_found} components: no candidate is left outside of those.")
