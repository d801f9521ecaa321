"""The transfer methods against peers, and against slow and obvious versions."""

from itertools import product

import numpy as np
import pytest
from scipy.stats import multivariate_normal
from sklearn.cross_decomposition import PLSRegression

import ppx
from ppx.models.adapt_inputs import given_samples
from ppx.transfer.auto import trait_inputs
from ppx.transfer.base import trait_update
from ppx.transfer.base.method import TrainingSet
from tests.transfer.grain import OLD, TEN, TEST, old_model

STANDARDS = OLD.X[:10]


def samples(y=None, standards=None, model=None):
    model = model or old_model()
    return given_samples(model, model.reference, TEN.X, y, standards, False, False).samples


@pytest.mark.parametrize("n_components", [1, 3])
def test_pds_is_a_pls_regression_for_each_band(n_components):
    own = ppx.make("transfer", "pds", n_components=n_components).fit(samples(standards=STANDARDS))
    mapped = own.transform(TEST.X)
    for band in (0, 1, 70, 139):
        window = slice(max(band - 2, 0), band + 3)
        slow = PLSRegression(n_components, scale=False).fit(TEN.X[:, window], STANDARDS[:, band])
        np.testing.assert_allclose(mapped[:, band], slow.predict(TEST.X[:, window]), atol=1e-7)


def test_the_published_methods_match_pycaltransfer(monkeypatch):
    peer = pytest.importorskip("pycaltransfer.caltransfer")

    class AsItExpects(PLSRegression):
        """scikit-learn has since transposed `coef_`."""

        def fit(self, X, y):
            self.coef_ = super().fit(X, y).coef_.T
            return self

    monkeypatch.setattr(peer, "PLSRegression", AsItExpects)
    paired = samples(standards=STANDARDS)
    matrix, offset = peer.pds_pls_transfer_fit(STANDARDS, TEN.X, max_ncp=2, ww=2)
    own = ppx.make("transfer", "pds", n_components=2).fit(paired)
    np.testing.assert_allclose(own.transform(TEST.X), TEST.X @ matrix + offset, atol=1e-7)

    projector, centre = peer.epo_fit(STANDARDS, TEN.X, epo_ncp=3)
    own = ppx.make("transfer", "epo", n_components=3).fit(paired)
    np.testing.assert_allclose(own.transform(TEST.X), (TEST.X - centre) @ projector + centre)

    line = peer.slope_bias_correction(TEN.y, old_model().predict(TEN)[:, None])
    own = ppx.make("transfer", "slope_bias").fit(samples(TEN.y))
    np.testing.assert_allclose([own.slope_, own.offset_], np.hstack(line))


def test_bias_leaves_no_mean_error():
    adapted = old_model().adapted(TEN, method="bias")
    assert adapted.predict(TEN).mean() == pytest.approx(TEN.y.mean())


def test_spiked_copies_share_a_group_of_their_own():
    old = TrainingSet(OLD.X, OLD.y, np.arange(70))
    spiked = ppx.make("transfer", "spike", copies=3).training_set(old, samples(TEN.y))
    assert np.bincount(spiked.groups).tolist() == [1] * 70 + [3] * 10
    np.testing.assert_array_equal(spiked.truth[spiked.groups == 72], [TEN.y[2]] * 3)


def test_the_update_is_a_mixture_of_gaussian_processes_with_a_wide_bias():
    given = samples(TEN.y)
    prior, new = given.reference.trait_prior, trait_inputs(given.new)
    start = prior.mixed(0.5)
    inputs = np.vstack([new, new[:3] + new[3:6] - new[6:9]])
    centred, residuals = inputs - new.mean(axis=0), TEN.y - start.of(new)
    kernels = [term @ centred.T for term in prior.terms(start, centred)]
    sizes = (trait_update.SLOPES, trait_update.UNCERTAINTIES, trait_update.LINEAR_SHARES)
    evidence, means = [], []
    for *size, noise in product(*sizes, [trait_update.SHARE_VARIANCE], prior.noises(0.02)):
        kernel = np.tensordot(size, kernels, 1) + 1e5
        among = kernel[:10, :10] + noise * np.eye(10)
        evidence.append(multivariate_normal(cov=among).pdf(residuals))
        means.append(kernel[:, :10] @ np.linalg.solve(among, residuals))
    slow = start.of(inputs) + np.average(means, axis=0, weights=evidence)
    np.testing.assert_allclose(
        prior.from_values(start, new, TEN.y, 0.02).of(inputs), slow, atol=1e-4
    )
