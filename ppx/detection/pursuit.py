"""Anomalies by projection pursuit."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.detection.base.background import squared_lengths
from ppx.detection.base.detector import Detector, Signatures
from ppx.detection.base.surroundings import along_lines, blurred, local_median
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.reducers.atgp_pipp import ATGPPIPP
from ppx.registry import Bound, register
from ppx.stats.moments import moments_of
from ppx.stats.pieces import in_pieces
from ppx.stats.sphering import Sphering

_NORMAL = NormalDist()
_LINE_SHARE = 0.8  # not all: a long anomaly should still outscore plain ground
_PEAK = 10.0  # deviations: a projection that peaks so high stands out without rescaling
_BLUR = 0.8  # pixels, about a sensor's own
_COMPONENTS, _COMPONENTS_ALONE = 4, 10
"""Pursuit directions beside the ranks, and without them. See benchmarks/scene_defaults.py."""
_PURSUIT_WEIGHT = 0.5  # the directions lie within the ranks' space, so they are counted twice
_LEAST_STEP = 1e-3  # of a deviation: where nine pixels in ten are equal
_TYPICAL = 2.0
"""Where a median pixel lies on the common scale, in steps from the median to the 90% point: about
2.5 deviations of a Gaussian, so that hardly any length falls below 0."""


@register("detector", "pursuit")
class PursuitDetector(Detector):
    """Anomalies of one pixel to a few hundred: how far they stand out at several ranks.

    The scene is sphered, and each leading component's local median is taken off. A pixel's score
    joins its Mahalanobis distance in the first few components, its distance in all bands, and its
    length in the directions that projection pursuit finds. A table of spectra skips the spatial
    steps.

    Parameters
    ----------
    n_components : int, optional
        The number of pursuit directions: 4 by default, or 10 with `ranks=None`.
    n_sphered : int, default 20
        The principal components that are searched.
    index : str, default "kurtosis"
        The projection index that the directions maximise.
    max_size : int, default 24
        The longest target, in pixels. Longer structures, such as roads and edges, are marked
        down.
    ranks : sequence of int or None, default (3, 6, 15)
        The numbers of leading components in which distances are measured. With None, the pursuit
        directions score alone, as in ppx 0.1.

    Attributes
    ----------
    mean_, whitening_ : ndarray
        The scene's mean, and the matrix (rank x features) that spheres it.
    components_ : ndarray of shape (n_components, n_sphered)
        The pursuit directions, among the sphered components.
    ranks_ : ndarray of int
        The ranks that the data allowed.
    medians_, steps_ : ndarray
        For each length, its median over the scene, and the step from there to its 90% point.

    References
    ----------
    Ifarraguerri and Chang (2000). Unsupervised hyperspectral image analysis with projection
    pursuit. IEEE Transactions on Geoscience and Remote Sensing 38, 2529-2538.
    """

    nested_whitening_: np.ndarray | None = None
    """Lower triangular, so that its first `r` rows whiten the first `r` components."""

    def __init__(
        self,
        n_components: int | None = None,
        n_sphered: int = 20,
        index: str | Bound = "kurtosis",
        max_size: int = 24,
        ranks: Sequence[int] | None = (3, 6, 15),
    ) -> None:
        self.n_components = n_components
        self.n_sphered = n_sphered
        self.index = index
        self.max_size = max_size
        self.ranks = ranks

    def learn(self, data: Dataset, known: Signatures) -> None:
        count = self._checked_count()
        sphering = Sphering.of(moments_of(data, "Background statistics"))
        self.mean_, self.whitening_ = sphering.mean, sphering.matrix
        leading, remainder = self._sphered(data)
        with collect_notes():  # about the reducer's settings, which are not the user's here
            pursuit = ATGPPIPP("all", self.index, ranked=True, n_sphered="all").fit(leading)
        directions = pursuit.components_[:count]
        self.components_ = np.array([each / _unit(leading @ each) for each in directions])
        if self.ranks is None:
            low, middle, high = np.quantile(remainder, [0.25, 0.5, 0.75])
            self.remainder_median_ = float(middle)
            self.remainder_deviation_ = float((high - low) / 2 / _NORMAL.inv_cdf(0.75)) or 1.0
            self.nested_whitening_ = None
            return
        self.nested_whitening_ = _nested_whitening(leading)
        self.ranks_ = np.unique(np.minimum(self.ranks, leading.shape[1])).astype(int)
        self.medians_, high = np.quantile(self._lengths(leading, remainder), [0.5, 0.9], axis=1)
        self.steps_ = np.maximum(high - self.medians_, _LEAST_STEP)

    def score_scene(self, data: Dataset) -> np.ndarray:
        join = self._by_pursuit_alone if self.nested_whitening_ is None else self._by_all_ranks
        lengths = join(*self._sphered(data))
        if data.scene_shape is None:
            return lengths.astype(np.float64)
        image = data.image(lengths)
        image = (image + blurred(image, _BLUR)) / 2
        image -= _LINE_SHARE * along_lines(image, (self.max_size + 1) | 1)
        return image.ravel()[data.positions].astype(np.float64)

    def _checked_count(self) -> int:
        usual = _COMPONENTS_ALONE if self.ranks is None else _COMPONENTS
        count = usual if self.n_components is None else self.n_components
        require_count("detector.n_components", count)
        require_count("detector.n_sphered", self.n_sphered)
        require_count("detector.max_size", self.max_size)
        for rank in self.ranks or ():
            require_count("Each of detector.ranks", rank)
        return count

    def _by_all_ranks(self, leading: np.ndarray, remainder: np.ndarray) -> np.ndarray:
        """The root mean square of the lengths, each on the scale of its own ordinary values.

        Large targets show in the first few components and faint ones only among all, and no scene
        says beforehand which it holds.
        """
        steps = (self._lengths(leading, remainder) - self.medians_[:, None]) / self.steps_[:, None]
        weights = np.append(np.ones(len(steps) - 1), _PURSUIT_WEIGHT)
        squares = np.average(np.maximum(steps + _TYPICAL, 0) ** 2, axis=0, weights=weights)
        return np.sqrt(squares).astype(np.float32)

    def _lengths(self, leading: np.ndarray, remainder: np.ndarray) -> np.ndarray:
        """Lengths x samples: at each rank, in all bands, and in the pursuit directions."""
        whitened = leading @ np.asarray(self.nested_whitening_, np.float32).T
        at_ranks = [squared_lengths(whitened[:, :rank]) for rank in self.ranks_]
        return np.sqrt([*at_ranks, squared_lengths(whitened) + remainder, self._energy(leading)])

    def _by_pursuit_alone(self, leading: np.ndarray, remainder: np.ndarray) -> np.ndarray:
        # A lone pixel of a new material makes a weak component of its own, past those searched.
        excess = (remainder - self.remainder_median_) / self.remainder_deviation_
        return np.sqrt(self._energy(leading) + 4 * np.maximum(excess - 2, 0))

    def _energy(self, leading: np.ndarray) -> np.ndarray:
        return squared_lengths(leading @ self.components_.T.astype(np.float32))

    def _sphered(self, data: Dataset) -> tuple[np.ndarray, np.ndarray]:
        """The leading components less their local background, and the energy in all the others."""
        count = min(self.n_sphered, len(self.whitening_))

        def split(block: np.ndarray) -> np.ndarray:
            sphered = (block - self.mean_) @ self.whitening_.T
            parts = sphered[:, :count], squared_lengths(sphered[:, count:])
            return np.column_stack(parts).astype(np.float32)

        parts = in_pieces(split, data, "Sphering")
        leading = parts[:, :count]
        if data.scene_shape is not None:
            # Windows of about 1.2 and 2.3 times max_size: the target fills little of the wider.
            steps = [max(round(self.max_size / share), 1) for share in (6, 3)]
            for component in track(leading.T, "Local background"):
                image = data.image(component)
                background = sum(local_median(image, step) for step in steps) / len(steps)
                component -= np.ravel(background)[data.positions]
        return leading, parts[:, count]


def _nested_whitening(leading: np.ndarray) -> np.ndarray:
    """The inverse Cholesky factor of `E[z z']`. It is loaded, as a median can leave nothing."""
    second_moment = moments_of(Dataset.from_array(leading), None).second_moment
    return np.linalg.inv(np.linalg.cholesky(second_moment + 1e-6 * np.eye(len(second_moment))))


def _unit(scores: np.ndarray) -> float:
    """The deviation of a projection's bulk, as far as that leaves its peak within `_PEAK`.

    The scores' own deviation is 1. A large target makes most of that, and so hides behind it: 3%
    of a scene can lie at most 5.7 deviations out. A projection that peaks higher needs no help.
    """
    sizes = np.abs(scores)
    bulk = np.quantile(sizes, 0.9) / _NORMAL.inv_cdf(0.95)
    return float(min(max(bulk, sizes.max() / _PEAK), 1.0))
