"""The distances that notice a new class."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from ppx.models.applicability import ApplicabilityDomain
from ppx.models.novelty import ClassNovelty, detection_rate
from tests.labelled_data import leaves

DEPTHS = np.array([0.0, 0.02, 0.04, 0.01])


def species(codes, seed):
    """Leaves that differ by a dip, far less than they vary within a species."""
    data = leaves(len(codes), seed=seed)
    return data.X - DEPTHS[codes, None] * np.exp(-(((data.wavelengths - 560) / 15) ** 2))


CODES = np.arange(180) % 3
TRAIN = species(CODES, 0)
NOVELTY = ClassNovelty.of(TRAIN, CODES, None)


def test_a_class_within_the_cloud_is_noticed():
    known, stranger = species(CODES, 1), species(np.full(100, 3), 2)
    assert np.mean(ApplicabilityDomain.of(TRAIN, CODES, None).distances(stranger) > 1) < 0.1
    assert (
        np.mean(NOVELTY.distances(known) > 1) < 0.1 < 0.8 < np.mean(NOVELTY.distances(stranger) > 1)
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_distances_are_the_obvious_ones(dtype):
    scores, span = NOVELTY.scores(species(CODES, 1)), NOVELTY.means.shape[1]
    by_mean = cdist(scores[:, :span], NOVELTY.means, "sqeuclidean")
    first, second = np.sort(by_mean)[:, :2].T + span
    slow = [
        (cdist(scores, NOVELTY.prototypes, metric) * scales).min(axis=1)
        for metric, scales in zip(("sqeuclidean", "cosine"), NOVELTY.prototype_scales, strict=True)
    ]
    slow += [(by_mean * NOVELTY.mean_scales).min(axis=1), first / second]
    expected = np.exp(NOVELTY.weights @ np.log(slow) - NOVELTY.limit)
    np.testing.assert_allclose(NOVELTY.from_scores(scores.astype(dtype)), expected, rtol=5e-3)


def test_the_detection_rate_tells_distinct_classes_from_equal_ones():
    assert detection_rate(TRAIN, CODES, None) > 0.8
    assert detection_rate(species(0 * CODES, 0), CODES, None) < 0.15
    assert np.isnan(detection_rate(TRAIN, CODES % 2, None))


def test_samples_that_are_few_or_all_alike_give_no_model():
    assert ClassNovelty.of(TRAIN[:9], CODES[:9], None) is None
    assert ClassNovelty.of(np.ones((30, 5)), CODES[:30], None) is None
