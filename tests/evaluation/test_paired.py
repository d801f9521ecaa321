import numpy as np
import pytest
from scipy.stats import ttest_rel

from benchmarks.accuracy_honesty import measured
from benchmarks.simulated_studies import World
from ppx.evaluation.outcomes import Outcomes, decoded
from ppx.evaluation.paired import difference, selection_bias
from tests.evaluation.test_accuracy import tally


def gap(a, b, n_jobs=2, **known):
    return difference(*(tally(each, **known).outcomes() for each in (a, b)), n_jobs)


def test_a_given_test_set_gives_the_paired_t_test():
    a, b = np.random.default_rng(0).random((2, 300)) < [[0.85], [0.78]]
    expected = ttest_rel(1.0 * ~b, 1.0 * ~a)
    assert gap(b, a).p_value == gap(a, b).p_value == pytest.approx(expected.pvalue)
    assert gap(b, a)[1:3] == pytest.approx(tuple(expected.confidence_interval()))
    assert gap(a, a).p_value == 1
    assert gap(b, a, n_jobs=4).p_value == pytest.approx(min(6 * expected.pvalue, 1))


def test_repeating_the_same_outcomes_adds_no_evidence():
    a, b = np.random.default_rng(1).random((2, 100)) < [[0.85], [0.75]]
    again = gap(np.tile(a, 4), np.tile(b, 4), rows=np.tile(np.arange(100), 4))
    assert again == pytest.approx(gap(a, b))


def test_a_group_counts_once():
    units = np.repeat(np.arange(8), 30)
    a, b = np.random.default_rng(2).random((2, len(units))) < [[0.8], [0.77]]
    expected = ttest_rel(np.bincount(units, a), np.bincount(units, b)).pvalue
    assert gap(a, b, units=units).p_value == pytest.approx(expected)


def test_a_tie_of_groups_leaves_room_for_a_gap_but_less_than_a_loss_does():
    units, right = np.repeat(np.arange(30), 4), np.ones(120, bool)
    tie, loss = (gap(each, right, units=units) for each in (right, np.arange(120) > 0))
    assert 3 / 120 < tie.high < loss.high < 3 / 30


def test_other_samples_are_not_compared():
    correct = np.arange(20) < 15
    assert difference(*(tally(correct, np.arange(20) + s).outcomes() for s in (0, 1))) is None


@pytest.mark.parametrize(("samples", "repeats"), [(4096, 16), (400_000, 1)])
def test_many_outcomes_stay_short_and_still_tell(samples, repeats):
    rng, rows = np.random.default_rng(0), np.tile(np.arange(samples), repeats)
    ease = rng.random(samples)[rows]
    tallies = (tally(rng.random(len(rows)) < ease + more, rows) for more in (0, 0.02))
    a, b = (each.outcomes().encoded() for each in tallies)
    assert len(a) < 5900
    assert difference(decoded(a), decoded(b)).p_value < 1e-6


def test_a_clear_winner_is_not_corrected():
    correct = np.random.default_rng(0).random((3, 400)) < [[0.95], [0.6], [0.6]]
    assert selection_bias([tally(each).outcomes() for each in correct]) < 0.002


def test_equal_jobs_are_seldom_called_worse_and_their_winner_is_corrected():
    covered, _, of_two, of_ten, too_good, corrected, *_ = measured(World("kfold", 40), 90)
    assert covered > 0.9
    assert max(of_two, of_ten) <= 0.09
    assert too_good > 0.06 and abs(corrected) < 0.025


def test_a_hopeless_job_does_not_change_the_winners_correction():
    rng, rows = np.random.default_rng(0), np.arange(80)

    def job(deviation):
        losses = rng.normal(scale=deviation, size=80) ** 2
        return Outcomes.of(rows, rows, losses, rows % 5, None, 0.8)

    rivals = [job(1.0) for _ in range(6)]
    assert 0.05 < selection_bias(rivals) < 0.4
    assert selection_bias([job(100.0), *rivals]) == pytest.approx(selection_bias(rivals))
