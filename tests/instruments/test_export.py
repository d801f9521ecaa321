"""An exported rule, used by plain arithmetic on its files."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ppx
from ppx.models.export.files import export_rule
from ppx.tasks.base.job import Option
from tests.labelled_data import classify_job, leaves, regress_job, spectra

DATA, NEW = leaves(90), leaves(20, seed=1)
ONCE = ("holdout", {"repeats": 1})
FILTERS = ("filters", {"n_bands": 3, "n_starts": 1})


def trait_model(data=DATA, steps=(), **chosen):
    job = regress_job(
        data, **{"reducer": FILTERS, "regressor": "linear", "protocol": ONCE} | chosen
    )
    return type(job)(job.data, job.options, tuple(map(Option, steps))).run().model


def sums_by_hand(folder, treated):
    """From the files alone."""
    names = list(pd.read_csv(folder / "channels.csv")["reading"])
    if (folder / "responses.csv").exists():
        responses = pd.read_csv(folder / "responses.csv")[names].to_numpy()
        readings = treated @ responses
        if json.loads((folder / "treatment.json").read_text())["channels_average_light"]:
            readings = -np.log10(10**-treated @ responses)
    else:
        wanted = pd.read_csv(folder / "channels.csv")["wavelength_nm"]
        readings = treated[:, [np.abs(DATA.wavelengths - nm).argmin() for nm in wanted]]
    table = pd.read_csv(folder / "coefficients.csv")
    return readings @ table[names].to_numpy().T + table["intercept"].to_numpy()


@pytest.mark.parametrize(
    "chosen",
    [
        {},
        {"instrument": "typical", "data": DATA.changed(quantity="absorbance")},
        {"reducer": "none", "regressor": "pls"},
        {"reducer": "best_bands", "steps": ["savgol"]},
        {"reducer": "pca", "steps": ["band_range"]},
    ],
)
def test_the_files_give_the_models_trait(chosen, tmp_path):
    model = trait_model(**chosen)
    export_rule(model, tmp_path)
    np.testing.assert_allclose(sums_by_hand(tmp_path, NEW.X)[:, 0], model.predict(NEW.X), rtol=1e-7)


def test_a_treatment_and_a_scale_are_stated(tmp_path):
    model = trait_model(steps=["snv"], task=("regress", {"scale": "log"}))
    export_rule(model, tmp_path)
    said = " ".join((tmp_path / "README.txt").read_text().split())
    assert "Apply 'snv'" in said and "10 to the power" in said
    treated = (NEW.X - NEW.X.mean(axis=1, keepdims=True)) / NEW.X.std(axis=1, ddof=1)[:, None]
    np.testing.assert_allclose(10 ** sums_by_hand(tmp_path, treated)[:, 0], model.predict(NEW.X))


def test_ratios_are_spelt_out(tmp_path):
    export_rule(trait_model(reducer=("band_ratio", {"n_ratios": 2})), tmp_path)
    examples, weights = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("examples", "coefficients")
    )
    said = " ".join((tmp_path / "README.txt").read_text().split())
    total = weights["intercept"][0]
    for name, formula in re.findall(r"(ND\d) = (\(.*?\) / \(.*?\))", said):
        total = total + weights[name][0] * examples.eval(formula)
    np.testing.assert_allclose(total, examples["answer"])


def test_classes_come_out_of_the_spreadsheets_formula(ppx_here):
    data = spectra(names=("=1+1", "oak", "ash"))
    classify_job(data, reducer=FILTERS, protocol=ONCE).run().model.save("model.ppx")
    assert ppx_here("export", "model.ppx", "--out", "rule").status == 0
    sheets = {name: pd.read_csv(f"rule/{name}.csv") for name in ("examples", "coefficients")}
    formula = "=SUMPRODUCT(examples!B2:D2,coefficients!$B$2:$D$2)+coefficients!$E$2"
    assert formula in Path("rule/README.txt").read_text()
    readings, weights = (sheet.iloc[:, 1:4].to_numpy() for sheet in sheets.values())
    sums = readings @ weights.T + sheets["coefficients"].iloc[:, 4].to_numpy()
    answers = list(sheets["coefficients"]["output"][sums.argmax(axis=1)])
    assert answers == list(sheets["examples"]["answer"])
    assert set(answers) == {"'=1+1", "oak", "ash"}


def test_what_is_not_linear_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(ppx.PpxError, match=r"gaussian_process, is not linear.*regressor=linear"):
        export_rule(trait_model(regressor="gaussian_process"), tmp_path)
    assert not any(tmp_path.iterdir())


def test_only_an_earlier_export_is_written_over(tmp_path):
    model = trait_model()
    export_rule(model, tmp_path / "rule")
    export_rule(trait_model(reducer="best_bands"), tmp_path / "rule")
    assert not (tmp_path / "rule" / "responses.csv").exists()
    (tmp_path / "channels.csv").write_text("mine")
    with pytest.raises(ppx.PpxError, match="of its own"):
        export_rule(model, tmp_path)
    assert (tmp_path / "channels.csv").read_text() == "mine"
