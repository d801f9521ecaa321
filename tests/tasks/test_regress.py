import numpy as np
import pytest
from sklearn import metrics
from sklearn.cross_decomposition import PLSRegression

import ppx
from ppx.models.saving import save_model
from ppx.registry import names
from ppx.tasks.base.supervised.splits import splits
from tests.labelled_data import leaves, regress_job, with_values

DATA = leaves(90)


def test_metrics_are_those_of_a_plain_loop():
    job, truth, predicted = regress_job(DATA, protocol="kfold"), [], []
    for split in splits(job):
        regressor = job.make("regressor").fit(DATA.X[split.train], DATA.y[split.train])
        truth += [*DATA.y[split.test]]
        predicted += [*regressor.predict(DATA.X[split.test])]
    found, rmse = job.run().metrics, metrics.root_mean_squared_error(truth, predicted)
    assert found["ci_low"] < found["rmse"] == pytest.approx(rmse) and rmse < found["ci_high"]
    assert found["r2"] == pytest.approx(metrics.r2_score(truth, predicted))
    assert found["bias"] == pytest.approx(np.mean(predicted) - np.mean(truth))
    assert found["rpiq"] == pytest.approx(np.ptp(np.quantile(truth, [0.25, 0.75])) / rmse)


@pytest.mark.parametrize("name", names("regressor"))
def test_a_reloaded_model_predicts_the_same(name, tmp_path):
    job = regress_job(DATA, regressor=name, protocol=("holdout", {"repeats": 1}))
    model = job.run().model
    save_model(model, tmp_path / "model.ppx")
    np.testing.assert_array_equal(
        ppx.load_model(tmp_path).predict_interval(DATA), model.predict_interval(DATA)
    )


def test_intervals_hold_nine_new_samples_in_ten():
    new, held = leaves(500, seed=99), []
    for seed in range(8):
        result = regress_job(leaves(90, seed=seed), protocol="kfold").run()
        low, high = result.model.predict_interval(new).T
        held.append([np.mean((low <= new.y) & (new.y <= high)), result.metrics["coverage"]])
    assert np.mean(held, axis=0) == pytest.approx([0.9, 0.9], abs=0.045)


def test_a_wrong_reference_value_is_listed():
    trait = DATA.y.copy()
    trait[17] *= 2
    suspects = regress_job(DATA.changed(trait=trait), protocol="kfold").run().tables["suspects"]
    assert suspects["sample"].iloc[0] == "18"


@pytest.mark.parametrize("reducer", [("best_bands", {"n_bands": 3}), "band_ratio"])
def test_the_equation_gives_the_models_predictions(reducer):
    result = regress_job(DATA, reducer=reducer, regressor="linear", protocol="kfold").run()
    bands = {f"R{nm:g}": column for nm, column in zip(DATA.wavelengths, DATA.X.T, strict=True)}
    exec(result.details["equation"], bands)
    np.testing.assert_allclose(bands["water"], result.model.predict(DATA), atol=1e-4)


def test_test_samples_change_neither_the_model_nor_its_interval(tmp_path):
    sides = {"side": np.where(np.arange(90) < 60, "train", "test")}
    other = with_values(DATA, np.vstack([DATA.X[:60], 1.5 * DATA.X[60:]]))
    other = other.changed(trait=np.r_[DATA.y[:60], DATA.y[:59:-1]])
    chosen, saved = {"task": ("regress", {"refit": False}), "protocol": "given"}, []
    for data in (DATA, other):
        result = regress_job(data.changed(columns=sides), regressor="fusion", **chosen).run()
        save_model(result.model, tmp_path / "model.ppx")
        saved.append((tmp_path / "model.ppx").read_bytes())
    assert saved[0] == saved[1]
    assert result.metrics["unfamiliar"] > 0.9 and result.metrics["coverage"] < 0.5


