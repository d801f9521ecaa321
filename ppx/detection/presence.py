"""One class, from places where it was seen and none where it was not."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import in_strips, strips
from ppx.detection.base.background import squared_lengths
from ppx.detection.base.detector import Detector, Signatures
from ppx.detection.base.presences import presence_folds
from ppx.detection.base.surroundings import blurred
from ppx.errors import PpxError
from ppx.progress import track
from ppx.reducers.mnf import MNF
from ppx.registry import register
from ppx.stats.pieces import in_pieces
from ppx.stats.sphering import Sphering

_COMPONENTS = 20  # of each kind: later ones hold mostly noise
_CONTEXT = 0.6
"""The spread of the local means over that of the pixel's own features. More helps on fields, and
less in a town."""
_BACKGROUND = 2000  # samples: a cover of 1% of the scene is among them 20 times
_MOST_PRESENCES = 2000  # as many as the background: more would add only time
_CENTRES = 150
"""Kernels on presences, and as many on the background. They set the time that a pixel takes."""


@register("detector", "presence", cite="Kanamori et al. (2009)")
class Presence(Detector):
    """One class, from the places where it was seen: how much more common a spectrum is there.

    It needs no absences. Kernel ridge regression tells the presences (1) from random samples of
    the whole data (-1), with equal weight on both. The features are the pixel's own principal
    components, and the local means of its MNF components, which tell like crops apart. A table of
    spectra skips the means.

    Parameters
    ----------
    ridge : float, default 0.05
        The penalty on the score's roughness. A larger one suits noisier or fewer presences.
    surround : float or None, default 1.5
        The standard deviation of the local means, in pixels. None takes each pixel alone.
    random_state : int, default 0
        Seeds the sample of the background.

    Attributes
    ----------
    mean_ : ndarray of shape (n_features,)
        The data's mean.
    own_axes_, context_axes_ : ndarray of shape (n_components, n_features)
        The scaled principal and MNF axes.
    centres_, weights_ : ndarray
        The centre of each Gaussian kernel, and its weight in the score.
    bandwidth_ : float
        The squared distance at which a kernel has fallen to 1/e.
    presence_scores_ : ndarray of shape (n_presences,)
        The score of each presence under a fit that did not see it, nor others of its polygon.

    References
    ----------
    Kanamori, Hido and Sugiyama (2009). A least-squares approach to direct importance estimation.
    Journal of Machine Learning Research 10, 1391-1445.

    Examples
    --------
    >>> import numpy as np, ppx
    >>> scene = ppx.make("dataset", "indian_pines")
    >>> seen = np.flatnonzero(scene.y == "Wheat")[::10]
    >>> detector = ppx.make("detector", "presence").fit(scene, presences=seen)
    >>> scores = detector.decision_function(scene)
    >>> str(scene.y[scores.argmax()])
    'Wheat'
    """

    needs_target = True
    learns_from_presences = True

    def __init__(
        self, ridge: float = 0.05, surround: float | None = 1.5, random_state: int = 0
    ) -> None:
        self.ridge = ridge
        self.surround = surround
        self.random_state = random_state

    def learn(self, data: Dataset, known: Signatures) -> None:
        if not self.ridge > 0 or not 0 <= (self.surround or 0) < np.inf:
            raise PpxError("detector.ridge must be above 0, and detector.surround 0 or more.")
        self._learn_axes(data)
        features, rng = self._features(data), np.random.default_rng(self.random_state)
        background = features[rng.permutation(data.n_samples)[:_BACKGROUND]].astype(float)
        self.bandwidth_ = float(background.var(axis=0).sum())
        if len(known.presences) == 0:  # a signature stands for one presence, on ground of its kind
            presences = self._projected(known.target[None]).astype(float)
            self.centres_, self.weights_ = self._fitted(presences, background)
            return
        presences = features[known.presences].astype(float)
        self.centres_, self.weights_ = self._fitted(presences, background)
        self.presence_scores_ = np.full(len(presences), np.nan)
        for kept, held in presence_folds(data, known.presences):
            centres, weights = self._fitted(presences[kept], background)
            self.presence_scores_[held] = self._scores(presences[held], centres, weights)

    def score_scene(self, data: Dataset) -> np.ndarray:
        return self._scores(self._features(data), self.centres_, self.weights_)

    def _learn_axes(self, data: Dataset) -> None:
        """The own features get a total variance of 1.

        Principal components are scaled by the root of their deviation. Unscaled, brightness alone
        would decide; whitened, the noise of the later ones would.
        """
        principal = Sphering.of_data(data).leading(_COMPONENTS)
        deviations = np.sqrt(principal.variances)
        self.mean_ = principal.mean
        self.own_axes_ = principal.axes / np.sqrt(deviations * deviations.sum())[:, None]
        mnf = MNF(len(deviations)).fit(data)
        self.context_axes_ = _CONTEXT * mnf.components_ / np.sqrt(np.sum(mnf.signal_to_noise_ + 1))

    def _projected(self, spectra: np.ndarray) -> np.ndarray:
        axes = np.vstack([self.own_axes_, self.context_axes_])
        return ((spectra - self.mean_) @ axes.T).astype(np.float32)

    def _features(self, data: Dataset) -> np.ndarray:
        features = in_pieces(self._projected, data, "Projecting")
        if data.scene_shape is not None and self.surround:
            for component in track(features[:, len(self.own_axes_) :].T, "Local means"):
                component[:] = blurred(data.image(component), self.surround).flat[data.positions]
        return features

    def _fitted(self, presences: np.ndarray, background: np.ndarray) -> tuple[np.ndarray, ...]:
        """The centres and weights of the `f` that is least in the sum of three terms.

        They are the mean of `(f - 1)^2` over the presences, that of `(f + 1)^2` over the
        background, and `ridge |f|^2`.
        """
        presences = presences[:: -(-len(presences) // _MOST_PRESENCES)]
        centres = np.vstack([presences[:: -(-len(presences) // _CENTRES)], background[:_CENTRES]])
        seen, everywhere = (self._kernel(each, centres) for each in (presences, background))
        system = seen.T @ seen / len(seen) + everywhere.T @ everywhere / len(everywhere)
        system += self.ridge * self._kernel(centres, centres) + 1e-9 * np.eye(len(centres))
        return centres, np.linalg.solve(system, seen.mean(axis=0) - everywhere.mean(axis=0))

    def _scores(self, features: np.ndarray, centres: np.ndarray, weights: np.ndarray) -> np.ndarray:
        def of_part(part: np.ndarray) -> np.ndarray:
            pieces = (part[rows] for rows in strips(len(part), len(centres)))
            return np.concatenate([self._kernel(piece, centres) @ weights for piece in pieces])

        return in_strips(of_part, features)

    def _kernel(self, points: np.ndarray, centres: np.ndarray) -> np.ndarray:
        points = points.astype(float)
        squares = (
            squared_lengths(points)[:, None] + squared_lengths(centres) - 2 * points @ centres.T
        )
        return np.exp(-squares / self.bandwidth_)
