import numpy as np
import pytest

from ppx import PpxError
from ppx.mapping.areas import class_areas
from ppx.mapping.reference import checked_areas
from ppx.mapping.sampling import stratified_sample
from ppx.mapping.stratified import StratifiedSample, Z
from ppx.notes import collect_notes
from tests.mapped_scenes import class_layer

PUBLISHED = StratifiedSample(
    np.array([200_000, 150_000, 3_200_000, 6_450_000]) * 0.09,
    np.array([[66, 0, 5, 4], [0, 55, 8, 12], [1, 0, 153, 11], [2, 1, 9, 313]]),
)
STRIPES = np.repeat([0, 1, 1, 2, 2, 2], 10)[None].repeat(60, axis=0)


def test_the_published_example_is_met_to_the_hectare():
    assert PUBLISHED.areas().value.round().tolist() == [21_158, 11_686, 285_770, 581_386]
    assert (Z * PUBLISHED.standard_errors()).round().tolist() == [6_158, 3_756, 15_510, 16_282]
    assert PUBLISHED.overall_accuracy().value == pytest.approx(0.95, abs=0.005)
    assert PUBLISHED.users_accuracy().value.round(2).tolist() == [0.88, 0.73, 0.93, 0.96]
    assert PUBLISHED.producers_accuracy().value.round(2).tolist() == [0.75, 0.85, 0.93, 0.96]


def test_intervals_hold_the_area_of_a_rare_class_too():
    rng, sizes = np.random.default_rng(0), PUBLISHED.counts.sum(axis=1)
    truth, held = PUBLISHED.areas().value, []
    for _ in range(1000):
        counts = rng.multinomial(sizes, PUBLISHED.counts / sizes[:, None])
        _, low, high = StratifiedSample(PUBLISHED.mapped, counts).areas()
        held.append((low <= truth) & (truth <= high))
    assert np.mean(held, axis=0).min() >= 0.93


@pytest.mark.parametrize(
    ("epsg", "transform", "hectares"),
    [
        (32616, (20, 0, 500_000, 0, -20, 4_480_000), 0.04),
        (32616, (12, 16, 500_000, 16, -12, 4_480_000), 0.04),  # turned
        (2263, (100, 0, 1_000_000, 0, -100, 200_000), 0.0929034),  # in feet
        (4326, (0.001, 0, 10, 0, -0.001, 60.001), 0.0558 * 0.111412 * 100),  # km a degree there
        (3857, (100, 0, 0, 0, -100, 8_399_838), 0.25085),  # Mercator doubles lengths at 60 degrees
    ],
)
def test_hectares_are_those_on_the_ground(epsg, transform, hectares):
    table = class_areas(class_layer([[0, 0, 1], [0, -1, 1]], epsg=epsg, transform=transform))
    assert table["pixels"].tolist() == [3, 2, 0]
    np.testing.assert_allclose(table["hectares"], hectares * np.array([3, 2, 0]), rtol=2e-4)


@pytest.mark.parametrize(
    ("place", "why"), [({"transform": None}, "no map position"), ({"epsg": None}, "no projection")]
)
def test_a_scene_with_no_projection_gives_pixels_and_says_why(place, why):
    with collect_notes() as notes:
        table = class_areas(class_layer([[0, 1]], **place))
    assert "hectares" not in table and why in notes[0]


def checked(rows, truth=None, trained=(), **fields):
    layer = class_layer(STRIPES)
    labels, is_trained = np.full(STRIPES.size, -1), np.zeros(STRIPES.size, bool)
    labels[rows], is_trained[list(trained)] = layer.values[rows] if truth is None else truth, True
    data = layer.data.changed(labels=labels, class_names=("A", "b", "c", "d"), **fields)
    (found,) = checked_areas(layer, data, lambda some: is_trained[some.positions]).values()
    return found


def test_a_drawn_sample_allows_areas_even_of_a_class_that_the_map_lacks():
    layer = class_layer(STRIPES)
    rows = stratified_sample(layer, 120)
    assert np.bincount(layer.values[rows]).tolist() == [30, 40, 50]
    truth = layer.values[rows].copy()
    truth[np.flatnonzero(truth == 2)[:10]] = 3
    found = checked(rows, truth, trained=range(0, STRIPES.size, 7))  # it hits some by chance
    assert not found.cautions and found.overall.value == pytest.approx(0.9)
    assert found.table["class"].tolist() == ["a", "b", "c", "d"]
    np.testing.assert_allclose(found.table["adjusted_hectares"], [24, 48, 57.6, 14.4])


def test_labels_that_are_no_random_sample_give_no_adjusted_areas():
    rows = stratified_sample(class_layer(STRIPES), 120)
    cases = {
        "reference_trained": checked(rows, trained=rows[::5]),
        "reference_polygons": checked(rows, groups=np.arange(STRIPES.size) // 600),
        "reference_unsampled": checked(rows[rows % 60 >= 10]),
        "reference_clustered": checked(rows[rows < 1500]),
    }
    for kind, found in cases.items():
        assert [each.kind for each in found.cautions] == [kind]
        assert found.overall is None and "adjusted_hectares" not in found.table


def test_a_sample_takes_all_of_a_tiny_class_and_refuses_too_few_points():
    layer = class_layer([[0] + [1] * 50])
    assert np.bincount(layer.values[stratified_sample(layer, 20)]).tolist() == [1, 19]
    with pytest.raises(PpxError, match="from 3 to 51 points"):
        stratified_sample(layer, 2)
