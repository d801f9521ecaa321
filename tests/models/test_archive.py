import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.base import BaseEstimator, ClassifierMixin

import ppx
from ppx.errors import PpxError
from ppx.models import saving
from ppx.models.archive import load_model
from ppx.models.saving import save_model
from ppx.models.state import decode, encode
from ppx.registry import catalogue, entries
from tests.labelled_data import AWKWARD_NAMES, classify_job, leaves, scene, spectra

FORMAT_1 = Path(__file__).with_name("format_1.ppx")
"""SNV, three principal components and an SVM, fitted on `spectra()`. Never write it again."""

ONCE = ("holdout", {"repeats": 1})
METHODS = [
    (kind, name)
    for kind in ("reducer", "classifier", "spatial")
    for name, entry in entries(kind).items()
    if entry.built_in
]


def rewritten(path, changes):
    """A copy of the stored model, with some members replaced."""
    with zipfile.ZipFile(FORMAT_1) as source, zipfile.ZipFile(path, "w") as copy:
        for name in source.namelist():
            copy.writestr(name, changes.get(name, source.read(name)))
    return path


def manifest():
    with zipfile.ZipFile(FORMAT_1) as source:
        return source.read("model.json").decode()


@pytest.mark.parametrize(("kind", "name"), METHODS)
def test_a_reloaded_model_predicts_the_same(kind, name, tmp_path):
    side = 40 if kind == "spatial" else 12  # wider than the smoothing
    data, new = (scene(side=side, signal=0.3, seed=seed) for seed in (0, 1))
    model = classify_job(data, protocol=ONCE, **{kind: name}).run().model
    save_model(model, tmp_path / "model.ppx")
    reloaded = ppx.load_model(tmp_path)
    np.testing.assert_array_equal(reloaded.transform(new), model.transform(new))
    np.testing.assert_array_equal(reloaded.predict(new), model.predict(new))
    assert len(set(model.predict(new))) > 1


def test_a_model_of_format_1_still_opens():
    model, new = load_model(FORMAT_1), spectra(seed=1)
    assert model.class_names == new.class_names
    np.testing.assert_array_equal(model.wavelengths, new.wavelengths)
    np.testing.assert_allclose(
        model.transform(new.X[:1]), [[2.686192, -1.815249, -1.99905]], atol=1e-6
    )
    assert np.flatnonzero(model.predict(new.X) != new.y).tolist() == []
    assert list(model.layers(new)) == ["classes"]
    with pytest.raises(PpxError, match="run its job again"):
        model.unfamiliar(new)


@pytest.mark.parametrize(
    ("name", "output", "expected"),
    [
        ("fusion", "predict_proba", [0.05244, 0.03306, 0.93368, 0.03093]),
        ("filters", "predict_proba", [0.08575, 0.08239, 0.90142, 0.05108]),
        ("trait", "predict_interval", [1.85148, 2.54811, 1.159, 2.78134]),
    ],
)
def test_a_model_of_format_2_still_opens(name, output, expected):
    """These were fitted on `leaves(40, 24)`. Never write them again."""
    model, new = load_model(FORMAT_1.with_stem(f"format_2_{name}")), leaves(4, 24, seed=1)
    np.testing.assert_allclose(getattr(model, output)(new)[:, 0], expected, atol=1e-5)
    assert not model.unfamiliar(new).any()
    assert model.unfamiliar(100 * new.X).all()


@pytest.mark.parametrize(
    ("name", "expected", "novelty"),
    [
        ("classes", [0.22687, 0.22554, 0.76543, 0.1975], [0.5968, 0.3592, 0.4534, 0.6507]),
        ("trait", [2.05012, 2.03623, 0.93008, 3.29772], [0.1012, 0.183, 0.1418, 0.314]),
        ("adapted", [1.65937, 2.38082, 0.96008, 2.53897], [0.1263, 0.089, 0.1498, 0.1146]),
        ("adapted_classes", [0.09994, 0.07018, 0.94018, 0.05178], [0.7273, 0.6097, 0.6143, 0.5578]),
    ],
)
def test_a_model_of_format_3_still_opens(name, expected, novelty):
    """These were fitted on `leaves(40, 24)`. Never write them again."""
    model, new = load_model(FORMAT_1.with_stem(f"format_3_{name}")), leaves(4, 24, seed=1)
    output = model.predict_proba if model.class_names else model.predict_interval
    np.testing.assert_allclose(output(new)[:, 0], expected, atol=1e-5)
    np.testing.assert_allclose(model.novelty(new), novelty, atol=1e-4)
    assert model.trained_on(leaves(40, 24)).all() and not model.trained_on(new).any()


