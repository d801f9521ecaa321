"""Jobs on a sensor that is built."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LinearRegression

import ppx
from ppx.notes import collect_notes
from ppx.tasks.base.supervised import instrument as built
from ppx.tasks.base.supervised.instrument_facts import BearingFacts, InstrumentFacts
from ppx.tasks.base.supervised.splits import splits
from ppx.tasks.base.supervised.trial import run_trial
from tests.instruments.literal_sensor import build_unit, flat_responses
from tests.labelled_data import classify_job, leaves, regress_job, two_kinds, with_values

DATA = leaves(150)
FEW = ("holdout", {"repeats": 3})
THREE = ("filters", {"n_bands": 3, "n_starts": 2})


def job_on(data=DATA, reducer=THREE, regressor="linear", **errors):
    chosen = {"reducer": reducer, "protocol": FEW, "instrument": ("typical", errors)}
    if data.trait is None:
        return classify_job(data, **chosen)
    return regress_job(data, regressor=regressor, **chosen)


def obvious_rmse(job, snr, calibration, absorbance):
    rng, X, y, losses = np.random.default_rng(1), job.data.X, job.data.y, []
    for split in splits(job):
        model = run_trial(job, split).model
        noise = (0.434 if absorbance else np.abs(X[split.train]).mean()) / snr
        design = job.data.wavelengths, model.channels.centres, model.channels.widths
        for _ in range(60):
            read = build_unit(*design, noise, 2, 0.002, rng, absorbance)
            rule = model.head
            if calibration == "each":
                rule = LinearRegression().fit(read(X[split.train]), y[split.train])
            losses.append((rule.predict(read(X[split.test])) - y[split.test]) ** 2)
    return np.sqrt(np.mean(losses))


@pytest.mark.parametrize("absorbance", [False, True])
@pytest.mark.parametrize("calibration", ["each", "shared"])
def test_the_score_is_that_of_an_obvious_simulation(calibration, absorbance):
    data = DATA.changed(quantity="absorbance") if absorbance else DATA
    job = job_on(data, snr=150, calibration=calibration)
    rmse = job.run().metrics["rmse"]
    assert rmse == pytest.approx(obvious_rmse(job, 150, calibration, absorbance), rel=0.08)
    ideal = regress_job(data, reducer=THREE, regressor="linear", protocol=FEW).run()
    assert rmse > 1.4 * ideal.metrics["rmse"]


def test_the_curve_of_noise_foretells_another_job():
    bearing = BearingFacts.of(job_on().run().details)
    foretold = bearing.by_snr[bearing.snr_levels.index(100)]
    assert foretold == pytest.approx(job_on(snr=100).run().metrics["rmse"], rel=0.3)
    assert bearing.by_snr[0] > foretold > bearing.by_snr[-1]
    assert bearing.by_centre_shared[-1] > bearing.by_centre_each[-1]
    assert 100 < bearing.snr_needed <= 1000


def test_the_saved_rule_holds_at_its_tolerances_and_fails_far_beyond():
    result = job_on().run()
    table, model = result.tables["wavelengths"], result.model
    centres, widths = model.channels.centres, model.channels.widths
    corners = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T

    def worst(nm, gain):
        responses = (
            flat_responses(DATA.wavelengths, centres + nm * signs, widths).T * (1 + gain * signs)
            for signs in corners
        )
        errors = [model.head.predict(DATA.X @ each) - DATA.y for each in responses]
        return np.sqrt(np.mean(np.square(errors), axis=1)).max()

    nm, gain = table["centre_tolerance_nm"][0], table["gain_tolerance"][0]
    assert nm > 0 and gain > 0
    assert max(worst(nm, 0), worst(0, gain)) < 1.15 * worst(0, 0)
    assert min(worst(10 * nm, 0), worst(0, 10 * gain)) > 1.15 * worst(0, 0)


def test_no_test_sample_shapes_the_filters_or_the_rule():
    job = job_on(regressor="auto", calibration="shared")
    split = splits(job)[0]
    spoilt = DATA.X.copy()
    spoilt[split.test] *= 3
    models = [
        run_trial(each, split).model
        for each in (job, job_on(with_values(DATA, spoilt), regressor="auto", calibration="shared"))
    ]
    np.testing.assert_allclose(*(model.predict(DATA.X) for model in models))


def test_many_test_samples_score_as_a_few_do(monkeypatch):
    job = job_on(two_kinds(leaves(900)), snr=60, calibration="shared")
    split = splits(job)[0]
    truth = job.data.labels[split.test]
    by_all = np.mean(run_trial(job, split).predicted == truth)
    monkeypatch.setattr(built, "MOST_READ_BY_ALL", 70)
    assert np.mean(run_trial(job, split).predicted == truth) == pytest.approx(by_all, abs=0.06)
    assert 0.7 < by_all < 0.95


def test_auto_bends_only_where_that_helps_and_says_the_cost():
    assert "equation" in job_on(regressor="auto").run().details
    bent = DATA.changed(trait=np.abs(DATA.trait - 1.6))
    result = job_on(bent, regressor="auto").run()
    assert isinstance(result.model.head, ppx.regressors.GaussianProcess)
    straight = job_on(bent).run().metrics["rmse"]
    assert BearingFacts.of(result.details).straight_score == pytest.approx(straight, rel=0.05)
    assert result.metrics["rmse"] < 0.7 * straight


def test_a_camera_scores_as_its_own_job_does():
    data = two_kinds(DATA)
    cameras = {each["name"]: each for each in BearingFacts.of(job_on(data).run().details).cameras}
    assert set(cameras) == {"mavic3m", "rededge", "as7341", "as7265x"}  # no satellite is covered
    step = ("sensor", {"sensor": "as7265x"})
    own = classify_job(data, [step], reducer="none", protocol=FEW, instrument="typical").run()
    assert cameras["as7265x"]["score"] == pytest.approx(own.metrics["overall_accuracy"], abs=0.05)


@pytest.mark.parametrize("reducer", ["best_bands", "covsel", "spa", "cars", "band_ratio", "pls"])
def test_every_selector_pays_for_noise(reducer):
    chosen = (reducer, {"n_runs": 4, "n_bands": 3} if reducer == "cars" else {})
    errors = []
    for snr in (20, 5000):
        job = job_on(reducer=chosen, snr=snr)
        trial = run_trial(job, splits(job)[0])
        errors.append(np.std(trial.predicted - DATA.y[trial.rows]))
    assert errors[0] > 1.5 * errors[1]


def test_a_real_units_readings_are_familiar():
    model, rng = job_on(snr=100).run().model, np.random.default_rng(0)
    design = DATA.wavelengths, model.channels.centres, model.channels.widths
    read = build_unit(*design, np.abs(DATA.X).mean() / 100, 0, 0, rng)
    assert model.unfamiliar(read(leaves(300, seed=1).X)).mean() < 0.1


def test_data_without_wavelengths_runs_as_ideal_and_says_so():
    bare = ppx.Dataset.from_array(DATA.X, trait=DATA.trait)
    with collect_notes() as notes:
        result = job_on(bare, snr=5).run()
    assert "ran_as_ideal" in {getattr(each, "kind", "") for each in notes}
    ideal = regress_job(bare, reducer=THREE, regressor="linear", protocol=FEW).run()
    assert result.metrics["rmse"] == ideal.metrics["rmse"]
    assert not InstrumentFacts.are_in(result.details)


@pytest.mark.parametrize(
    "errors", [{"snr": 0}, {"snr": float("nan")}, {"centre_sd": -1}, {"gain_sd": 2}]
)
def test_an_impossible_setting_is_named(errors):
    with pytest.raises(ppx.PpxError, match=f"instrument.{next(iter(errors))} must"):
        job_on(**errors).run()


def test_absorbance_is_averaged_as_light_also_in_the_saved_model(tmp_path):
    data = with_values(DATA, 5 * DATA.X).changed(quantity="absorbance")
    job_on(data).run().model.save(tmp_path / "model.ppx")
    model = ppx.load_model(tmp_path / "model.ppx")
    responses = flat_responses(data.wavelengths, model.channels.centres, model.channels.widths)
    readings = -np.log10(10**-data.X @ responses.T)
    np.testing.assert_allclose(model.transform(data), readings, rtol=1e-9)
    np.testing.assert_allclose(model.predict(readings), model.predict(data), rtol=1e-7)
    assert replace(model.channels, in_absorbance=False).of(data.X) != pytest.approx(readings)
