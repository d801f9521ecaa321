"""`pca`, `ccipca` and `mnf`."""

import numpy as np
import pytest
import sklearn.decomposition
import spectral

import ppx
from ppx.notes import collect_notes
from ppx.reducers import CCIPCA, MNF, PCA


def cosines(a, b):
    return np.abs(np.sum(a * b, axis=1)) / np.linalg.norm(a, axis=1) / np.linalg.norm(b, axis=1)


@pytest.mark.parametrize("rows", [slice(None), slice(0, 21025, 300)], ids=["tall", "wide"])
def test_pca_agrees_with_scikit_learn(indian_pines, rows):
    data = indian_pines.subset(np.arange(21025)[rows])
    ours, theirs = PCA(8).fit(data), sklearn.decomposition.PCA(8, svd_solver="full").fit(data.X)
    np.testing.assert_allclose(ours.transform(data), theirs.transform(data.X), atol=1e-5)
    np.testing.assert_allclose(ours.explained_variance_, theirs.explained_variance_)
    np.testing.assert_allclose(ours.explained_variance_ratio_, theirs.explained_variance_ratio_)


def test_ways_to_count_components(indian_pines):
    by_share = sklearn.decomposition.PCA(0.99).fit(indian_pines.X).n_components_
    for count, expected in [(None, 10), (0.99, by_share), ("vd", 43), ("vd_whitened", 19)]:
        assert len(PCA(count).fit(indian_pines).components_) == expected
    assert ppx.reducers.PIPP(1, n_sphered="vd_whitened").fit(indian_pines).n_sphered_ == 19


def test_ccipca_converges_to_pca_on_a_scene(indian_pines):
    streamed, exact = CCIPCA(4).fit(indian_pines), PCA(4).fit(indian_pines)
    assert cosines(streamed.components_, exact.components_).min() > 0.98
    np.testing.assert_allclose(streamed.explained_variance_, exact.explained_variance_, rtol=0.15)
    np.testing.assert_allclose(streamed.components_ @ streamed.components_.T, np.eye(4), atol=1e-12)


@pytest.mark.parametrize(
    ("noise", "direction"), [("lower_right", "lowerright"), ("right", "right"), ("below", "lower")]
)
def test_mnf_agrees_with_spectral_python(indian_pines, noise, direction):
    cube = indian_pines.X.reshape(145, 145, -1)
    peer = spectral.mnf(spectral.calc_stats(cube), spectral.noise_from_diffs(cube, direction))
    mnf = MNF(noise=noise).fit(indian_pines)
    np.testing.assert_allclose(mnf.signal_to_noise_ + 1, peer.napc.eigenvalues[:10], rtol=1e-6)
    expected = peer.reduce(cube, num=10).reshape(-1, 10)
    np.testing.assert_allclose(np.abs(mnf.transform(indian_pines)), np.abs(expected), atol=1e-4)


def test_mnf_uses_only_the_pixels_that_it_is_given():
    cube = np.random.default_rng(0).standard_normal((30, 30, 4)).cumsum(axis=0)
    given = np.random.default_rng(1).random((30, 30)) < 0.6
    fits = [
        MNF().fit(ppx.Dataset.from_array(values).subset(given.ravel()))
        for values in (cube, np.where(given[..., None], cube, np.nan))
    ]
    assert fits[0].noise_ == "lower_right"
    np.testing.assert_array_equal(fits[0].components_, fits[1].components_)


def test_mnf_falls_back_on_regression_for_scattered_pixels(corn_soybean):
    with collect_notes() as notes:
        mnf = MNF().fit(corn_soybean.subset(np.arange(0, 2400, 12)))
    assert mnf.noise_ == "regression" and "too few neighbouring" in notes[0]


@pytest.mark.parametrize("n_samples", [50, 2000])
def test_mnf_of_a_table_looks_past_a_loud_band(n_samples):
    generator = np.random.default_rng(0)
    signal = generator.standard_normal(n_samples)
    X = signal[:, None] + 0.3 * generator.standard_normal((n_samples, 60))
    X[:, 7] += 50 * generator.standard_normal(n_samples)
    by_mnf, by_pca = (np.corrcoef(r.fit_transform(X)[:, 0], signal)[0, 1] for r in (MNF(), PCA()))
    assert abs(by_mnf) > 0.99 and abs(by_pca) < 0.5


def test_ccipca_matches_updates_made_one_at_a_time():
    X = np.random.default_rng(0).standard_normal((1100, 5)) * [5, 4, 3, 2, 1]
    vectors = np.zeros((3, 5))
    for n, u in enumerate((X - X.mean(axis=0))[np.random.default_rng(0).permutation(1100)], 1):
        for k, v in enumerate(vectors[:n], 1):
            start = u * np.linalg.norm(u) if k == n else v
            v[:] = (n - 1) / (n + 2) * start + 3 / (n + 2) * u * (u @ start) / np.linalg.norm(start)
            u = u - v * (u @ v) / (v @ v)
    fitted = CCIPCA(3, n_passes=1).fit(X)
    np.testing.assert_allclose(fitted.explained_variance_, np.linalg.norm(vectors, axis=1))
