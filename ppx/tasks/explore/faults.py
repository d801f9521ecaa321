"""The sensor's faults: lone glitches, and lines that are offset or noisy."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import in_strips, result_room
from ppx.mapping.areas import by_scene
from ppx.mapping.ground import scenes_of
from ppx.stats.extremes import distances_of, largest
from ppx.stats.sphering import Sphering
from ppx.threads import in_threads
from ppx.writing.places import places

Fault = dict[str, object]
"""A row of the table of faults."""

GLITCH, BAD_COLUMN, BAD_ROW = "glitch", "bad column", "bad row"
_LINE_KEYS = {BAD_COLUMN: "column", BAD_ROW: "row"}
"""A pushbroom's faulty element spoils a column, which is a row if the scene was turned."""

_MOST_GLITCHES = 200  # more than a reader would look through
_LEAST_BANDS = 12  # with fewer, a material can differ in one band alone
_SAMPLES_A_BAND = 3  # with fewer, the other bands fit any band closely
_FAR = 10.0
"""Deviations of the bulk, for a glitch's distance and for its band."""
_LINES = 32
"""The crossing lines, evenly spaced, along which a line is compared with its neighbours."""
_LEAST_LINES = 12  # crossings: with fewer, ground alone can offset four fifths of them
_BANDS = 25  # judged at once, which bounds the memory
_NOISY, _SOUND = 10.0, 1.5
"""A noisy line's residuals against the usual line's: in its worst band, and in its median one."""
_OFFSET = 2.5
"""Deviations of the steps between neighbours, by which four fifths of a bad line are off."""


def fault_table(data: Dataset) -> pd.DataFrame:
    """A row a fault: its place and worst band, from 0, and its size in deviations."""
    return by_scene(data, {scene.name: _faults_of(scene) for scene, _ in scenes_of(data)})


def _faults_of(data: Dataset) -> pd.DataFrame:
    lines = list(_bad_lines(data))
    bad = {(key, each[key]) for each in lines for key in ("row", "column") if key in each}
    glitches = [each for each in _glitches(data) if bad.isdisjoint(each.items())]
    place = ["sample"] if data.scene_shape is None else ["row", "column"]
    table = pd.DataFrame(lines + glitches, columns=["fault", *place, "band", "deviations"])
    bands = table["band"].to_numpy(int)
    table["band"] = data.bands[bands]
    if data.has_wavelengths:
        table.insert(len(place) + 2, "nm", data.wavelengths[bands])
    for key in {"row", "column"} & set(place):  # a line has only one of the two
        table[key] = pd.Series(["" if pd.isna(at) else int(at) for at in table[key]], dtype=object)
    return table


def _glitches(data: Dataset) -> Iterator[Fault]:
    """Far samples whose neighbours are ordinary, and whose spectra no material could have.

    Such a spectrum is flat, or one band makes half of its distance, or its bands are off at random.
    """
    if not _bands_check_each_other(data):
        return
    rows, excess = _lone_samples(data)
    if len(rows) == 0:
        return
    sphering, spectra = Sphering.of_data(data), data.take(rows)
    offsets = spectra - sphering.mean
    spikes = np.abs(offsets @ _residual_weights(sphering))
    is_rough = np.square(np.diff(offsets)).sum(axis=1) > np.square(offsets).sum(axis=1)
    is_spike = spikes.max(axis=1) ** 2 > np.maximum(excess / 2, _FAR**2)
    for k in np.flatnonzero(is_spike | is_rough | (np.ptp(spectra, axis=1) == 0)):
        known = {key: cells.tolist()[0] for key, cells in places(data, rows[[k]]).items()}
        place: Fault = {key: known[key] for key in ("sample", "row", "column") if key in known}
        size = round(float(np.sqrt(excess[k])), 1)
        yield {"fault": GLITCH, **place, "band": spikes[k].argmax(), "deviations": size}