def test_names_stay_text_and_no_code_is_named(tmp_path):
    data = spectra((8,) * 6, signal=5, names=AWKWARD_NAMES)
    save_model(classify_job(data, protocol=ONCE).run().model, tmp_path / "a [1], b.ppx")
    assert set(load_model(tmp_path / "a [1], b.ppx").predict(data.X)) == set(AWKWARD_NAMES)
    assert "ppx." not in manifest() and "sklearn" not in manifest()


def test_plain_values_come_back_as_they_were():
    index = ppx.make("index", "moment", order=5)
    value = {1: (None, True, -np.inf), "array": [{"float": "x"}, np.float32(0.5)], (2, 3): index}
    arrays = []
    stored = json.dumps(encode(value, arrays), allow_nan=False)
    assert decode(json.loads(stored), arrays.__getitem__) == value


@pytest.fixture
def plugin_model(own_registry):
    @ppx.register("classifier", "nearest")
    class Nearest(ClassifierMixin, BaseEstimator):
        def fit(self, X, y):
            self.samples, self._labels = X, y
            return self

        def predict(self, X):
            return self._labels[((X[:, None] - self.samples) ** 2).sum(axis=2).argmin(axis=1)]

    return classify_job(spectra(), classifier="nearest", protocol=ONCE).run().model


def test_a_model_names_the_plugin_that_it_needs(plugin_model, tmp_path):
    save_model(plugin_model, tmp_path / "model.ppx")
    X = spectra().X
    np.testing.assert_array_equal(load_model(tmp_path).predict(X), plugin_model.predict(X))
    del catalogue._entries["classifier"]["nearest"]
    with pytest.raises(PpxError, match=r"classifier 'nearest', from the plugin .*test_archive"):
        load_model(tmp_path)


def test_state_that_would_need_a_pickle_is_refused(plugin_model, tmp_path):
    plugin_model.head.inner_ = BaseEstimator()
    with pytest.raises(PpxError, match="cannot hold a BaseEstimator"):
        save_model(plugin_model, tmp_path / "model.ppx")
    assert not list(tmp_path.iterdir())


def test_an_array_of_objects_or_of_a_false_size_is_refused(tmp_path):
    pickled, claimed = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(claimed, header)
    for content in (pickled, claimed):
        with pytest.raises(PpxError, match="array 0 is not what its header says"):
            load_model(rewritten(tmp_path / "model.ppx", {"arrays/0.npy": content.getvalue()}))


def test_a_newer_or_oversized_model_is_refused(tmp_path, monkeypatch):
    newer = manifest().replace('"format_version": 1', '"format_version": 99')
    with pytest.raises(PpxError, match=r"format 99.*Upgrade"):
        load_model(rewritten(tmp_path / "model.ppx", {"model.json": newer}))
    monkeypatch.setattr(saving, "UNPACKED_LIMIT", 1000)
    with pytest.raises(PpxError, match="unpacked size"):
        load_model(FORMAT_1)


def test_parts_that_do_not_fit_together_are_refused(tmp_path):
    with pytest.raises(PpxError, match="damaged"):
        broken = manifest().replace('"components_"', '"other_"')
        load_model(rewritten(tmp_path / "model.ppx", {"model.json": broken}))


@given(place=st.floats(0, 0.999), is_cut=st.booleans())
def test_damage_is_refused_or_harmless(place, is_cut, tmp_path_factory):
    content, X = bytearray(FORMAT_1.read_bytes()), spectra().X
    at = int(place * len(content))
    content[at] ^= 0x55
    path = tmp_path_factory.mktemp("damaged") / "model.ppx"
    path.write_bytes(content[:at] if is_cut else content)
    try:
        model = load_model(path)
    except PpxError as error:
        assert str(path) in str(error)
    else:
        np.testing.assert_array_equal(model.predict(X), load_model(FORMAT_1).predict(X))


@pytest.mark.parametrize(
    ("old", "new"),
    [("class 2", "oak"), ("class 2", "class 1"), ('"classify"', '"detect"'), ("true", '"yes"')],
)
def test_an_edited_manifest_is_refused(old, new, tmp_path):
    edited = manifest().replace(old, new, 1)
    assert edited != manifest()
    with pytest.raises(PpxError, match="damaged"):
        load_model(rewritten(tmp_path / "model.ppx", {"model.json": edited}))
