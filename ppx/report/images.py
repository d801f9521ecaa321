"""Scenes as pictures: stretch, false colour, and grids of images of any aspect."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from ppx.report.hints import PixelValues, Spectrum, as_guide, hints_of, with_spectrum
from ppx.report.map_axes import SCALE_STRIP, add_scale_bar, frame_scene
from ppx.report.scene_grid import SceneGrid
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import colour, new_figure, with_gaps
from ppx.verdicts.record import Record

NO_DATA = "#d9e4ee"
_LONGEST_ASPECT = 12.0  # a longer strip is drawn with oblong pixels, not as a hairline
_COORDINATES_MARGIN = 0.4  # inches, for the ticks and the name of an axis


def stretch(image: np.ndarray, clip: float = 2.0) -> np.ndarray:
    """A linear stretch to 0..1 that saturates `clip` percent at each end. NaN stays NaN."""
    finite = image[np.isfinite(image)]
    low, high = np.percentile(finite, [clip, 100 - clip]) if finite.size else (0.0, 0.0)
    if high <= low and finite.size:
        low, high = finite.min(), finite.max()
    return np.clip((image - low) / (high - low), 0, 1) if high > low else image * 0 + 0.5


def target_stretch(image: np.ndarray) -> np.ndarray:
    """A stretch to 0..1 that saturates nothing, so that a few extreme pixels stand alone.

    It is linear within three robust deviations of the median and logarithmic beyond, which keeps
    the background readable however far out a target lies. NaN stays NaN.
    """
    finite = image[np.isfinite(image)]
    if finite.size == 0:
        return image
    centre = np.median(finite)
    deviation = 1.4826 * np.median(np.abs(finite - centre)) or finite.std() or 1.0
    return stretch(np.arcsinh((image - centre) / (3 * deviation)), clip=0)


def false_colour(image: np.ndarray, keep_targets: bool = False) -> np.ndarray:
    """The first three layers of rows x columns x layers as red, green and blue, in RGBA.

    Each is stretched by itself, by `target_stretch` with `keep_targets`. Fewer layers are repeated.
    """
    scale = target_stretch if keep_targets else stretch
    rgb = np.dstack([scale(image[..., min(layer, image.shape[2] - 1)]) for layer in range(3)])
    rgba = np.dstack([rgb, np.ones(rgb.shape[:2])])
    rgba[~np.isfinite(rgb).all(axis=2)] = matplotlib.colors.to_rgba(NO_DATA)
    return rgba


def scene_figure(
    shape: tuple[int, ...],
    count: int = 1,
    columns: int | None = None,
    width: float = 9.0,
    grid: SceneGrid | None = None,
) -> tuple[Figure, list[Axes]]:
    """A figure with `count` axes, laid out to suit images of `shape` (rows, columns).

    With the scene's `grid`, the outer axes have its coordinates and the first has a scale bar.
    """
    aspect = _drawn_aspect(shape)
    columns = columns or _columns_for(count, aspect)
    rows = -(-count // columns)
    height = min(width / columns * aspect, 7.0 if aspect > 2 else 4.2)
    size = np.array([max(columns * max(height / aspect + 0.1, 1.0), 3.5), rows * (height + 0.35)])
    if grid is not None:
        size += (_COORDINATES_MARGIN, _COORDINATES_MARGIN + rows * SCALE_STRIP)
    figure, axes = new_figure(rows, columns, (size[0], size[1]))
    for unused in axes[count:]:
        unused.remove()
    if grid is not None:
        for number, each in enumerate(axes[:count]):
            frame_scene(each, grid, (height / aspect, height))
            _hide_inner_labels(
                each, is_left=number % columns == 0, is_low=number + columns >= count
            )
        add_scale_bar(axes[0], grid)
        # The layout misjudges the margins of axes with a fixed aspect, and would cut "northing".
        figure.set_layout_engine("constrained", w_pad=0.1)
    return figure, axes[:count]


def draw_scene(
    axes: Axes,
    image: np.ndarray,
    title: str = "",
    *,
    values: np.ndarray | None = None,
    quantity: str = "value",
    **imshow: Any,
) -> AxesImage:
    """Draw rows x columns (grey unless `cmap` is given, NaN as no data), or RGB(A).

    The image covers the whole scene, though it may be shrunk. The page tells the `quantity` under
    the pointer: from `values` where the image is stretched or coloured, or else from the image.
    """
    if image.ndim == 2:
        colours = matplotlib.colormaps.get_cmap(imshow.get("cmap", "gray"))
        imshow["cmap"] = colours.with_extremes(bad=NO_DATA)
        values = image if values is None else values
    grid = hints_of(axes).grid
    rows, columns = grid.shape if grid else image.shape[:2]
    placed = {
        "aspect": _drawn_aspect((rows, columns)) * columns / rows,
        "extent": (-0.5, columns - 0.5, rows - 0.5, -0.5),
    }
    drawn = axes.imshow(image, **(placed | imshow))
    hints_of(drawn).pixels = PixelValues(quantity, values)
    if grid is None:
        axes.set_axis_off()
    axes.set_title(title, fontsize=9)
    return drawn


def draw_borders(axes: Axes, regions: np.ndarray, shade: str = "black") -> None:
    """Outline the regions of the scene in `axes` with lines, which stay whole at any size."""
    _, right, bottom, _ = axes.images[0].get_extent()
    cell = np.array([right + 0.5, bottom + 0.5]) / regions.shape[::-1]
    across, down = _edges_between_rows(regions), _edges_between_rows(regions.T)[..., ::-1]
    x, y = (np.concatenate([across, down]).reshape(-1, 2) * cell - 0.5).T
    as_guide(axes.plot(x, y, color=shade, linewidth=0.5, scalex=False, scaley=False)[0])


def ring_pixel(
    axes: Axes, place: tuple[int, int], scene_shape: tuple[int, int], spectrum: Spectrum
) -> tuple[float, float]:
    """Ring a row and column on a scene that may be drawn shrunk. Returns the ring's x and y."""
    _, right, bottom, _ = axes.images[0].get_extent()
    shrunk = np.divide((bottom + 0.5, right + 0.5), scene_shape)
    y, x = np.add(place, 0.5) * shrunk - 0.5
    style: dict[str, Any] = {"markersize": 13, "fillstyle": "none", "color": colour(1)}
    (ring,) = axes.plot(x, y, "o", scalex=False, scaley=False, clip_on=False, **style)
    ring.set_in_layout(False)
    with_spectrum(ring, spectrum)
    return x, y


