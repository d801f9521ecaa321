"""The values of a scene's picture, which the page tells under the pointer."""

import base64
from typing import Any

import numpy as np
from matplotlib.image import AxesImage

from ppx.report.export.markup import inert
from ppx.report.hints import hints_of

_LARGEST_HALF = 2.0**15
"""The greatest power of two that a 16-bit float holds."""


def scene_hover(image: AxesImage) -> dict[str, Any] | None:
    """An unseen heat map over the picture. The page's script fills it in from `scene`."""
    pixels, grid = hints_of(image).pixels, hints_of(image.axes).grid
    if pixels is None or (pixels.values is None and grid is None):
        return None
    rows, columns = image.get_size() if pixels.values is None else pixels.values.shape
    _, right, bottom, _ = image.get_extent()
    width, height = (right + 0.5) / columns, (bottom + 0.5) / rows
    scene: dict[str, Any] = {"shape": [rows, columns], "has_places": grid is not None}
    if pixels.values is not None:
        scene |= _as_halves(pixels.values) | {"quantity": inert(pixels.quantity)}
        scene["names"] = [inert(str(name)) for name in pixels.names] or None
    if grid is not None and grid.transform is not None:
        scene["transform"] = exact(grid.transform)
        scene["coordinates"] = grid.coordinate_names
    cells = {"x0": (width - 1) / 2, "dx": width, "y0": (height - 1) / 2, "dy": height}
    unseen = {"opacity": 0, "showscale": False, "hoverongaps": False}
    return {"type": "heatmap", "scene": scene, **cells, **unseen}


def exact(numbers: tuple[float, ...]) -> list[str]:
    """As text, which a chart does not round as it does its numbers."""
    return [repr(float(number)) for number in numbers]


def _as_halves(values: np.ndarray) -> dict[str, Any]:
    """In 16 bits, which hold three digits, after scaling by a power of two to fit their range."""
    finite = np.where(np.isfinite(values), values, np.nan).astype(float)
    largest = np.max(np.abs(np.nan_to_num(finite)), initial=0) or 1.0
    power = int(np.ceil(np.log2(largest / _LARGEST_HALF)))
    halves = np.ldexp(finite, -power).astype("<f2")
    return {"halves": base64.b64encode(halves.tobytes()).decode(), "power": power}