def _lone_samples(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Those far out in all bands with no neighbour half as far, and their squared distances."""
    excess, deviation = _excess(distances_of(data).whole)
    rows = largest(excess, _MOST_GLITCHES)
    rows = rows[excess[rows] > _FAR * deviation]
    if data.scene_shape is not None:
        image = data.image(excess, fill=0)
        pixels = zip(*np.divmod(data.positions[rows], data.scene_shape[1]), strict=True)
        around = np.array([_largest_neighbour(image, *place) for place in pixels])
        rows = rows[around < excess[rows] / 4]
    return rows, excess[rows]


def _largest_neighbour(image: np.ndarray, row: int, column: int) -> float:
    """At least 0."""
    top, left = max(row - 1, 0), max(column - 1, 0)
    window = image[top : row + 2, left : column + 2].copy()
    window[row - top, column - left] = 0
    return window.max()


def _bad_lines(data: Dataset) -> Iterator[Fault]:
    """Lines that are offset or noisy in some band."""
    if data.scene_shape is None or min(data.scene_shape) < _LEAST_LINES:
        return
    sample_at = data.sample_image()
    sphering = Sphering.of_data(data) if _bands_check_each_other(data) else None
    for fault, grid in zip(_LINE_KEYS, (sample_at, sample_at.T), strict=True):
        sizes = _fault_sizes(_crossings(data, grid), sphering)
        for line in np.flatnonzero(sizes.any(axis=1)):
            band, size = sizes[line].argmax(), round(float(sizes[line].max()), 1)
            yield {"fault": fault, _LINE_KEYS[fault]: int(line), "band": band, "deviations": size}


def _crossings(data: Dataset, sample_at: np.ndarray) -> np.ndarray:
    """Some evenly spaced rows of the image `sample_at`, as crossings x lines x bands."""
    crossing = sample_at[np.unique(np.linspace(0, len(sample_at) - 1, _LINES).astype(int))]
    values = result_room((crossing.size, data.n_bands), np.float32)
    values[crossing.ravel() < 0] = np.nan
    cells = np.argsort(crossing, axis=None)[np.count_nonzero(crossing < 0) :]
    for block in data.subset(crossing.flat[cells]).blocks(dtype=None):
        values[cells[: len(block)]], cells = block, cells[len(block) :]
    return values.reshape(*crossing.shape, -1)


def _fault_sizes(values: np.ndarray, sphering: Sphering | None) -> np.ndarray:
    """Lines x bands, with 0 where all is well. A few bands are judged at a time.

    A line of odd ground has large residuals in most bands, and a faulty element in a few.
    """
    weights = None
    if sphering is not None:
        weights = _residual_weights(sphering).astype(np.float32)
        values -= sphering.mean.astype(np.float32)

    def judged(bands: slice) -> np.ndarray:
        offsets = line_offsets(values[..., bands])
        if weights is None:
            return np.array([offsets, 0 * offsets])
        residuals = values @ weights[:, bands]  # the ground's texture hides less in these
        return np.array([np.maximum(offsets, line_offsets(residuals)), _line_noise(residuals)])

    chunks = (slice(first, first + _BANDS) for first in range(0, values.shape[2], _BANDS))
    offsets, noise = np.concatenate(list(in_threads(judged, chunks)), axis=2)
    is_noisy = (noise > _NOISY) & (np.median(noise, axis=1, keepdims=True) < _SOUND)
    return np.maximum(offsets * (offsets > _OFFSET), noise * is_noisy)


def _line_noise(residuals: np.ndarray) -> np.ndarray:
    """Lines x bands: the upper quartile of the residuals' sizes over the usual line's."""
    sizes = np.abs(residuals.transpose(1, 2, 0), order="C")
    sizes.sort()  # NaN comes last
    counts = np.count_nonzero(~np.isnan(sizes[:, 0]), axis=1)
    quartiles, is_judged = sizes[np.arange(len(sizes)), :, counts * 3 // 4], counts >= _LEAST_LINES
    ratios = np.zeros_like(quartiles)
    if is_judged.any():
        usual = np.median(quartiles[is_judged], axis=0)
        ratios[is_judged] = quartiles[is_judged] / np.where(usual > 0, usual, np.inf)
    return ratios


def line_offsets(values: np.ndarray) -> np.ndarray:
    """Lines x bands, from crossings x lines x bands: how far each lies beyond both neighbours.

    It is the smaller of the steps up from one side and down to the other, so that an edge has none.
    A step is what four crossings in five reach, so that a dashed marking has none either. The unit
    is the deviation of the band's steps. The outermost lines get 0.
    """
    steps = np.subtract(
        *(part.transpose(1, 2, 0) for part in (values[:, 1:], values[:, :-1])), order="C"
    )
    steps.sort()  # NaN comes last
    counts = np.count_nonzero(~np.isnan(steps[:, 0]), axis=1)
    lines, spared = np.arange(len(steps)), counts // 5
    rise, fall = steps[lines, :, spared], -steps[lines, :, counts - 1 - spared]
    rise[counts < _LEAST_LINES] = fall[counts < _LEAST_LINES] = 0
    judged = steps[:: len(steps) // 100 + 1].transpose(1, 0, 2).reshape(values.shape[2], -1)
    judged = judged[:, ~np.isnan(judged[0])]
    if judged.size == 0:
        return np.zeros(values.shape[1:])
    deviations = np.quantile(np.abs(judged), 0.68, axis=1)
    above, below = np.minimum(rise[:-1], fall[1:]), np.minimum(fall[:-1], rise[1:])
    beyond = np.maximum(np.maximum(above, below), 0)
    return np.pad(beyond / np.where(deviations > 0, deviations, np.inf), [(1, 1), (0, 0)])


def _bands_check_each_other(data: Dataset) -> bool:
    return data.n_bands >= _LEAST_BANDS and data.n_samples >= _SAMPLES_A_BAND * data.n_bands


def _residual_weights(sphering: Sphering) -> np.ndarray:
    """From a centred spectrum to each band's residual on the others, in its own deviations."""
    precision = sphering.matrix.T @ sphering.matrix
    scales = np.sqrt(np.diag(precision))
    return precision / np.where(scales > 0, scales, np.inf)


def _excess(distances: np.ndarray) -> tuple[np.ndarray, float]:
    """Squared distances less their median, and their deviation, from the side without outliers."""
    low, middle = np.quantile(distances[:: len(distances) // 100_000 + 1], [0.16, 0.5])
    return in_strips(lambda part: part - np.float32(middle), distances), float(middle - low)
