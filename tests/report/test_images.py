import numpy as np
import pytest

from ppx.data.dataset import Dataset
from ppx.data.parts import Georeference
from ppx.gdal import projection
from ppx.report.images import (
    draw_borders,
    draw_scene,
    false_colour,
    scene_figure,
    stretch,
    target_stretch,
)
from ppx.report.map_axes import scale_bar
from ppx.report.scene_grid import SceneGrid
from ppx.stats.thumbnail import thumbnail


@pytest.fixture
def one_target():
    image = np.random.default_rng(0).standard_normal((301, 502))
    image[123, 77], image[:20, :20] = 500, np.nan
    return image


def test_the_target_stretch_leaves_a_target_alone_and_the_background_readable(one_target):
    shown = target_stretch(one_target)
    assert np.sum(shown > 0.5) == 1 and np.nanstd(shown) > 0.03
    assert np.sum(stretch(one_target) == 1) > 1000
    np.testing.assert_array_equal(np.isnan(shown), np.isnan(one_target))


def test_a_thumbnail_keeps_a_single_pixel(one_target):
    small = thumbnail(np.dstack([one_target, -one_target]), most_pixels=10_000)
    assert small.shape == (76, 126, 2) and list(small[30, 19]) == [500, -500]
    assert np.isnan(small[..., 0]).sum() == 25


@pytest.mark.parametrize("value", [3.0, np.nan])
@pytest.mark.parametrize("keep_targets", [False, True])
def test_false_colour_of_a_blank_image(value, keep_targets):
    rgba = false_colour(np.full((4, 5, 2), value), keep_targets)
    assert rgba.shape == (4, 5, 4) and np.isfinite(rgba).all()


@pytest.mark.parametrize("shape", [(145, 145), (256, 3128), (3128, 256), (1, 900)])
def test_any_aspect_fits_a_page(shape):
    figure, axes = scene_figure(shape, 10)
    draw_scene(axes[0], np.zeros(shape))
    assert len(figure.axes) == 10 and max(figure.get_size_inches()) < 16


@pytest.mark.parametrize(
    ("crs", "transform", "metres"),
    [
        ("EPSG:32633", (30, 0, 500_000, 0, -30, 5_800_000), 30),
        ("EPSG:32633", (18, 24, 500_000, 24, -18, 5_800_000), 30),  # turned
        ("EPSG:2263", (100, 0, 1_000_000, 0, -100, 200_000), 30.48),  # in feet
        ("EPSG:3857", (60, 0, 0, 0, -60, 8_400_000), 30),  # stretched twofold at 60 degrees
        ("EPSG:4326", (0.001, 0, 10, 0, -0.001, 60), 55.8),
    ],
)
def test_the_scale_bar_is_as_long_as_it_says_on_the_ground(crs, transform, metres):
    place = Georeference(projection(crs), transform)
    grid = SceneGrid.of_data(Dataset.from_array(np.zeros((20, 150, 1)), georeference=place))
    pixels, words = scale_bar(grid)
    assert pixels * metres == pytest.approx(1000 * float(words.removesuffix(" km")), rel=0.01)


def test_a_grid_of_unknown_units_is_scaled_in_pixels():
    place = Georeference(None, (2, 0, 0, 0, -2, 0))
    grid = SceneGrid.of_data(Dataset.from_array(np.zeros((20, 150, 1)), georeference=place))
    assert scale_bar(grid) == (50, "50 pixels")


def test_borders_follow_every_edge_between_regions():
    regions = np.random.default_rng(0).integers(3, size=(7, 9))
    _, (axes,) = scene_figure(regions.shape, grid=SceneGrid((14, 18)))
    draw_scene(axes, regions)
    draw_borders(axes, regions)
    drawn = set()
    for start, end, _ in (axes.lines[0].get_xydata().reshape(-1, 3, 2) + 0.5) / 2:
        steps = round(np.abs(end - start).sum())
        drawn |= {tuple(start + (k + 0.5) * (end - start) / steps) for k in range(steps)}
    below = {(x + 0.5, y + 1) for y, x in np.argwhere(regions[1:] != regions[:-1])}
    beside = {(x + 1, y + 0.5) for y, x in np.argwhere(regions[:, 1:] != regions[:, :-1])}
    assert drawn == below | beside
