import numpy as np
import pytest

from ppx.evaluation.roc import Roc


def test_area_counts_pairs_and_halves_ties():
    rng = np.random.default_rng(0)
    is_target = rng.random(300) < 0.2
    scores = np.round(rng.normal(size=300) + is_target)
    gaps = scores[is_target, None] - scores[~is_target]
    assert Roc.of(scores, is_target).area == pytest.approx(np.mean((np.sign(gaps) + 1) / 2))


def test_thinning_keeps_the_shape():
    rng = np.random.default_rng(0)
    is_target = rng.random(50_000) < 0.3
    roc = Roc.of(rng.normal(size=50_000) + is_target, is_target)
    false_alarms, detections = roc.thinned().T
    assert len(detections) <= 800 < len(roc.detection_rates)
    assert np.trapezoid(detections, false_alarms) == pytest.approx(roc.area, abs=1e-3)
