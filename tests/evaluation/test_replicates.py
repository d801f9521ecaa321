from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, silhouette_score

import ppx
from ppx.evaluation.similarity import mean_silhouette
from ppx.notes import collect_notes
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Discriminant, HeldOut
from ppx.stats.folds import grouped_folds
from ppx.tasks.base.supervised.splits import splits, with_replicates
from tests.labelled_data import classify_job, leaves, scene, spectra, two_kinds, with_values

PLANTS = np.repeat(np.arange(12), 8)


def scans(order=slice(None), **fields):
    """Eight scans of each of twelve plants, whose classes mean nothing."""
    values = leaves(12).X[PLANTS] + 0.2 * leaves(96, seed=99).X
    data = ppx.Dataset.from_array(values[order], (PLANTS % 2).astype(str)[order])
    return data.changed(**fields)


def judged(data, replicates="auto", **chosen):
    with collect_notes() as notes:
        job = with_replicates(classify_job(data, **chosen), replicates)
        splits(job)
    return job.data.groups, " ".join(notes)


@pytest.mark.parametrize(
    ("fields", "source"),
    [
        ({"columns": {"accession": PLANTS.astype(str)}}, "'accession'"),
        ({"columns": {"Kiste": np.char.add("k", PLANTS.astype(str))}}, "'Kiste'"),
        (
            {"sample_names": np.array([f"plant{p:02}_rep{k % 8}" for k, p in enumerate(PLANTS)])},
            "names",
        ),
        ({}, "their spectra"),
    ],
)
def test_plain_replicates_are_held_out_whole(fields, source):
    groups, said = judged(scans(**fields))
    assert adjusted_rand_score(groups, PLANTS) > 0.95
    assert source in said and "task.replicates=ignore" in said


def test_shuffled_rows_hide_nothing():
    order = np.random.default_rng(0).permutation(96)
    groups, _ = judged(scans(order=order))
    assert adjusted_rand_score(groups, PLANTS[order]) > 0.95


def test_replicates_are_split_only_on_request_and_with_a_warning():
    data = scans(columns={"tank": PLANTS.astype(str)})
    honest, split = (
        classify_job(data, task=("classify", {"replicates": how})).run().metrics
        for how in ("auto", "ignore")
    )
    assert honest["ci_low"] < 0.5 < 0.9 < split["overall_accuracy"]
    groups, said = judged(data, "ignore")
    assert groups is None and "optimistic" in said and "--groups tank" in said


def test_dates_that_differ_get_a_warning_with_its_command():
    data, dates = two_kinds(leaves(90)), np.arange(90) % 3
    data = with_values(data, data.X + 0.03 * dates[:, None] * np.linspace(0, 1, 80))
    cells = np.array([f"2019-06-1{day}" for day in dates])
    groups, said = judged(replace(data, columns={"taken on": cells}))
    assert groups is None and "--groups 'taken on'" in said


@pytest.mark.parametrize("seed", range(12))
def test_independent_samples_get_no_warning(seed):
    count, rng = 30 + 15 * seed, np.random.default_rng(seed)
    data = two_kinds(leaves(count, seed=seed)) if seed % 2 else spectra((count,) * 2, seed=seed)
    columns = {"plot": rng.integers(6, size=data.n_samples), "id": np.arange(data.n_samples)}
    names = np.array([f"leaf_{row:03}" for row in range(data.n_samples)])
    assert judged(data.changed(columns=columns, sample_names=names)) == (None, "")


def test_groups_that_keep_nothing_together_are_called_out():
    assert "of its own" in judged(replace(spectra(), groups=np.arange(60).astype(str)))[1]


def test_groups_that_no_split_tested_are_named():
    said = judged(spectra(n_groups=6), protocol=("holdout", {"repeats": 1}))[1]
    assert "No split tested 4 groups" in said and "day" in said
    assert "no split" not in judged(spectra(n_groups=6), protocol="grouped")[1]


def test_random_pixels_are_called_optimistic_and_blocks_are_not():
    assert "protocol=blocks" in judged(scene())[1]
    assert "optimistic" not in judged(scene(), protocol="blocks")[1]


def test_the_public_table_of_replicates_scores_at_chance(public_data):
    data = ppx.read(public_data / "failing" / "replicates.csv", labels="trt")
    assert classify_job(data).run().metrics["ci_low"] < 0.5


def test_tuning_leaves_out_a_scans_replicates_with_it():
    data = scans()
    grouped = data.changed(groups=PLANTS.astype(str))
    for kind, name, setting in (
        ("classifier", "lda", "ridge_"),
        ("classifier", "ridge", "penalty_"),
    ):
        by_scan, by_plant = (getattr(ppx.make(kind, name).fit(d), setting) for d in (data, grouped))
        assert by_plant != by_scan
    by_scan, by_plant = (ppx.make("reducer", "bsbs").fit(d).selected_ for d in (data, grouped))
    assert len(by_plant) < len(by_scan)


def test_held_out_groups_get_the_margins_of_a_refit():
    data = scans()
    stats, penalty = ClassStats.of(data.X, data.labels, PLANTS), 1e-3
    margins = np.empty((96, 2))
    for kept, held in grouped_folds(data.labels, 5, PLANTS):
        own = ClassStats.of(data.X[kept], data.labels[kept])
        inverse = np.linalg.inv(own.pooled + penalty / own.freedom * np.eye(80))
        apart = data.X[held, None] - own.means
        distances = np.einsum("nci,ij,ncj->nc", apart, inverse, apart)
        margins[held] = distances - distances[np.arange(len(held)), data.labels[held], None]
    quick = Discriminant.of(stats).held_out(penalty)
    np.testing.assert_allclose(quick.residuals, HeldOut.of(margins, stats).residuals, atol=1e-6)


def test_the_silhouette_is_scikit_learns():
    rng = np.random.default_rng(0)
    points, sets = rng.normal(size=(40, 3)), np.r_[4, rng.permutation(39) % 4]
    expected = silhouette_score(points, sets)
    assert mean_silhouette(cdist(points, points), sets) == pytest.approx(expected)
