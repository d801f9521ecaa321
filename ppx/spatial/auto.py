"""Spatial features that suit the scene: wide context on fields, and little in a town."""

from typing import ClassVar, Literal, Self, get_args

import numpy as np
from sklearn.base import BaseEstimator

from ppx.checks import require_choice
from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.notes import note
from ppx.registry import register
from ppx.segmentation.base.components import noise_axes
from ppx.spatial.base.filters import edge_preserving_mean, local_mean, morphological_profile
from ppx.spatial.base.strips import in_strips, training_scene
from ppx.spatial.base.vote import Labelled, PixelRule, evidence, neighbours, neighbours_gain
from ppx.stats.sphering import Sphering

Context = Literal["auto", "wide", "near"]

_LEAST_GAIN = 1.25
"""Standard errors. Wide context costs a town as much as it gains on fields, so it needs a case.
Over a hundred draws of ten labels a class in towns reached 1.1 at most."""
_SAMPLED = 8000  # pixels, each with two neighbours: about 35 for each of 224 bands
_PRINCIPAL, _MNF, _PROFILED = 10, 20, 4
"""The customary counts: of principal components, MNF components, and components in a profile."""
_GUIDES = 10  # components that tell like from unlike; later ones hold mostly noise
_SIDES = (3, 7, 13)  # pixels: from a speck to a small field
_SURROUND = 3.0  # pixels: the deviation that `region_means` takes too
_STEPS = {"wide": (1, 2, 4, 8), "near": (1, 2)}
_BANDWIDTHS = {"wide": 3.0, "near": 1.0}
"""Times the median squared distance between neighbours. A field's texture is to be averaged out,
and a town's is not."""


@register("spatial", "auto", brings={"reducer": "none", "classifier": "extra_trees"})
class AutoContext(BaseEstimator):
    """Each pixel's own features beside as much context as the labels show to be of use.

    A linear rule on single pixels is tried on training pixels that it has not seen. If the vote of
    their neighbours beats their own spectra, the classes lie in fields, and the context is wide:
    edge-preserving and Gaussian means of MNF components, and a morphological profile. Otherwise it
    is near: the linear rule's probabilities, and their mean over like pixels close by. The pixel's
    own principal components stand beside either.

    Unless they are chosen, the reducer is `none` and the classifier `extra_trees`. The components
    come from the scene's pixels, labelled or not. No feature depends on a pixel more than 15 away.

    Parameters
    ----------
    context : {"auto", "wide", "near"}, default "auto"
        Whether the labels decide, or one kind is taken in any case.

    Attributes
    ----------
    context_ : {"wide", "near"}
        The kind that was taken.
    gain_ : float
        By how many standard errors the neighbours' vote beat the pixels' own spectra.
    mean_ : ndarray of shape (n_features,)
        The scene's mean.
    principal_, guides_ : ndarray of shape (n_components, n_features)
        The axes of the pixel's own features, and of the components that are averaged.
    bandwidth_ : float
        The squared distance at which a neighbour's weight has fallen to 1/e.
    rule_ : estimator or None
        The linear rule, under near context.

    References
    ----------
    Benediktsson, Palmason and Sveinsson (2005). Classification of hyperspectral data from urban
    areas based on extended morphological profiles. IEEE Transactions on Geoscience and Remote
    Sensing 43, 480-491.

    Dammertz, Sewtz, Hanika and Lensch (2010). Edge-avoiding a-trous wavelet transform for fast
    global illumination filtering. High Performance Graphics, 67-75.
    """

    takes_dataset: ClassVar[bool] = True
    reach: ClassVar[int] = sum(_STEPS["wide"])
    """How many rows or columns away a pixel can lie and still count."""

    def __init__(self, context: Context = "auto") -> None:
        self.context = context

    def fit(self, X: Dataset, y: None = None) -> Self:
        """Learn from the labelled pixels of `X`, and from the scene that they are a subset of."""
        require_choice("spatial.context", self.context, get_args(Context))
        pixels = training_scene(self, X)
        scene, self.gain_ = pixels.whole, np.nan
        if self.context == "auto":
            self.gain_ = neighbours_gain(Labelled.of(pixels), scene)
        self.context_ = self._chosen_context()
        self.rule_: PixelRule | None = None
        if self.context_ == "near":
            self.rule_ = Labelled.of(pixels).pixel_rule()

        spectra, differences = _sampled(scene)
        sphering = Sphering.of_data(Dataset.from_array(spectra))
        self.mean_, self.principal_ = sphering.mean, sphering.axes[:_PRINCIPAL]
        self.guides_ = self.principal_
        if self.context_ == "wide":
            self.guides_ = noise_axes(sphering, differences)[:_MNF]
        self.bandwidth_ = _BANDWIDTHS[self.context_] * _usual_step(differences, self.guides_)
        return self

    def transform_scene(self, reduced: Dataset) -> Dataset:
        """The features of the same samples, drawing on those samples alone."""
        own = self._own_features(self.mean_[None])
        numbers = np.arange(own.shape[1])
        pixels = reduced.mapped(
            self._own_features, bands=numbers, wavelengths=numbers * 1.0, has_wavelengths=False
        )
        n_features = self._with_context(own[None], np.ones((1, 1), bool)).shape[2]
        return in_strips(pixels, self._with_context, n_features, self.reach)

    def _chosen_context(self) -> str:
        if self.context != "auto":
            return self.context
        context = "wide" if self.gain_ > _LEAST_GAIN else "near"
        note(
            f"spatial=auto draws on neighbours up to {sum(_STEPS[context])} pixels away. It goes "
            f"to {self.reach} only where the labels lie in uniform fields."
        )
        return context

    def _own_features(self, features: np.ndarray) -> np.ndarray:
        """The principal components, then the MNF components or the rule's evidence."""
        if self.rule_ is None:
            return (features - self.mean_) @ np.vstack([self.principal_, self.guides_]).T
        principal = (features - self.mean_) @ self.principal_.T
        return np.hstack([principal, evidence(self.rule_, features)])

    def _with_context(self, image: np.ndarray, present: np.ndarray) -> np.ndarray:
        image, count = image.astype(np.float32), len(self.principal_)
        steps = _STEPS[self.context_]
        if self.context_ == "near":
            means = edge_preserving_mean(image, present, count, self.bandwidth_, steps)
            return np.concatenate([image, means[..., count:]], axis=-1)
        principal, mnf = image[..., :count], np.ascontiguousarray(image[..., count:])
        parts = [
            principal,
            edge_preserving_mean(mnf, present, _GUIDES, self.bandwidth_, steps),
            local_mean(mnf, present, _SURROUND),
            morphological_profile(principal[..., :_PROFILED], present, _SIDES),
        ]
        return np.concatenate(parts, axis=-1)


def _sampled(scene: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced pixels, and their differences from the pixels to their right and below."""
    rows = even_rows(scene, _SAMPLED)
    beside = neighbours(scene, scene.positions[rows], np.array([[0, 1], [1, 0]]))
    spectra, others = np.split(scene.take(np.r_[rows, beside[beside >= 0]]), [len(rows)])
    return spectra, others - spectra[np.nonzero(beside >= 0)[0]]


def _usual_step(differences: np.ndarray, axes: np.ndarray) -> float:
    """The median squared distance between neighbours that differ at all."""
    squares = np.square(differences @ axes[:_GUIDES].T).sum(axis=1)
    return float(np.median(squares[squares > 0])) if squares.any() else 1.0
