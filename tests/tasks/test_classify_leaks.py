"""Nothing learns from test samples."""

from dataclasses import replace

import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.models.saving import save_model
from ppx.registry import entries
from ppx.tasks.base.supervised.splits import splits
from ppx.tasks.base.supervised.trial import run_trial
from tests.labelled_data import classify_job, scene, with_values


def built_in(kind):
    return [name for name, entry in entries(kind).items() if entry.built_in]


PROTOCOLS = {
    "holdout": {"repeats": 2},
    "kfold": {"folds": 2},
    "leave_one_out": {},
    "jackknife": {},
    "grouped": {},
    "blocks": {"size": 1, "repeats": 2},
    "given": {},
}


def noise(protocol):
    """40 pixels of 160 bands. Leaving out four groups in turn keeps the refits few."""
    rng = np.random.default_rng(list(PROTOCOLS).index(protocol))
    data = Dataset.from_array(rng.normal(size=(5, 8, 160)), 1 + np.arange(40) % 2)
    data = replace(data, columns={"side": np.where(np.arange(40) < 20, "train", "test")})
    has_groups = protocol in ("grouped", "leave_one_out")
    return replace(data, groups=(np.arange(40) // 10).astype(str)) if has_groups else data


def saved(job, split, path):
    save_model(run_trial(job, split).model, path)
    return path.read_bytes()


def fitted_alike(data, path, **chosen):
    """Whether the first split's model is the same after its test samples are changed."""
    split = splits(classify_job(data, **chosen))[0]
    values, labels = data.X.copy(), data.labels.copy()
    values[split.test] = np.random.default_rng(1).normal(size=values[split.test].shape)
    labels[split.test] = labels[split.test][::-1]
    changed = replace(with_values(data, values), labels=labels)
    first, second = (saved(classify_job(each, **chosen), split, path) for each in (data, changed))
    return first == second


def test_every_protocol_is_tried():
    assert sorted(PROTOCOLS) == built_in("protocol")


@pytest.mark.parametrize("reducer", built_in("reducer"))
def test_noise_scores_at_chance(reducer):
    """A reducer that saw the test samples' labels would score near 100% here."""
    scores = [
        classify_job(
            noise(name),
            reducer=reducer,
            protocol=(name, settings),
        )
        .run()
        .metrics["overall_accuracy"]
        for name, settings in PROTOCOLS.items()
    ]
    assert max(scores) <= 0.8
    assert np.mean(scores) == pytest.approx(0.5, abs=0.15)


@pytest.mark.parametrize("reducer", built_in("reducer"))
def test_test_samples_change_no_reducer(reducer, tmp_path):
    assert fitted_alike(noise("holdout"), tmp_path / "model.ppx", reducer=reducer)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_test_samples_change_nothing_under_any_protocol(protocol, tmp_path):
    chosen = {
        "preprocess": ["snv"],
        "classifier": "plsda",
        "protocol": (protocol, PROTOCOLS[protocol]),
    }
    assert fitted_alike(noise(protocol), tmp_path / "model.ppx", **chosen)


@pytest.mark.parametrize("spatial", sorted(set(built_in("spatial")) - {"none"}))
def test_training_features_draw_on_test_pixels_only_in_a_random_split(spatial, tmp_path):
    path = tmp_path / "model.ppx"
    assert fitted_alike(scene(), path, spatial=spatial, protocol=("blocks", {"buffer": 0}))
    assert not fitted_alike(scene(), path, spatial=spatial, protocol="holdout")
