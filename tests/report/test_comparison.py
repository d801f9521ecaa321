"""Ranking, effects, and the pages in a real browser."""

import csv
import json
from pathlib import Path

import pytest

from ppx.report.comparison import Comparison
from ppx.report.ranking import Ranking
from ppx.verdicts.record import Record
from tests.runner.test_faults import PLUGIN


def record(score, data="d", split="s", by="overall_accuracy", **chosen):
    choices = {"task": "classify", "reducer": "pca", "classifier": "lda", **chosen}
    content = {
        **{"status": "ok", "label": " ".join(chosen.values()), "is_trial": False, "code": ""},
        "choices": choices,
        "config": {"seed": 0, "signatures": None, "preprocess": []}
        | {group: {"name": name} for group, name in choices.items()},
        "overrides": {},
        "metrics": {by.lstrip("-"): score},
        "ranking": {"by": by},
        "details": {"split": split},
        "data": {"name": data, "hash": data},
    }
    return Record(content, Path())


def test_other_data_or_splits_are_ranked_apart_and_said_to_be():
    ranking = Ranking.of([record(0.7), record(0.9, data="e"), record(0.8), record(0.6, split="t")])
    places = [(p.set_number, p.rank, p.record.metrics["overall_accuracy"]) for p in ranking.places]
    assert places == [(1, 1, 0.8), (1, 2, 0.7), (2, 1, 0.9), (3, 1, 0.6)]
    assert "3 sets" in ranking.caveats()[0]


def test_less_can_be_better_and_nan_comes_last():
    ranking = Ranking.of([record(score, by="-rmse") for score in (None, 2.0, 1.0)])
    assert [place.record.metrics["rmse"] for place in ranking.places[:2]] == [1, 2]


def test_an_effect_is_not_confounded_by_what_else_was_tried():
    """`pp` was tried only with the good classifier, and is still the worse reducer."""
    records = [record(0.9), record(0.5, classifier="sam"), record(0.8, reducer="pp")]
    effects = Comparison.of(records).effects.set_index("value")["effect"]
    assert dict(effects) == pytest.approx({"pca": 0.05, "pp": -0.05, "lda": 0.2, "sam": -0.2})


def test_a_setting_left_alone_is_not_in_the_label_and_values_come_in_order():
    records = [record(score) for score in (0.7, 0.8, 0.9)]
    for each, count in zip(records, (20, None, 5), strict=True):
        each.config["reducer"]["n_components"] = each.content["overrides"][
            "reducer.n_components"
        ] = count
    comparison = Comparison.of(records)
    assert [r.label for r in comparison.records] == ["n_components=20", "", "n_components=5"]
    assert list(comparison.effects["value"]) == ["null", "5", "20"]


def test_a_repeat_counts_once():
    comparison = Comparison.of([record(0.7), record(0.7), record(0.8, reducer="pp")])
    assert ([each.label for each in comparison.records], comparison.repeats) == (["pca", "pp"], 1)


def test_compare_across_sweeps(ppx_here, tmp_path):
    quick = ["run", "-m", "figures=none", "reducer=pca"]
    ppx_here(*quick, "reducer.n_components=1,20")
    ppx_here(*quick, "reducer.n_components=20", "task.refit=true")  # the same predictions
    ppx_here(*quick, "seed=1")
    ppx_here("sync")
    files = [word for suffix in ("csv", "json", "md") for word in ("--save", f"c.{suffix}")]
    assert "2 sets" in ppx_here("compare", *files).out
    jobs = json.loads((tmp_path / "c.json").read_text())
    assert [job["against_best"] for job in jobs] == ["best", "within noise", "worse", "best"]
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert [row["job"] for row in rows] == [job["label"] for job in jobs]
    assert "| reducer.n_components | 1 |" in (tmp_path / "c.md").read_text()
    assert len(ppx_here("compare", "classify", "reducer.n_components=20,21", "--json").json) == 2
    assert "Did you mean 'reducer'" in ppx_here("compare", "reduser=pca").err
    assert "Did you mean 'classify'" in ppx_here("compare", "clasify").err


def test_the_comparison_page_in_a_browser(ppx_here, tmp_path, opened):
    words = ["--plugin", PLUGIN, "dataset=blobs", "figures=none", "classifier=lda"]
    ppx_here("run", "quickstart", *words, "reducer=pca,lda")
    ppx_here("sync")
    assert "figure" not in ppx_here("compare").err
    page = opened(tmp_path / "outputs/compare.html", width=360)
    assert page.locator(".ranking tbody tr").count() == 2
    page.locator(".scores").scroll_into_view_if_needed()
    page.wait_for_selector(".scores.ready")
    assert set(page.locator(".scores .ytick").all_text_contents()) >= {"lda", "pca"}
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
