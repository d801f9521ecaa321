"""Wavelengths reach every estimator of a scikit-learn Pipeline."""

import pickle

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import ppx
from tests.labelled_data import as_frame, leaves

DATA = leaves()
FRAME = as_frame(DATA)
STEPS = {"snv": {}, "savgol": {"derivative": 1}, "band_range": {"low": 500}, "resample": {}}


def selector():
    """The trait's dip lies at 970 nm, within the range that is ruled out."""
    return ppx.make("reducer", "filters", n_bands=2, exclude=[900, 1190])


@pytest.mark.parametrize("X", [FRAME, DATA], ids=["frame", "dataset"])
@pytest.mark.parametrize("name", STEPS)
def test_a_range_in_nm_holds_after_a_step(name, X):
    steps = ppx.make("preprocess", "msc"), ppx.make("preprocess", name, **STEPS[name])
    pipeline = make_pipeline(*steps, selector()).fit(X, DATA.y)
    assert np.all((pipeline[-1].centres_ > 400) & (pipeline[-1].centres_ < 900))
    np.testing.assert_allclose(pipeline.transform(X), pipeline.fit(DATA, DATA.y).transform(DATA.X))


@pytest.mark.parametrize("name", STEPS)
def test_feature_names_carry_wavelengths_past_other_transformers(name):
    step = ppx.make("preprocess", name, **STEPS[name])
    pipeline = make_pipeline(step, StandardScaler(), selector()).set_output(transform="pandas")
    centres = pipeline.fit(FRAME, DATA.y)[-1].centres_
    assert np.all((centres > 400) & (centres < 900))


def test_the_output_of_a_step_is_an_ordinary_array():
    treated = ppx.make("preprocess", "snv").fit_transform(FRAME)
    assert ppx.FitContext.of(treated).wavelengths[0] == 400
    for derived in (treated[:, ::-1], 2 * treated, treated.T, pickle.loads(pickle.dumps(treated))):
        assert ppx.FitContext.of(derived).axis is None
    assert type(treated.sum()) is np.float64
    assert type(treated[:, 0]) is type(treated.mean(axis=0)) is np.ndarray


def test_a_plain_array_has_no_wavelengths_to_give():
    with pytest.raises(ppx.PpxError, match="needs wavelengths"):
        _ = ppx.FitContext.of(DATA.X).wavelengths


@pytest.mark.parametrize(
    ("limits", "kept"),
    [
        ({"low": "900cm-1", "high": "1800cm-1"}, [1000, 1500]),
        ({"high": "1800cm-1"}, [500, 1000, 1500]),
        ({"drop": [900, 1800, "cm-1"]}, [500, 2000]),
        ({"low": 6000}, [500, 1000, 1500]),
    ],
)
def test_a_range_may_be_given_in_wavenumbers(limits, kept):
    wavenumbers = np.array([500.0, 1000, 1500, 2000])
    data = ppx.Dataset.from_array(wavenumbers[None], wavelengths=1e7 / wavenumbers)
    assert ppx.make("preprocess", "band_range", **limits).fit_transform(data).tolist() == [kept]
