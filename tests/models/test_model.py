from dataclasses import replace

import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models import engine
from ppx.notes import collect_notes
from tests.labelled_data import classify_job, scene, spectra

DATA = spectra(n_bands=61, signal=2)


def fitted(data=DATA, **chosen):
    return classify_job(data, protocol=("holdout", {"repeats": 1}), **chosen).run().model


def on_wavelengths(wavelengths):
    values = [np.interp(wavelengths, DATA.wavelengths, spectrum) for spectrum in DATA.X]
    return Dataset.from_array(values, wavelengths=wavelengths)


def predicted_with_notes(model, data):
    with collect_notes() as notes:
        return model.predict(data).tolist(), " ".join(notes)


def test_arrays_cubes_and_single_spectra_agree():
    model = fitted()
    expected = model.predict(DATA).tolist()
    assert expected == DATA.y.tolist()
    assert model.predict(DATA.X).tolist() == expected
    assert model.predict(DATA.X.reshape(6, 10, -1)).tolist() == expected
    assert model.predict(DATA.X[0].tolist()).tolist() == expected[:1]
    with pytest.raises(PpxError, match="takes 61 bands and the array has 60"):
        model.predict(DATA.X[:, 1:])
    with pytest.raises(PpxError, match="NaN"):
        model.predict(DATA.X * np.nan)


def test_the_models_bands_are_picked_out_exactly_in_any_order():
    model, more = fitted(), on_wavelengths(np.arange(1100.0, 345, -5))
    np.testing.assert_allclose(model.transform(more), model.transform(DATA))
    assert predicted_with_notes(model, more)[1] == ""


def test_other_wavelengths_are_resampled_with_a_note():
    predicted, said = predicted_with_notes(fitted(), on_wavelengths(np.arange(422.0, 1010, 3)))
    assert predicted == DATA.y.tolist()
    assert "resampled" in said and "lacks 3" in said


def test_only_the_bands_that_preprocessing_keeps_must_overlap():
    visible = on_wavelengths(np.arange(399.0, 720, 3))
    with pytest.raises(PpxError, match="do not overlap enough"):
        fitted().predict(visible)
    model = fitted(preprocess=[("band_range", {"high": 700})])
    assert np.mean(model.predict(visible) == DATA.y) > 0.9


def test_without_wavelengths_bands_match_by_number():
    whole, good = Dataset.from_array(DATA.X), np.r_[2:30, 35:60]
    file = {"bands": good, "metadata": {"file_bands": 61}}
    dropped = Dataset.from_array(DATA.X[:, good], DATA.y, **file)
    model = fitted(dropped)
    np.testing.assert_array_equal(model.transform(whole), model.transform(dropped))
    with pytest.raises(PpxError, match="cannot be matched"):
        model.predict(Dataset.from_array(np.c_[DATA.X, DATA.X]))
    assert "in order" in predicted_with_notes(fitted(), whole)[1]


def test_a_spatial_model_refuses_a_table():
    with pytest.raises(PpxError, match="Give it a scene"):
        fitted(scene(), spatial="smooth").predict(scene().X)


@pytest.mark.parametrize("most", [10, 10**6])
def test_a_model_with_no_head_gives_its_features(most, monkeypatch):
    monkeypatch.setattr(engine, "MOST_IN_DOUBLE", most)
    model = replace(fitted(), head=None, target=None)
    np.testing.assert_allclose(model.predict(DATA), model.transform(DATA), atol=1e-7)
