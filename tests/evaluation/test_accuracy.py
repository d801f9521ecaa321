import numpy as np
import pytest
from scipy.stats import binomtest
from sklearn import metrics

from benchmarks.accuracy_resampled import simulated_coverage
from ppx.evaluation.accuracy import UNKNOWN, Tally, wilson


def tally(correct, rows=None, units=None):
    rows = np.arange(len(correct)) if rows is None else rows
    return Tally(rows, np.zeros(len(rows), int), 1 - correct.astype(int), ("a", "b"), units=units)


@pytest.mark.parametrize(("right", "count"), [(0, 10), (7, 10), (10, 10), (1810, 2200)])
def test_wilson_matches_scipy(right, count):
    expected = binomtest(right, count).proportion_ci(method="wilson")
    assert wilson(right / count, count)[1:] == pytest.approx(tuple(expected))


def test_metrics_match_scikit_learn():
    rng = np.random.default_rng(0)
    truth = rng.integers(4, size=200)
    predicted = np.where(rng.random(200) < 0.6, truth, 0) % 3
    scores = Tally(np.arange(200), truth, predicted, "abcd")
    table = scores.by_class()
    precision = metrics.precision_score(truth, predicted, average=None, zero_division=np.nan)
    np.testing.assert_array_equal(scores.confusion, metrics.confusion_matrix(truth, predicted))
    assert scores.kappa == pytest.approx(metrics.cohen_kappa_score(truth, predicted))
    np.testing.assert_allclose(table["users_accuracy"], precision)
    np.testing.assert_allclose(
        table["producers_accuracy"], metrics.recall_score(truth, predicted, average=None)
    )


def test_a_sample_tested_again_counts_once():
    correct = np.arange(50) < 40
    again = tally(np.tile(correct, 5), rows=np.tile(np.arange(50), 5))
    assert again.share() == pytest.approx(tally(correct).share())


def test_the_interval_holds_its_level_where_groups_differ():
    rng, units = np.random.default_rng(0), np.repeat(np.arange(8), 40)
    covered = {"by group": 0, "by sample": 0}
    for _ in range(400):
        correct = rng.random(320) < rng.beta(4, 2, size=8)[units]
        for key, given in (("by group", units), ("by sample", None)):
            _, low, high = tally(correct, units=given).share()
            covered[key] += low <= 2 / 3 <= high
    assert 0.92 < covered["by group"] / 400 < 0.99
    assert covered["by sample"] / 400 < 0.7


def test_the_class_mean_is_scikit_learns_balanced_accuracy():
    rng = np.random.default_rng(0)
    truth = rng.choice(3, 500, p=[0.9, 0.07, 0.03])
    predicted = np.where(rng.random(500) < 0.6, truth, 0)
    scores = Tally(np.arange(500), truth, predicted, "abc")
    expected = metrics.balanced_accuracy_score(truth, predicted)
    assert scores.class_mean().value == pytest.approx(expected)
    assert 1 - scores.class_outcomes().mean == pytest.approx(expected)


def test_unknown_is_right_for_strangers_alone():
    truth, predicted = np.array([0, 1, 2, 2]), np.array([0, UNKNOWN, UNKNOWN, 1])
    scores = Tally(np.arange(4), truth, predicted, "abc", strangers=truth == 2)
    assert scores.correct.tolist() == [True, False, True, False]
    assert (scores.confusion.sum(), scores.unknown.tolist()) == (2, [0, 1, 1])


@pytest.mark.parametrize("tails", ["Student's t, 3 degrees of freedom", "log-normal"])
def test_an_rmses_interval_holds_with_heavy_tails(tails):
    assert simulated_coverage(tails, 30, n_draws=300)[0] >= 0.9
