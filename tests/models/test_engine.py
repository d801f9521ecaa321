import time
from dataclasses import replace

import numpy as np
import pytest
from sklearn.base import BaseEstimator, TransformerMixin

import ppx
from ppx.data.dataset import Dataset
from ppx.models import engine
from ppx.models.folded_evidence import can_fold
from ppx.targets import Trait
from tests.labelled_data import classify_job, spectra

TRAINING = spectra(n_bands=24, signal=1)
CHAINS = {
    "lda": {},
    "a filter, pca and ridge": {
        "preprocess": [("savgol", {})],
        "reducer": "pca",
        "classifier": "ridge",
    },
    "snv and nearest_mean": {"preprocess": [("snv", {})], "classifier": "nearest_mean"},
    "three bands": {"reducer": ("best_bands", {"n_bands": 3})},
    "a ratio and gaussian": {"reducer": "band_ratio", "classifier": "gaussian"},
    "fusion": {"classifier": "fusion"},
    "random_forest": {"classifier": "random_forest"},
}


@pytest.fixture(autouse=True)
def all_data_are_large(monkeypatch):
    monkeypatch.setattr("ppx.stats.folding._LEAST_SAMPLES", 1)
    monkeypatch.setattr("ppx.data.dataset.BLOCK_VALUES", 20_000)


def fitted(**chosen):
    chosen = {"reducer": "none", "protocol": ("holdout", {"repeats": 1})} | chosen
    return classify_job(TRAINING, **chosen).run().model


def scene_of(spectra):
    """Stored as a file stores it: scaled integers, band by band."""
    gain = np.abs(spectra).max() / 30_000
    stored = np.asfortranarray((spectra / gain).astype(np.int16))
    return Dataset.from_array(stored).mapped(lambda block: block * gain, is_affine=True)


def mixtures():
    generator = np.random.default_rng(0)
    first, second = TRAINING.X[generator.integers(TRAINING.n_samples, size=(2, 2000))]
    mixed = first + generator.uniform(-0.6, 1, (2000, 1)) * (second - first)
    mixed[::20] = mixed[::20, ::-1] * 1.5
    return scene_of(mixed)


def assert_same(model, data):
    quick, plain = engine.in_one_pass(model, data), engine.part_by_part(model, data)
    np.testing.assert_array_equal(quick[:, [0, -1]], plain[:, [0, -1]])
    np.testing.assert_allclose(quick[:, 1], plain[:, 1], atol=5e-4)
    return plain


@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
def test_one_pass_gives_the_plain_answers(chain):
    model, data = fitted(**chain), mixtures()
    assert can_fold(model)
    classes, _, unfamiliar = assert_same(model, data).T
    assert len(set(classes)) > 1 and 0 < unfamiliar.mean() < 1


def test_a_model_that_knows_no_confidence_and_nothing_familiar():
    model = fitted()
    bare = replace(model, domain=None, novelty_model=None, target=model.target.bare())
    plain = assert_same(bare, mixtures())
    assert not plain[:, 1:].any()


@pytest.mark.parametrize("column", [0, 2], ids=["between classes", "at the familiar's edge"])
def test_calls_too_close_for_float32_are_right(column):
    model, spectra = fitted(), mixtures().X
    outcomes = engine.part_by_part(model, Dataset.from_array(spectra))[:, column]
    near, far = spectra[outcomes == 0][:1500:25], spectra[outcomes == 1][:1]
    far = np.repeat(far, len(near), axis=0)
    for _ in range(28):
        middle = (near + far) / 2
        is_near = engine.part_by_part(model, Dataset.from_array(middle))[:, [column]] == 0
        near, far = np.where(is_near, middle, near), np.where(is_near, far, middle)
    assert_same(model, Dataset.from_array(np.vstack([spectra, near, far])))


def test_a_trait_in_one_pass():
    model, data = fitted(), mixtures()
    head = ppx.make("regressor", "ridge").fit(TRAINING.X, TRAINING.X[:, 3] + TRAINING.labels)
    model = replace(model, head=head, target=Trait("made up"))
    np.testing.assert_allclose(
        engine.in_one_pass(model, data), engine.part_by_part(model, data), atol=1e-9
    )


def test_components_of_a_large_scene_are_the_reducers():
    model, data = replace(fitted(reducer="pca"), head=None, target=None), mixtures()
    found = model.layers(data)["components"].values
    np.testing.assert_allclose(found, model.features.transform(data.X), atol=1e-10)


def test_a_plugin_is_folded_if_it_says_that_it_is_affine(own_registry):
    calls = []

    @ppx.register("reducer", "halves")
    class Halves(TransformerMixin, BaseEstimator):
        is_affine = True

        def fit(self, X, y=None):
            return self

        def transform(self, X):
            calls.append(len(X))
            return X[:, ::2] / 2

    model, data = fitted(reducer="halves"), mixtures()
    calls.clear()
    engine.in_one_pass(model, data)
    assert sum(calls) < data.n_samples / 10
    assert_same(model, data)


def test_a_subclass_with_its_own_predict_is_asked_and_never_from_two_threads(own_registry):
    busy = []

    @ppx.register("classifier", "cautious")
    class Cautious(ppx.classifiers.LinearDiscriminant):
        def predict(self, X):
            assert not busy
            busy.append(True)
            time.sleep(0.001)
            is_sure = self.predict_proba(X).max(axis=1) > 0.99
            busy.clear()
            return np.where(is_sure, super().predict(X), "unknown")

    model, data = fitted(classifier="cautious"), mixtures()
    assert_same(model, data)
    np.testing.assert_array_equal(model.predict(data), model.head.predict(data.X))
    assert "unknown" in model.predict(data)
