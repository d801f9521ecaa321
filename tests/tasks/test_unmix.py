import numpy as np
import pytest

import ppx
from ppx.errors import IncompatibleError
from ppx.models.saving import save_model
from ppx.reading.reading import read_signatures
from tests.mixed_scenes import NAMES, WAVELENGTHS, library, materials, run

FOUR = {"n_endmembers": 4}
SHARES = np.random.default_rng(0).dirichlet(np.full(4, 0.15), (30, 40))


@pytest.fixture(scope="module")
def data():
    noise = np.random.default_rng(1).normal(scale=0.005, size=(30, 40, 30))
    return ppx.Dataset.from_array(SHARES @ materials() + noise, wavelengths=WAVELENGTHS)


@pytest.mark.parametrize("reducer", ["none", "pca", "osp", ("pca", {"n_components": 8})])
def test_recovers_the_materials_and_their_shares(reducer, data):
    known = library(100, np.arange(400.0, 2001, 5))
    result, _ = run("unmix", data, FOUR, known, reducer=reducer)
    order = [NAMES.index(name) for name in result.tables["materials"]["best_match"]]
    np.testing.assert_allclose(
        result.layers["abundances"].values, SHARES.reshape(-1, 4)[:, order], atol=0.05
    )
    assert result.metrics["spectral_angle"] < 0.02
    assert result.metrics["rmse"] == pytest.approx(0.005, rel=0.1)


@pytest.mark.parametrize("noise", [0, 1e-4, 0.02])
@pytest.mark.parametrize("count", [2, 3, 4])
def test_the_count_of_an_exact_mixture_is_found(count, noise):
    rng = np.random.default_rng(0)
    X = rng.dirichlet(np.full(count, 0.3), 900) @ materials()[:count]
    result, _ = run("unmix", ppx.Dataset.from_array(X + noise * rng.normal(size=X.shape)))
    assert result.metrics["n_endmembers"] == count
    assert result.details["answer"].startswith(f"A mixture of {count} materials")


def test_the_curve_bounds_the_error_from_below(data):
    for count in (2, 4, 6):
        result, _ = run("unmix", data, {"n_endmembers": count})
        assert result.curves["least_rmse"][count] <= result.metrics["rmse"] * 1.001
    assert result.curves["least_rmse"][4] == pytest.approx(0.005, rel=0.1)


def test_the_counts_of_public_scenes(public_data):
    for name, count in (("jasperRidge2_R198.mat", 4), ("muufl.mat:data", 5)):
        metrics = run("unmix", ppx.read(f"{public_data}/cubes/{name}"))[0].metrics
        assert abs(metrics["n_endmembers"] - count) <= 1


@pytest.mark.parametrize(
    "settings", [{"count_by": "virtual_dimensionality"}, {"false_alarm_rate": 1.01e-4}]
)
def test_the_count_can_be_the_virtual_dimensionality(settings, data):
    result, _ = run("unmix", data, settings)
    metrics = result.metrics
    assert result.details["count_by"] == "virtual_dimensionality"
    expected = ppx.virtual_dimensionality(data, noise_whitened=True)
    assert metrics["virtual_dimensionality"] == expected
    assert metrics["n_endmembers"] == max(expected, 2)


def test_too_few_features_are_refused(data):
    with pytest.raises(IncompatibleError, match="need 3 features"):
        run("unmix", data, FOUR, reducer=("pca", {"n_components": 2}))


def test_one_material_found_twice_does_not_hide_a_missed_one(data):
    twice = ppx.Dataset.from_array(materials()[[0, 0]], wavelengths=WAVELENGTHS)
    assert run("unmix", data, FOUR, twice)[0].metrics["spectral_angle"] > 0.1


def test_a_saved_model_gives_the_same_abundances(data, tmp_path):
    result, _ = run("unmix", data, FOUR, preprocess=("water_bands",), reducer="pca")
    save_model(result.model, tmp_path / "model.ppx")
    again = ppx.load_model(tmp_path / "model.ppx").predict(data)
    np.testing.assert_array_equal(again, result.layers["abundances"].values)


def test_pursuit_keeps_the_panels_that_pca_loses():
    def found(reducer, seed):
        panels = ppx.make("dataset", "panels", random_state=seed)
        result, _ = run("unmix", panels, reducer=reducer, endmembers="nfindr")
        return result.metrics["materials_found"]

    assert np.mean([found("pca", seed) for seed in range(3)]) <= 3
    assert [found("atgp_pipp", seed) for seed in range(3)] == [5, 5, 5]


def test_jasper_ridge(public_data):
    scene = ppx.read(public_data / "cubes" / "jasperRidge2_R198.mat")
    reference = read_signatures(f"{public_data}/cubes/Jasper_GT.mat:M")
    assert run("unmix", scene, FOUR, reference)[0].metrics["spectral_angle"] <= 0.06