def test_a_given_test_set_stays_out_of_the_model_unless_asked():
    data = DATA.changed(columns={"side": np.where(np.arange(90) < 60, "train", "test")})
    result = regress_job(data, protocol="given").run()
    assert result.model.trained_on(data).tolist() == [True] * 60 + [False] * 30
    errors = result.model.predict(DATA.X[60:]) - DATA.y[60:]
    assert result.metrics["rmse"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    asked = regress_job(data, protocol="given", task=("regress", {"refit": True})).run()
    assert asked.model.trained_on(data).all()


def test_the_table_of_statistics_is_that_of_the_textbook():
    data = DATA.changed(columns={"side": np.where(np.arange(90) < 60, "train", "test")})
    result = regress_job(data, protocol="given", regressor=("pls", {"n_components": 4})).run()
    table = result.tables["statistics"].set_index("set")
    assert table["samples"].to_dict() == {
        "calibration": 60,
        "cross-validation": 60,
        "prediction": 30,
    }
    peer = PLSRegression(4, scale=False).fit(DATA.X[:60], DATA.y[:60])
    for name, rows in (("calibration", slice(60)), ("prediction", slice(60, None))):
        truth, predicted = DATA.y[rows], peer.predict(DATA.X[rows])
        sep = np.std(predicted - truth, ddof=1)
        expected = {
            "rmse": metrics.root_mean_squared_error(truth, predicted),
            "sep": sep,
            "bias": np.mean(predicted - truth),
            "slope": np.polyfit(truth, predicted, 1)[0],
            "rpd": truth.std(ddof=1) / sep,
            "latent_variables": 4,
        }
        assert table.loc[name, list(expected)].to_dict() == pytest.approx(expected, abs=1e-8)
    assert result.metrics["rmsec"] < result.metrics["rmsecv"]
    assert result.metrics["rmsep"] == result.metrics["rmse"]


def skewed(count, seed):
    """The spectra follow the logarithm of the trait, as they do for carbon in soil."""
    data = leaves(count, seed=seed)
    return data.changed(trait=np.exp(2.5 * data.y) / 100)


def test_a_skewed_trait_is_fitted_on_its_logarithm_and_reported_in_its_unit(tmp_path):
    data, new = skewed(150, 0), skewed(500, 1)
    chosen, plain = (
        regress_job(data, task=("regress", {"scale": scale}), protocol="kfold").run()
        for scale in ("auto", "linear")
    )
    assert chosen.details["trait_scale"] == "log"
    assert chosen.metrics["rmse"] < 0.5 * plain.metrics["rmse"]
    chosen.model.save(tmp_path / "model.ppx")
    model = ppx.load_model(tmp_path)
    strange = new.X[:5] - 0.3 * np.exp(-(((new.wavelengths - 970) / 25) ** 2))
    assert model.predict(strange) == pytest.approx(2 * data.y.max(), rel=0.05)
    low, high = model.predict_interval(new).T
    is_held = ((low <= new.y) & (new.y <= high))[np.argsort(model.predict(new))]
    assert low.min() >= 0 and min(is_held[:100].mean(), is_held[-100:].mean()) >= 0.82


def test_a_trait_that_is_not_skewed_keeps_its_scale_and_gets_no_bounds():
    result = regress_job(DATA, protocol="kfold").run()
    assert result.details["trait_scale"] == "linear"
    assert result.details["trait_bounds"] == [None, None]


@pytest.mark.parametrize("bounds", ["auto", [0, 1]])
def test_cover_stays_between_none_and_all(bounds):
    data = DATA.changed(trait=np.clip(DATA.y - 1.5, 0, 1))
    model = regress_job(data, task=("regress", {"bounds": bounds}), protocol="kfold").run().model
    new = leaves(200, seed=1)
    for values in (model.predict(new), model.predict_interval(new)):
        assert (values.min(), values.max()) == (0, 1)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"bounds": [0, 1]}, "outside task.bounds"),
        ({"bounds": [0]}, "a lower and an upper"),
        ({"scale": "log"}, "needs values above 0"),
    ],
)
def test_settings_that_the_trait_contradicts_are_refused(settings, said):
    with pytest.raises(ppx.PpxError, match=said):
        regress_job(DATA.changed(trait=DATA.y - 2), task=("regress", settings)).run()
