from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import LeaveOneOut, cross_val_predict
from sklearn.neighbors import NearestCentroid
from sklearn.pipeline import make_pipeline

import ppx
from ppx.errors import PpxError
from ppx.notes import collect_notes
from ppx.tasks.base.supervised.splits import splits
from tests.labelled_data import classify_job, scene, spectra


def test_metrics_are_those_of_a_plain_pipeline():
    data = spectra((30, 20, 12), signal=0.3)
    job = classify_job(data, preprocess=["snv"], reducer=("pca", {"n_components": 3}))
    truth, predicted = [], []
    for split in splits(job):
        steps = ppx.make("preprocess", "snv"), job.make("reducer"), job.make("classifier")
        pipeline = make_pipeline(*steps).fit(data.X[split.train], data.y[split.train])
        truth += [*data.y[split.test]]
        predicted += [*pipeline.predict(data.X[split.test])]
    truth, right = np.array(truth), np.equal(truth, predicted)
    recalls = [right[truth == name].mean() for name in data.class_names]
    metrics = job.run().metrics
    assert metrics["overall_accuracy"] == pytest.approx(right.mean())
    assert metrics["ci_low"] < right.mean() < metrics["ci_high"]
    assert metrics["average_accuracy"] == pytest.approx(np.mean(recalls))
    assert [metrics[f"producers_accuracy/{name}"] for name in data.class_names] == recalls
    assert metrics["n_features"] == 3


def test_the_jackknife_leaves_one_out_of_the_half_that_the_reducer_did_not_see():
    data = spectra(signal=0.25)
    job = classify_job(data, classifier="nearest_mean", protocol="jackknife")
    (split,) = splits(job)
    features = job.make("reducer").fit(data.X[split.train]).transform(data.X[split.test])
    truth = data.y[split.test]
    predicted = cross_val_predict(NearestCentroid(), features, truth, cv=LeaveOneOut())
    assert job.run().metrics["overall_accuracy"] == pytest.approx(np.mean(predicted == truth))


def test_the_curve_is_the_bhattacharyya_index_of_the_first_features():
    data = spectra((30, 30))
    job = classify_job(
        data, reducer=("pca", {"n_components": 4}), task=("classify", {"refit": False})
    )
    result, train = job.run(), splits(job)[0].train
    features, labels = result.model.transform(data.X[train]), data.labels[train]
    index = ppx.make("index", "bhattacharyya")
    expected = {
        k: index(features[labels == 0, :k], features[labels == 1, :k]) for k in (1, 2, 3, 4)
    }
    assert result.curves["bhattacharyya"] == pytest.approx(expected, rel=1e-5)


def test_jobs_with_one_seed_share_their_splits():
    data = scene()
    jobs = [
        classify_job(data, protocol="blocks"),
        classify_job(data, protocol="blocks", reducer="none", classifier="ridge", spatial="smooth"),
        classify_job(data, protocol="blocks", seed=1),
    ]
    first, other_methods, other_seed = (job.run().details["split"] for job in jobs)
    assert first == other_methods != other_seed


def test_a_class_absent_from_training_is_scored_apart():
    data = spectra((20, 20, 6), signal=3, n_groups=2, names=("oak", "elm", "yew"))
    data = replace(data, groups=np.where(data.labels == 2, "day 0", data.groups))
    result = classify_job(data, protocol="grouped").run()
    assert (result.details["n_unscored"], result.details["n_tested"]) == (6, 40)
    assert result.metrics["overall_accuracy"] == result.metrics["average_accuracy"] == 1
    strangers = result.details["further_verdicts"][0]["figures"]
    assert (strangers["count"], strangers["classes"]) == (6, ["yew"])
    assert "yew" in result.model.predict(data.X)


def test_a_class_that_lies_in_one_block_is_named_as_untested():
    data = scene()
    labels = np.where(np.isin(data.positions, [0, 1, 24, 25]), 3, data.labels)
    data = replace(data, labels=labels, class_names=(*data.class_names, "pond"))
    with collect_notes() as notes:
        metrics = classify_job(data, protocol="blocks").run().metrics
    assert np.isnan(metrics["producers_accuracy/pond"])
    assert any(text.startswith("No split tests") and "pond" in text for text in notes)


def test_groups_that_are_the_classes_are_refused():
    data = spectra()
    with pytest.raises(PpxError, match="several groups"):
        classify_job(replace(data, groups=data.y), protocol="grouped").run()


@pytest.mark.parametrize(
    ("protocol", "refit", "is_all"),
    [("holdout", None, True), ("holdout", False, False), ("kfold", None, True)],
)
def test_what_the_saved_model_was_fitted_on(protocol, refit, is_all):
    data = spectra()
    job = classify_job(data, protocol=protocol, task=("classify", {"refit": refit}))
    rows = np.arange(60) if is_all else splits(job)[0].train
    np.testing.assert_allclose(job.run().model.features.reducer.mean_, data.X[rows].mean(axis=0))