def pixel_spectrum(record: Record, name: str, values: np.ndarray) -> Spectrum:
    """`values` on the job's bands, with the scene's mean if the job kept that."""
    mean = [record.arrays["mean_spectrum"]] if "mean_spectrum" in record.arrays else []
    axis = SpectralAxis.of(record)
    positions, *spectra = with_gaps(axis.positions, values, *mean)
    return Spectrum(name, positions, axis.name, *spectra)


def _columns_for(count: int, aspect: float) -> int:
    """As many as keep each image readable, spread evenly over the rows."""
    most = 5 / np.sqrt(aspect) if aspect > 1 else 5 * aspect
    most = int(np.clip(round(max(most, 3 * aspect)), 1, 10))
    rows = -(-count // most)
    return -(-count // rows)


def _hide_inner_labels(axes: Axes, is_left: bool, is_low: bool) -> None:
    axes.tick_params(labelleft=is_left, labelbottom=is_low)
    axes.yaxis.label.set_visible(is_left)
    axes.xaxis.label.set_visible(is_low)


def _edges_between_rows(regions: np.ndarray) -> np.ndarray:
    """Each straight run of border as its two ends and a NaN, in pixel corners: runs x 3 x 2."""
    is_border = np.pad(regions[1:] != regions[:-1], [(0, 0), (1, 1)])
    rows, corners = np.nonzero(is_border[:, 1:] != is_border[:, :-1])
    ends = np.column_stack([corners, rows + 1.0]).reshape(-1, 2, 2)
    return np.insert(ends, 2, np.nan, axis=1)


def _drawn_aspect(shape: tuple[int, ...]) -> float:
    """Height over width."""
    return float(np.clip(shape[0] / shape[1], 1 / _LONGEST_ASPECT, _LONGEST_ASPECT))
