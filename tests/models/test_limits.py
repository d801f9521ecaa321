"""A model knows how sure it is, what is unfamiliar, and what it would get wrong."""

from dataclasses import replace

import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from tests.labelled_data import as_frame, classify_job, leaves, spectra, two_kinds, with_values

DATA, NEW = two_kinds(leaves(120)), two_kinds(leaves(400, seed=1))


def fitted(data=DATA, **chosen):
    return classify_job(data, protocol="kfold", **chosen).run().model


@pytest.fixture(scope="module")
def model():
    return fitted(reducer="none")


def of_bands(kept):
    return Dataset.from_array(NEW.X[:, kept], wavelengths=NEW.wavelengths[kept])


@pytest.mark.parametrize("classifier", ["lda", "nearest_mean", "ridge", "sam"])
def test_confidence_is_the_share_that_is_right(classifier):
    train, new = (spectra((n,) * 3, signal=0.3, seed=n) for n in (200, 1000))
    model = fitted(train, reducer="none", classifier=classifier)
    chances, right = model.predict_proba(new), model.predict(new) == new.y
    np.testing.assert_allclose(chances.sum(axis=1), 1)
    np.testing.assert_array_equal(
        np.array(model.class_names)[chances.argmax(1)], model.predict(new)
    )
    for half in np.array_split(chances.max(axis=1).argsort(), 2):
        assert chances[half].max(axis=1).mean() == pytest.approx(right[half].mean(), abs=0.06)


@pytest.mark.parametrize("reducer", ["none", "sppp", "filters"])
def test_panels_soils_and_wrong_scales_are_unfamiliar(reducer):
    model, rng = fitted(reducer=reducer), np.random.default_rng(0)
    panels = rng.uniform(0.9, 1, (50, 1)) * np.ones(80)
    soils = rng.uniform(0.5, 1.5, (50, 1)) * np.linspace(0.05, 0.4, 80)
    assert replace(model, novelty_model=None).unfamiliar(NEW).mean() <= 0.05
    for others in (panels, soils, NEW.X * 100, NEW.X / 10):
        assert model.unfamiliar(others).mean() >= 0.95


def test_about_one_known_sample_in_twenty_is_flagged():
    """The limits come from 120 held-out samples, so one model alone may be well off."""
    models = [fitted(two_kinds(leaves(120, seed=seed)), reducer="none") for seed in range(2, 10)]
    assert np.mean([model.unfamiliar(NEW).mean() for model in models]) <= 0.06


@pytest.mark.parametrize("factor", [0.01, 10, 100, 10_000])
def test_other_units_are_refused(model, factor):
    with pytest.raises(PpxError, match=f"Divide them by {factor:g}"):
        model.predict(NEW.X * factor)
    assert len(model.predict(NEW.X * factor, force=True)) == 400


def test_empty_pixels_do_not_hide_the_units(model):
    with pytest.raises(PpxError, match="same units"):
        model.predict(np.vstack([np.zeros((600, 80)), NEW.X * 10_000]))


def test_a_model_that_ignores_scale_takes_any():
    model = fitted(preprocess=["snv"])
    np.testing.assert_array_equal(model.predict(NEW.X * 100), model.predict(NEW.X))


def test_lost_bands_count_by_what_the_model_leans_on(model):
    assert np.mean(model.predict(of_bands(NEW.wavelengths > 480)) == NEW.y) > 0.9
    with pytest.raises(PpxError, match=r"lacks 9.*--force"):
        model.predict(of_bands(np.abs(NEW.wavelengths - 970) > 35))


def test_a_frames_columns_are_matched_by_heading(model):
    frame = as_frame(NEW, leaf="a")
    np.testing.assert_array_equal(model.predict(frame[sorted(frame)]), model.predict(NEW.X))
    with pytest.raises(PpxError, match="lacks"):
        model.predict(frame.drop(columns=[f"{nm}" for nm in range(940, 1010, 10)]))


@pytest.mark.parametrize("reducer", ["best_bands", "filters", "band_ratio"])
def test_a_model_of_a_few_channels_needs_no_more(reducer):
    model = fitted(reducer=reducer)
    measured, expected = model.channels.of(NEW.X), model.predict(NEW)
    backwards = Dataset.from_array(measured[:, ::-1], wavelengths=model.channels.centres[::-1])
    assert measured.shape[1] == model.n_bands <= 6
    np.testing.assert_array_equal(model.predict(measured), expected)
    np.testing.assert_array_equal(model.predict(backwards), expected)
    np.testing.assert_array_equal(model.unfamiliar(backwards), model.unfamiliar(NEW))


def test_n_bands_counts_what_the_preprocessing_draws_on():
    chosen = {"reducer": ("best_bands", {"n_bands": 2})}
    assert fitted(preprocess=["snv"], **chosen).n_bands == 80
    assert fitted(preprocess=["sensor"], **chosen).n_bands == 2


def test_the_table_of_bands_is_the_saved_models():
    result = classify_job(DATA, reducer="bsbs", protocol="kfold").run()
    unused = np.setdiff1d(np.arange(80), result.tables["wavelengths"]["band"])
    values = NEW.X.copy()
    values[:, unused] = 0.3
    assert len(result.tables["wavelengths"]) == result.metrics["n_bands"] < 80
    np.testing.assert_array_equal(
        result.model.predict(with_values(NEW, values)), result.model.predict(NEW)
    )


def test_a_few_faulty_training_scans_let_no_wrong_scale_pass():
    values = two_kinds(leaves(300)).X * np.r_[1e-3, 0.02, 0.05, 0.1, 0.1, np.ones(295)][:, None]
    model = fitted(with_values(two_kinds(leaves(300)), values), reducer="none")
    assert model.unfamiliar(NEW).mean() <= 0.05 and model.unfamiliar(NEW.X / 10).all()


def test_confidence_falls_toward_a_boundary_where_no_sample_was_wrong():
    train = spectra((30, 30), signal=3)
    result = classify_job(train, reducer="none", protocol="kfold").run()
    assert result.metrics["overall_accuracy"] == 1
    first, second = train.X[:30].mean(axis=0), train.X[30:].mean(axis=0)
    on_the_way = first + np.array([[0], [0.2], [0.35], [0.47]]) * (second - first)
    confidence = result.model.predict_proba(on_the_way).max(axis=1)
    assert confidence[0] > 0.95 and confidence[-1] < 0.7 and np.all(np.diff(confidence) < -0.01)


def test_a_model_of_sentinel_2a_takes_the_centres_of_2c():
    wide = np.linspace(400, 2400, 201)
    data = spectra(n_bands=201).changed(wavelengths=wide)
    model = fitted(data, reducer="none", preprocess=["sensor"])
    readings, centres = model.channels.of(data.X), model.channels.centres
    moved = centres + np.where(np.abs(centres - 704) < 2, 3.0, 0.0)
    assert np.any(moved != centres)
    found = model.predict(Dataset.from_array(readings, wavelengths=moved))
    np.testing.assert_array_equal(found, model.predict(data))