def test_a_classifier_on_all_bands_knows_their_wavelengths(own_registry):
    @ppx.register("classifier", "listener")
    class Listener(ClassifierMixin, BaseEstimator):
        takes_dataset = True

        def fit(self, X):
            self.wavelengths_, self.first_ = X.wavelengths, X.y[0]
            return self

        def predict(self, X):
            return np.full(len(X), self.first_)

    result = classify_job(spectra(), reducer="none", classifier="listener").run()
    np.testing.assert_array_equal(result.model.head.wavelengths_, spectra().wavelengths)


def test_a_scene_is_mapped_whole_and_its_context_helps():
    data = scene(signal=0.4)
    alone, smoothed = (classify_job(data, spatial=name).run() for name in ("none", "smooth"))
    assert smoothed.layers["classes"].values.shape == (24 * 24,)
    assert smoothed.metrics["overall_accuracy"] > alone.metrics["overall_accuracy"] + 0.1


def test_spatial_features_draw_on_pixels_of_other_classes_too():
    data = scene()
    chosen = data.with_classes(["water", "corn"])
    model = classify_job(chosen, spatial="smooth").run().model
    np.testing.assert_array_equal(model.predict(chosen), model.predict(data)[chosen.positions])


def test_the_wavelength_table_has_the_bands_that_were_used():
    data = spectra((40, 40), n_bands=40)
    result = classify_job(data, reducer="bsbs", protocol=("holdout", {"repeats": 4})).run()
    table = result.tables["wavelengths"]
    assert 0 < len(table) < 40
    assert set(table["share_of_splits"]) <= {0.25, 0.5, 0.75, 1}
    np.testing.assert_allclose(table["wavelength_nm"], data.wavelengths[table["band"]], atol=1e-3)


@pytest.mark.parametrize("reducer", ["sppp", "bsbs", "bwcs"])
def test_the_quickstart_reducers_reach_82_percent(reducer, corn_soybean):
    assert classify_job(corn_soybean, reducer=reducer).run().metrics["overall_accuracy"] >= 0.82


def test_the_simulated_seasons_punish_a_model_of_another_month():
    data = ppx.make("dataset", "seasons")
    within, pooled, transfer = (
        classify_job(data, reducer="none", protocol=("grouped", {"scheme": scheme}))
        .run()
        .metrics["overall_accuracy"]
        for scheme in ("within", "pooled", "transfer")
    )
    assert within > pooled > transfer
    assert "simulated" in data.notes[0]


def test_jobs_share_what_is_familiar_only_where_they_watch_the_same_values():
    data, latest = spectra(), {}

    def familiar(shared, **chosen):
        return replace(classify_job(data, **chosen), latest=shared).run().model.domain

    first = familiar(latest)
    assert familiar(latest, classifier="nearest_mean") is first
    few = {"reducer": ("best_bands", {"n_bands": 2})}
    np.testing.assert_array_equal(familiar(latest, **few).limits, familiar({}, **few).limits)
    assert not np.array_equal(familiar({}, **few).limits, first.limits)


def with_a_new_class():
    """Three classes to train on, and a test set that has a fourth."""
    data = spectra((60,) * 4, signal=2)
    is_test = (np.arange(240) % 3 == 0) | (data.labels == 3)
    return data.changed(columns={"side": np.where(is_test, "test", "train")})


def test_test_samples_of_a_new_class_are_scored_as_strangers():
    data = with_a_new_class()
    result = classify_job(data, reducer="none", protocol="given").run()
    flagged = result.model.unfamiliar(data.X[data.labels == 3]).mean()
    assert result.metrics["n_strangers"] == 60
    assert result.metrics["strangers_flagged"] == flagged > 0.9
    assert result.metrics["new_class_flagged"] > 0.8
    assert [each["kind"] for each in result.details["further_verdicts"]] == [
        "strangers",
        "new_class_rate",
    ]


def test_the_setting_unknown_holds_in_the_score_and_in_the_model():
    data, task = with_a_new_class(), ("classify", {"unknown": True})
    result = classify_job(data, reducer="none", protocol="given", task=task).run()
    tested = data.subset(data.columns["side"] == "test")
    predicted = result.model.predict(tested)
    np.testing.assert_array_equal(predicted == "unknown", result.model.unfamiliar(tested))
    right = np.where(tested.labels == 3, "unknown", tested.y)
    assert result.metrics["overall_accuracy"] == np.mean(predicted == right) > 0.85


def test_a_spatial_job_gives_the_figure_of_single_pixels_on_the_same_splits():
    data, protocol = scene(signal=0.3), ("holdout", {"repeats": 2})
    spatial, plain = (
        classify_job(data, spatial=name, protocol=protocol).run() for name in ("smooth", "none")
    )
    assert spatial.metrics["pixel_accuracy"] == pytest.approx(plain.metrics["overall_accuracy"])
    assert "pixel_accuracy" not in plain.metrics
