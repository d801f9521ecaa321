"""The rules of the verdicts, on tests whose errors are set by hand."""

from dataclasses import dataclass

import numpy as np
import pytest

from benchmarks.accuracy_verdicts import WORLDS, as_record, measured
from ppx.errors import PpxError
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.residuals import Residuals
from ppx.notes import Caveat
from ppx.report.labels import label_of
from ppx.report.ranking import Ranking
from ppx.tasks.base.facts import Facts
from ppx.tasks.base.verdict import Statement, store_cautions, stored_cautions
from ppx.verdicts.standing import places_of
from tests.verdicts.judging import answer_to, stored, verdict_on

HALVES = np.arange(1000) % 2


def job(label, wrong, truth=HALVES, n_bands=None, **details):
    """It errs on the rows `wrong`. With `n_bands` it is one budget of a sweep."""
    rows, names = np.arange(len(truth)), "abc"[: truth.max() + 1]
    predicted = np.where(np.isin(rows, wrong), (truth + 1) % len(names), truth)
    if n_bands:
        details["channels"] = [{"wavelength_nm": 5000.0 + k} for k in range(n_bands)]
    made = as_record(Tally(rows, truth, predicted, names))
    metrics, details = made.metrics | {"n_bands": n_bands or 200}, made.details | details
    if n_bands is None:
        return stored(metrics, details, label)
    return stored(metrics, details, label, {"reducer.n_bands": n_bands}, reducer="best_bands")


def words(*records):
    return " ".join(answer_to(*records).text.split())


def test_two_repeats_tell_a_wide_gap():
    rng = np.random.default_rng(0)
    rows = np.concatenate([rng.permutation(180)[:60] for _ in range(2)])
    tests = {"splits": np.repeat([0, 1], 60), "overlap": 2 / 3}

    def erring(*counts):
        is_wrong = np.concatenate([rng.permutation(60) < count for count in counts])
        return as_record(Tally(rows, rows % 2, (rows + is_wrong) % 2, "ab", **tests))

    _, behind = places_of([erring(2, 2), erring(14, 26)])
    assert behind.verdict == "worse" and 0.05 < behind.gap.low < behind.gap.high < 0.55


def test_a_gross_error_does_not_hide_that_an_rmse_is_larger():
    truth, first, second = np.random.default_rng(0).normal(size=(3, 70))
    spike = 40.0 * (np.arange(70) == 0)
    errors = (0.1 * first, 0.1 * (3 * second + spike), 0.1 * (second + spike))
    best, larger, spiked = (as_record(Residuals(np.arange(70), truth, truth + e)) for e in errors)
    (_, worse), (_, unsure) = places_of([best, larger]), places_of([best, spiked])
    assert worse.gap.value == pytest.approx(larger.metrics["rmse"] / best.metrics["rmse"], 1e-5)
    assert (worse.verdict, unsure.verdict) == ("worse", "within noise")


def test_the_answer_and_the_table_give_one_comparison_one_figure():
    jobs = [job(str(n), range(10 * n, 10 * n + 80), n_bands=n) for n in (3, 1, 2)]
    jobs.append(job("all", range(500, 570)))
    table = Ranking.of(jobs).text()
    assert list(table["job"]) == ["1", "2", "3", "all"]
    assert table["against best"][0] == "cannot tell"
    most = table["behind by"][0].split()[-1].rstrip(")")
    assert f"a loss of {most} points" in words(*jobs)


def test_rounding_does_not_contradict_the_verdict():
    jobs = [job("1", range(94), n_bands=1), job("all", range(66))]
    assert verdict_on(*jobs)["kind"] == "short"
    assert "90.6%" in words(*jobs) and "93.4%" in words(*jobs)


def test_a_small_test_only_may_be_enough():
    few = HALVES[:40]
    assert verdict_on(job("1", [0, 1], few, 1), job("all", [2, 3], few))["kind"] == "may_be_enough"


def test_all_bands_are_no_bar_where_a_budget_leaves_them_behind():
    jobs = [job("1", range(300), n_bands=1), job("2", range(50), n_bands=2), job("all", range(300))]
    assert verdict_on(*jobs)["job"] == "2"


def test_all_bands_may_be_the_only_job_that_beats_chance():
    verdict = verdict_on(job("1", range(490), n_bands=1), job("all", range(50)))
    assert (verdict["kind"], verdict["is_recommended"]) == ("only_all_bands", False)


def test_a_single_budget_is_judged_against_all_bands():
    single = job("5", range(100), n_bands=5)
    single.axes.clear()
    single.config["reducer"]["n_bands"] = 5
    verdict = verdict_on(single, job("all", range(50)))
    assert (verdict["kind"], verdict["job"]) == ("short", "5")


def test_a_small_class_counts_among_large_ones():
    truth = np.r_[HALVES, [2] * 15]
    blind, seeing = range(1000, 1015), range(20)
    assert verdict_on(job("blind", blind, truth), job("seeing", seeing, truth))["job"] == "seeing"
    jobs = [job("1", blind, truth, 1), job("2", seeing, truth, 2), job("all", range(10), truth)]
    assert verdict_on(*jobs)["job"] == "2"
    assert verdict_on(job("blind", blind, truth))["careful"]["weak_classes"] == {"classes": ["c"]}


def test_the_answer_is_narrow_and_in_the_datas_unit():
    text = answer_to(job("1", [], n_bands=1, axis_unit="cm-1"), job("all", [])).text
    assert "2000 cm-1" in text and "nm" not in text
    long = job("a job " * 30, range(400), caveats=["Much is amiss here. " * 20])
    assert max(map(len, answer_to(long).text.splitlines())) <= 100


def test_a_job_is_named_for_its_sensor():
    steps = [{"name": "sensor", "sensor": "sentinel2", "responses": None}]
    assert label_of({"reducer": "none", "classifier": "lda"}, steps) == "sentinel2 lda"


def test_a_plugin_may_give_plain_details():
    plain = stored({"peak": 1.0}, {"answer": "It peaks.", "caveats": ["Or not."], "facts": [1]})
    assert answer_to(plain).text == "It peaks.\n\nCareful: Or not."


def test_cautions_keep_their_data_beside_plain_ones():
    details = {"caveats": ["Plain."]}
    store_cautions(details, [Caveat("Few.", "Add more.", kind="few", count=3)])
    assert details["caveats"] == ["Plain.", "Few. Add more."]
    found = [(each.kind, each.remedy, each.figures) for each in stored_cautions(details)]
    assert found == [("other", "", {}), ("few", "Add more.", {"count": 3})]
    assert Statement.of(details) is None


def test_facts_are_upgraded_and_newer_ones_refused():
    @dataclass(frozen=True, kw_only=True)
    class Peak(Facts):
        name, version = "peak", 2
        peak_nm: float

        @classmethod
        def upgraded(cls, details, version):
            return {"peak_nm": 1000 * details["peak_um"]}

    assert Peak.of({"peak_um": 0.5}) == Peak(peak_nm=500)
    with pytest.raises(PpxError, match="Upgrade ppx"):
        Peak.of({"peak_nm": 1, "facts": {"peak": 3}})


@pytest.mark.slow
def test_simulated_verdicts_have_level_and_power():
    *useless, of_two, of_six, behind, _ = measured(WORLDS["100 tested a split, 2 repeats"], 60)
    assert max(useless) <= 0.05 and max(of_two, of_six) <= 0.07 and behind >= 0.9
