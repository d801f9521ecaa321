"""Whether the labels lie in fields: patches so uniform that a pixel's neighbours predict it best.

No statistic of the unlabelled scene tells that. A town is as smooth as farmland at a few pixels'
distance, and the difference lies in whether the classes follow its patches.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import softmax

from ppx.classifiers.lda import LinearDiscriminant
from ppx.data.dataset import Dataset
from ppx.data.labels import require_labels
from ppx.regressors.ridge import Ridge
from ppx.stats.folds import at_most, inner_folds

PixelRule = LinearDiscriminant | Ridge

_HALF_WIDTH = 3  # pixels. At 2 a town's neighbours vote well too, and at 5 small fields do not
_MOST_FITTED, _MOST_JUDGED = 2000, 400
"""Labelled pixels. So many measure a gain of two points, and their windows are quickly read."""
_OWN_POWER, _VOTE_POWER = 2, 4
"""Probabilities are raised to these, so that a call counts nearly as a hit or a miss but with less
noise. A mean of many pixels' probabilities is flatter than one pixel's, and needs more."""


@dataclass(frozen=True, eq=False)
class Labelled:
    """The `pixels` whose class or trait is known, their `strata`, and the rule that suits them."""

    pixels: Dataset
    strata: np.ndarray
    rule: type[PixelRule]

    @classmethod
    def of(cls, data: Dataset) -> "Labelled":
        if data.trait is not None:
            pixels = data.subset(np.isfinite(data.trait))
            return cls(pixels, np.zeros(pixels.n_samples, int), Ridge)
        is_known = require_labels(data) >= 0
        strata = np.unique(require_labels(data)[is_known], return_inverse=True)[1]
        return cls(data.subset(is_known), strata, LinearDiscriminant)

    def pixel_rule(self) -> PixelRule:
        """A linear rule on single pixels, which the few labels of a map can bear."""
        return self.rule().fit(self.pixels)


def evidence(rule: PixelRule, features: np.ndarray) -> np.ndarray:
    """Samples x the probability of each class, or x the predicted trait."""
    if isinstance(rule, Ridge):
        return rule.predict(features)[:, None]
    return softmax(features @ rule.coef_.T + rule.intercept_, axis=1)


def neighbours_gain(labelled: Labelled, scene: Dataset) -> float:
    """By how many standard errors the vote of a held-out pixel's neighbours beats its own call.

    The `labelled` pixels lie in `scene`. The rule sees one pixel at a time, so that it cannot
    gain by knowing a place again, as one with spatial features would.
    """
    rows = at_most(labelled.strata, _MOST_FITTED)
    train = labelled.pixels.subset(rows)
    is_judged = np.zeros(train.n_samples, bool)
    is_judged[np.random.default_rng(0).permutation(train.n_samples)[:_MOST_JUDGED]] = True
    gains = [np.empty((2, 0))]
    for kept, held in inner_folds(labelled.strata[rows], 5, train.groups):
        if len(kept) > 2 and is_judged[held].any():
            rule = labelled.rule().fit(train.subset(kept))
            gains.append(_gains(rule, train.subset(held[is_judged[held]]), scene))
    gain, plain_gain = np.hstack(gains)
    if len(gain) < 2 or gain.std() == 0:
        return 0.0
    in_errors = float(gain.mean() / gain.std() * np.sqrt(len(gain)))
    # Where all probabilities are flat, the vote's higher power alone would look like a gain.
    return in_errors if plain_gain.sum() >= 0 else min(in_errors, 0.0)


def neighbours(scene: Dataset, positions: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Positions x `offsets` (down, right): the sample of `scene` that lies there, or -1."""
    assert scene.scene_shape is not None
    width = scene.scene_shape[1]
    row, column = np.divmod(positions[:, None], width)
    row, column = row + offsets[:, 0], column + offsets[:, 1]
    wanted = np.where((column >= 0) & (column < width), row * width + column, -1)
    samples = np.minimum(np.searchsorted(scene.positions, wanted), scene.n_samples - 1)
    return np.where(scene.positions[samples] == wanted, samples, -1)


def _gains(rule: PixelRule, judged: Dataset, scene: Dataset) -> np.ndarray:
    """For each pixel that has neighbours, how much better their vote is than its own call.

    The first row is the smooth measure, and the second counts plain hits.
    """
    side = 2 * _HALF_WIDTH + 1
    offsets = np.argwhere(np.ones((side, side))) - _HALF_WIDTH
    around = neighbours(scene, judged.positions, offsets[offsets.any(axis=1)])
    voter_of, voters = np.nonzero(around >= 0)[0], around[around >= 0]
    own = evidence(rule, judged.X)
    votes = np.zeros_like(own)
    if len(voters):
        np.add.at(votes, voter_of, evidence(rule, scene.take(voters)))
    counts = np.bincount(voter_of, minlength=len(own))
    votes, own = votes[counts > 0] / counts[counts > 0, None], own[counts > 0]
    truth = np.asarray(judged.y)[counts > 0, None]
    if isinstance(rule, Ridge):
        return np.tile(np.ravel(np.abs(own - truth) - np.abs(votes - truth)), (2, 1))
    is_true = rule.classes_ == truth
    smooth = _share(votes**_VOTE_POWER, is_true) - _share(own**_OWN_POWER, is_true)
    hits = [is_true[np.arange(len(own)), each.argmax(axis=1)].astype(int) for each in (votes, own)]
    return np.array([smooth, hits[0] - hits[1]])


def _share(odds: np.ndarray, is_true: np.ndarray) -> np.ndarray:
    return (odds * is_true).sum(axis=1) / odds.sum(axis=1)
