"""Competitive adaptive reweighted sampling (Li, Liang, Xu and Cao 2009)."""

import numpy as np

from ppx.checks import require_count
from ppx.data.channels import Channels
from ppx.data.units import Limits
from ppx.progress import track
from ppx.reducers.base.channels import ChannelReducer
from ppx.registry import register
from ppx.roles.context import FitContext
from ppx.search.training import Training
from ppx.stats.folds import inner_folds
from ppx.stats.pls import held_out_errors, nested_coefficients

SAMPLED = 0.8
"""Of the samples, in each run's fit, as published."""


@register("reducer", "cars", cite="Li et al. (2009)")
class CARS(ChannelReducer):
    """Thin the bands out by their weights in PLS, and keep the stage that cross-validates best.

    This is ppx's own version of competitive adaptive reweighted sampling. Each run fits PLS on 80%
    of the samples, keeps an exponentially falling number of the heaviest bands, and draws among
    those by their weights.

    Parameters
    ----------
    n_bands : int or None, default=None
        Each stage is cut to this many of its heaviest bands before the stages are compared. With
        None the method settles the number itself, as published.
    n_runs : int, default=50
        The number of stages.
    n_components : int, default=10
        The most latent variables of each PLS fit.
    exclude : sequence, default=()
        Pairs of limits of ranges that may not be used: `[1340,1460]` in nm, or `[900,1800,cm-1]`.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.
    random_state : int or None, default=0
        The seed of the random choices.

    Attributes
    ----------
    centres_ : ndarray of shape (n_channels,)
        The chosen wavelengths in nm, ascending; band numbers if the data has no wavelengths.
    selected_ : ndarray of int
        The places of the chosen bands among the columns of `X`.
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.

    References
    ----------
    Li, H., Liang, Y., Xu, Q. and Cao, D. (2009). Key wavelengths screening using competitive
    adaptive reweighted sampling method for multivariate calibration. Analytica Chimica Acta 648,
    77-84.
    """

    def __init__(
        self,
        n_bands: int | None = None,
        n_runs: int = 50,
        n_components: int = 10,
        exclude: Limits = (),
        keep_noisy: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.n_bands = n_bands
        self.n_runs = n_runs
        self.n_components = n_components
        self.exclude = exclude
        self.keep_noisy = keep_noisy
        self.random_state = random_state

    def _choose(self, training: Training, context: FitContext) -> Channels:
        require_count("n_runs", self.n_runs, least=2)
        require_count("n_components", self.n_components)
        X, stats = training.X[:, training.usable], training.stats
        count = None if self.n_bands is None else self._budget(training, X.shape[1])
        stages = self._stages(X, training.targets)
        sets = [stage[:count] for stage in stages if len(stage) >= (count or 1)]
        folds = inner_folds(stats.labels, 5, stats.groups)
        errors = [
            held_out_errors(X[:, bands], training.targets, self.n_components, folds).min()
            for bands in track(sets, "Comparing stages")
        ]
        best = sets[int(np.argmax(errors <= np.min(errors) * (1 + 1e-9)))]
        return Channels.of_bands(training.axis.wavelengths, training.usable[best])

    def _stages(self, X: np.ndarray, targets: np.ndarray) -> list[np.ndarray]:
        """The bands that each run fits, heaviest first."""
        rng, (n_samples, n_bands) = np.random.default_rng(self.random_state), X.shape
        bands, stages = np.arange(n_bands), []
        for most in np.geomspace(n_bands, min(2, n_bands), self.n_runs).round().astype(int):
            rows = rng.permutation(n_samples)[: max(round(SAMPLED * n_samples), 2)]
            sample = X[np.ix_(rows, bands)]
            fits = nested_coefficients(sample - sample.mean(0), targets[rows], self.n_components)
            weights = np.linalg.norm(fits[-1], axis=1) + 1e-300
            order = np.argsort(-weights, kind="stable")
            stages.append(bands[order])
            kept = order[:most]
            bands = np.unique(
                rng.choice(bands[kept], n_bands, p=weights[kept] / weights[kept].sum())
            )
        return stages
