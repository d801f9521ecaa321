import numpy as np
import pytest

from ppx.report.images import draw_scene, false_colour, scene_figure, stretch, target_stretch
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
