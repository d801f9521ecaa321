import numpy as np
import pytest
from scipy.stats import binomtest, permutation_test

from ppx.evaluation.paired import encode_outcomes, paired_p_value
from tests.evaluation.test_accuracy import tally


def p_value(a, b, **known):
    return paired_p_value(*(encode_outcomes(tally(each, **known)) for each in (a, b)))


def test_one_test_set_gives_mcnemars_exact_test():
    a, b = np.random.default_rng(0).random((2, 300)) < [[0.85], [0.78]]
    expected = binomtest(np.sum(a & ~b), np.sum(a != b)).pvalue
    assert p_value(a, b) == p_value(b, a) == pytest.approx(expected)
    assert p_value(a, a) == 1


def test_repeating_the_same_outcomes_adds_no_evidence():
    a, b = np.random.default_rng(1).random((2, 100)) < [[0.85], [0.75]]
    again = p_value(np.tile(a, 4), np.tile(b, 4), rows=np.tile(np.arange(100), 4))
    assert again == pytest.approx(p_value(a, b))


@pytest.mark.parametrize(("n_units", "tolerance"), [(8, 1e-12), (60, 0.015)])
def test_groups_are_flipped_whole(n_units, tolerance):
    units = np.repeat(np.arange(n_units), 30)
    a, b = np.random.default_rng(2).random((2, len(units))) < [[0.8], [0.77]]
    differences = np.bincount(units, a * 1.0 - b)
    expected = permutation_test((differences,), np.sum, permutation_type="samples", rng=0).pvalue
    assert p_value(a, b, units=units) == pytest.approx(expected, abs=tolerance)


def test_other_samples_are_not_compared():
    correct = np.arange(20) < 15
    outcomes = (encode_outcomes(tally(correct, rows=np.arange(20) + shift)) for shift in (0, 1))
    assert np.isnan(paired_p_value(*outcomes))


@pytest.mark.parametrize(("samples", "repeats"), [(4096, 16), (400_000, 1)])
def test_many_outcomes_stay_short_and_still_tell(samples, repeats):
    rng, rows = np.random.default_rng(0), np.tile(np.arange(samples), repeats)
    ease = rng.random(samples)[rows]
    a, b = (encode_outcomes(tally(rng.random(len(rows)) < ease + more, rows)) for more in (0, 0.02))
    assert len(a) < 5000
    assert paired_p_value(a, b) < 1e-6
