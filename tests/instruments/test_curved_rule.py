"""The Gaussian process against its textbook form."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import ppx
from ppx.stats.partly_linear import PartlyLinear, matern

RNG = np.random.default_rng(0)
X = RNG.normal(size=(40, 3))
Y = X[:, 0] + np.sin(2 * X[:, 1]) + 0.1 * RNG.normal(size=40)


def kriged(kept, asked, penalty):
    """Universal kriging with a linear trend."""
    r = np.sqrt(5) * cdist(X, X)
    kernel, line = (1 + r + r**2 / 3) * np.exp(-r), np.c_[np.ones(len(X)), X]
    own = kernel[np.ix_(kept, kept)] + penalty * np.eye(len(kept))
    system = np.block([[own, line[kept]], [line[kept].T, np.zeros((4, 4))]])
    solved = np.linalg.solve(system, np.r_[Y[kept], np.zeros(4)])
    return np.c_[kernel[np.ix_(asked, kept)], line[asked]] @ solved


def test_the_fit_and_its_held_out_errors_are_krigings():
    kernel, rows = matern(X, X), np.arange(40)
    fits, penalty = PartlyLinear.of(X, kernel, kernel, Y), PartlyLinear.penalties[8]
    level, slopes, weights = fits.solution(penalty)
    np.testing.assert_allclose(
        level + X @ slopes + kernel @ weights, kriged(rows, rows, penalty), atol=1e-5
    )
    for folds in ([], [(rows[rows % 4 != k], rows[k::4]) for k in range(4)]):
        pairs = folds or [(np.delete(rows, row), [row]) for row in rows]
        errors = np.concatenate([kriged(kept, held, penalty) - Y[held] for kept, held in pairs])
        assert fits.held_out_errors(folds)[9] == pytest.approx(np.mean(errors**2), rel=1e-4)


def test_it_stays_straight_where_the_trait_is():
    rng = np.random.default_rng(1)
    samples = rng.normal(size=(400, 4))
    trait = samples @ [1, -2, 0.5, 0] + 0.3 * rng.normal(size=400)
    curved, straight = (
        ppx.make("regressor", name).fit(samples[:100], trait[:100]).predict(samples[100:])
        for name in ("gaussian_process", "linear")
    )
    assert np.std(curved - trait[100:]) < 1.03 * np.std(straight - trait[100:])


def test_replicates_are_not_learnt_by_heart():
    noise = np.repeat(np.random.default_rng(2).normal(size=40), 3)
    groups = np.repeat(np.arange(40), 3).astype(str)
    data = ppx.Dataset.from_array(np.repeat(X, 3, axis=0), trait=noise, groups=groups)
    assert ppx.make("regressor", "gaussian_process").fit(data).error_ratio_ > 0.9
