from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ppx
from ppx.stats.projector import abundance_filters, projector
from tests.mixed_scenes import library, materials, run, scene


@given(st.integers(0, 999), st.integers(1, 8), st.sampled_from([1e-4, 1.0, 1e4]))
def test_projector_annuls_its_subspace(seed, count, scale):
    U = np.random.default_rng(seed).random((count, 12)) * scale
    P = projector(np.vstack([U, U.sum(axis=0)]))
    np.testing.assert_allclose(P @ U.T / scale, 0, atol=1e-12)
    np.testing.assert_allclose(P, np.eye(12) - U.T @ np.linalg.pinv(U.T), atol=1e-10)


def test_each_filter_is_osp_against_the_others():
    signatures = materials() * [[1], [1e3], [1e-3], [1]]
    for k, (d, row) in enumerate(zip(signatures, abundance_filters(signatures), strict=True)):
        P = projector(np.delete(signatures, k, axis=0))
        np.testing.assert_allclose(row, d @ P / (d @ P @ d), rtol=1e-8)


def test_abundance_is_least_squares():
    X, S = scene().X, materials()
    detector = ppx.make("detector", "osp").fit(X, target=S[0], undesired=S[1:])
    expected = np.linalg.lstsq(S.T, X.T)[0][0]
    np.testing.assert_allclose(detector.decision_function(X), expected, atol=1e-12)
    assert detector.noise_ == pytest.approx(0.005, rel=0.02)


def test_rates_match_the_formula():
    data = ppx.make("dataset", "mixtures", snr=10, repeats=600)
    result, _ = run("detect", data, {"false_alarm_rate": 0.02})
    d, *undesired = data.signatures.X
    deviation, normal = 0.05 / np.sqrt(d @ projector(np.array(undesired)) @ d), NormalDist()
    assert result.details["threshold_rule"] == "neyman_pearson"
    assert result.metrics["threshold"] == pytest.approx(normal.inv_cdf(0.98) * deviation, rel=0.01)
    assert result.metrics["false_alarm_rate"] == pytest.approx(0.02, abs=0.002)
    for share, rate in result.arrays["rate_by_abundance"]:
        assert rate == pytest.approx(normal.cdf(share / deviation - normal.inv_cdf(0.98)), abs=0.06)


def test_an_inexact_background_voids_the_noise_model():
    S = materials()
    fit = ppx.make("detector", "osp").fit
    assert fit(scene(), target=S[0], undesired=S[1:]).model_fits_
    assert not fit(scene(), target=S[0], undesired=S[2:]).model_fits_
    assert not fit(scene(), target=S[0]).model_fits_
    assert not fit(scene().X + 0.1 * S[0], target=S[0], undesired=S[1:]).model_fits_


def test_atgp_does_not_annul_a_target_that_differs_from_its_signature():
    data, off = scene(), materials()[0] + 0.04 * np.cos(np.arange(30))
    forced, free = (
        ppx.make("detector", "osp", n_undesired=count).fit(data, target=off).decision_function(data)
        for count in (6, None)
    )
    assert forced[data.labels == 0].min() < 0.1
    assert free[data.labels == 0].min() > 0.3 > free[data.labels < 0].max()


def test_a_target_in_the_span_is_refused():
    S = materials()
    target = (0.3 * S[1] + 0.7 * S[2]).astype(np.float32)
    with pytest.raises(ppx.PpxError, match="lies in the span"):
        ppx.make("detector", "osp").fit(scene(), target=target, undesired=S[1:])


def test_reducer_gives_an_abundance_image_for_each_signature():
    shares = np.random.default_rng(0).random((50, 4))
    X = shares @ materials()
    for given_as in (materials(), library(100.0)):
        reducer = ppx.make("reducer", "osp").fit(X, signatures=given_as)
        np.testing.assert_allclose(reducer.transform(X), shares, atol=1e-9)


def test_reducer_sources():
    X, y = scene().X, np.arange(1200) % 3
    by_class = ppx.make("reducer", "osp").fit(X, y)
    means = np.array([X[y == k].mean(axis=0) for k in range(3)])
    np.testing.assert_allclose(by_class.transform(means), np.eye(3), atol=1e-8)
    by_atgp = ppx.make("reducer", "osp", n_components=4).fit(X, y)
    np.testing.assert_allclose(by_atgp.transform(X[ppx.atgp(X, 4)]), np.eye(4), atol=1e-8)
    named = ppx.make("reducer", "osp", targets=["calcite", "alunite"]).fit(X, signatures=library())
    assert named.signature_names_ == ["Calcite WS272", "Alunite GDS84"]


def test_reducer_refuses_dependent_signatures():
    S = materials()
    with pytest.raises(ppx.PpxError, match="mixture of the others"):
        ppx.make("reducer", "osp").fit(scene(), signatures=np.vstack([S, S[0] + S[1]]))
