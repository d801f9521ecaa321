import numpy as np
import pytest

import ppx
from ppx.data.signatures import spectral_angles
from ppx.registry import entries
from ppx.unmixing.nfindr import largest_simplex
from tests.mixed_scenes import materials

EXTRACTORS = [(name, {}) for name, entry in entries("endmembers").items() if entry.built_in]


def mixed(noise, concentration=1.0, count=2000):
    rng = np.random.default_rng(0)
    shares = np.vstack([np.eye(4), rng.dirichlet(np.full(4, concentration), count)])
    return shares @ materials() + rng.normal(scale=noise, size=(count + 4, 30))


def fitted(name, X, count=4, **settings):
    return ppx.make("endmembers", name, **settings).fit(X, n_endmembers=count)


def angle(extractor):
    return spectral_angles(materials(), extractor.endmembers_).min(axis=1).mean()


@pytest.mark.parametrize(("name", "settings"), [*EXTRACTORS, ("nfindr", {"start": "random"})])
def test_clean_data_gives_its_pure_pixels(name, settings):
    extractor = fitted(name, mixed(0), **settings)
    assert sorted(extractor.pixels_) == [0, 1, 2, 3]
    assert angle(extractor) < 1e-7


@pytest.mark.parametrize(("name", "settings"), EXTRACTORS)
def test_too_many_endmembers_are_refused(name, settings):
    with pytest.raises(ppx.PpxError, match="only 4 independent"):
        fitted(name, mixed(0), 6)


def test_the_search_is_that_of_determinants():
    points = np.column_stack([np.random.default_rng(0).normal(size=(80, 3)), np.ones(80)])
    corners = [0, 1, 2, 3]
    for j in list(range(4)) * 6:
        tried = [[*corners[:j], row, *corners[j + 1 :]] for row in range(80)]
        corners = max(tried, key=lambda rows: abs(np.linalg.det(points[rows])))
    assert largest_simplex(points, np.arange(4)).tolist() == corners


@pytest.mark.parametrize(
    ("noise", "concentration", "gain"), [(0.02, 0.1, 3), (0.01, 0.3, 1.5), (0.002, 1, 1)]
)
def test_averaging_helps_where_it_can_and_does_no_harm(noise, concentration, gain):
    X = mixed(noise, concentration)
    assert gain * angle(fitted("purest", X)) <= angle(fitted("nfindr", X))


def test_a_rare_material_keeps_its_one_pixel():
    rng = np.random.default_rng(0)
    X = np.vstack([materials()[0], rng.dirichlet(np.full(3, 0.1), 3000) @ materials()[1:]])
    extractor = fitted("purest", X + rng.normal(scale=0.01, size=X.shape))
    counts = dict(zip(extractor.pixels_, extractor.n_averaged_, strict=True))
    assert counts.pop(0) == 1
    assert min(counts.values()) > 100
