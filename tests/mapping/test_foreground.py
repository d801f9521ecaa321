import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from ppx import Dataset, PpxError
from ppx.mapping.foreground import found_objects
from tests.mapped_scenes import cube_of

ROW, COLUMN = np.indices((60, 80))


def ellipse(row, column, down, across):
    return ((ROW - row) / down) ** 2 + ((COLUMN - column) / across) ** 2 <= 1


def found(cube):
    return found_objects(Dataset.from_array(cube), 5)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_objects_keep_their_size_under_blur_and_uneven_light(noise):
    shapes = [ellipse(10, 12, 5, 5), ellipse(12, 50, 3, 14), ellipse(40, 30, 12, 9)]
    shapes.append(ellipse(57, 70, 6, 6))  # the edge cuts it
    codes = sum(code * shape for code, shape in zip((1, 2, 3, 1), shapes, strict=True))
    cube = gaussian_filter(cube_of(codes, 0), (0.7, 0.7, 0)) * (0.7 + COLUMN / 150)[..., None]
    cube[25, 70] = 1  # dust
    objects = found(cube + np.random.default_rng(0).normal(0, noise, cube.shape))
    assert objects.max() == 4
    for number, shape in enumerate(shapes, start=1):
        assert np.sum((objects == number) ^ shape) < 0.15 * shape.sum()


def test_touching_objects_are_parted_and_a_faint_one_is_found():
    cube = cube_of((ellipse(20, 20, 8, 8) | ellipse(20, 35, 8, 8)) * 1)
    cube[ellipse(45, 60, 5, 5)] += 0.03
    objects = found(cube)
    assert (objects.max(), objects[20, 20], objects[20, 35], objects[45, 60]) == (3, 1, 2, 3)


def test_dark_objects_may_cover_most_of_a_bright_background():
    codes = (ROW % 15 > 2) & (COLUMN % 16 > 2) & (ROW < 57) & (COLUMN < 77)
    assert codes.mean() > 0.55 and found(1 - cube_of(codes * 2)).max() == 20


def test_a_shadow_is_no_part_of_its_object_and_a_grey_object_is_no_shadow():
    seed, shadow, stone = ellipse(20, 20, 6, 6), ellipse(24, 27, 6, 9), ellipse(45, 60, 5, 5)
    light = np.where((shadow | stone) & ~seed, 0.4, 1)[..., None]
    cube = light * (0.9 - cube_of(seed * 2, 0)) + cube_of(0 * ROW) - 0.05
    np.testing.assert_array_equal(found(cube), seed + 2 * stone)


def test_a_landscape_or_an_empty_tray_is_refused(indian_pines):
    for scene in (indian_pines, Dataset.from_array(cube_of(0 * ROW))):
        with pytest.raises(PpxError, match="plain background"):
            found_objects(scene, 5)
