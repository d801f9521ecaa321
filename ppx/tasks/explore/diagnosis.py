"""What a component shows, from where the samples lie that stand apart on it."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room, strips
from ppx.mapping.patches import touching
from ppx.stats.extremes import largest

TARGET, SCATTERED, LONE, STRIPE = "compact target", "scattered pixels", "lone pixel", "stripe"
COVER, NOISE = "land cover", "noise"
GROUP, LONE_SAMPLE, SPREAD = "outlying samples", "lone sample", "general variation"

_CLEAR = 8.0
"""Deviations of the bulk. Plain land cover has tails nearly so long."""
_CORE = 5.0, 0.4
_HALO = 2.5, 0.15
"""Two levels, each so many deviations, or that share of the third highest score if it is more."""
_NOTABLE = 0.25
"""The share of the squared scores that a second kind needs to be named: less is not seen."""
_COMMON = 0.05
"""What covers more of a scene than this is no target."""
_SMALLEST_TARGET, _WIDEST_TARGET = 3, 32
"""Pixels. Two can be noise and its blur, and an aircraft or a roof seldom spans more."""
_SHORTEST_STRIPE = 10  # pixels in one line, which scattered ones hardly reach by chance
_SLENDER = 4.0
"""Length over width. What is more slender is a verge or a shore, or at thrice that a stripe."""
_MOST_JUDGED = 100_000  # scores: they fix the median and the bulk's width within 1%


@dataclass(frozen=True)
class Diagnosis:
    """`n_samples` stand apart, in `n_groups` that touch. `peak` is the farthest of them."""

    kind: str
    n_samples: int
    n_groups: int
    peak: int
    beside: "Diagnosis | None" = None
    """What else the component plainly shows, such as aircraft beside a runway's marking."""


def diagnose(data: Dataset, scores: np.ndarray) -> Diagnosis:
    sizes = _sizes(scores)
    highest = sizes[largest(sizes, 3)]
    peak, third = int(sizes.argmax()), highest[-1]
    core, halo = (max(least, share * third) for least, share in (_CORE, _HALO))
    rows = np.flatnonzero(sizes > core)
    if data.scene_shape is None:
        kind = {0: SPREAD, 1: LONE_SAMPLE}.get(len(rows), GROUP)
        return Diagnosis(kind, len(rows), 0, peak)
    if sizes[peak] > max(_CLEAR, 3 * highest[:2][-1]):
        return Diagnosis(LONE, 1, 1, peak)
    if sizes[peak] < _CLEAR or len(rows) > max(_COMMON * data.n_samples, _SMALLEST_TARGET):
        return Diagnosis(_texture(data.image(scores)), 0, 0, peak)

    around = np.flatnonzero(sizes > halo)
    kinds, groups = (each[sizes[around] > core] for each in _layout(data, around, rows))
    energy = sizes[rows] ** 2
    shares = {kind: energy[kinds == kind].sum() / energy.sum() for kind in np.unique(kinds)}
    main, *others = sorted(shares, key=lambda kind: -shares[kind])

    def diagnosis(kind: str, beside: Diagnosis | None = None) -> Diagnosis:
        own = np.flatnonzero(kinds == kind)
        farthest = int(rows[own[energy[own].argmax()]])
        return Diagnosis(str(kind), len(own), len(np.unique(groups[own])), farthest, beside)

    if others and shares[others[0]] > _NOTABLE:
        return diagnosis(main, beside=diagnosis(others[0]))
    return diagnosis(main)


def _sizes(scores: np.ndarray) -> np.ndarray:
    """How far from the median each score lies, in deviations of the bulk."""
    judged = scores[:: len(scores) // _MOST_JUDGED + 1]
    centre = np.median(judged)
    # By the 80% point, and not the median: a lake on half of the scene is then not all of the bulk.
    bulk = np.quantile(np.abs(judged - centre), 0.8) / 1.2816
    sizes = np.subtract(scores, centre, out=result_room(scores.shape, np.float32))
    sizes = np.abs(sizes, out=sizes)
    sizes /= max(bulk, 1e-6 * sizes.max()) or 1.0
    return sizes


def _layout(data: Dataset, around: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The kind and the group of each pixel of `around`, which holds `rows` and their halo.

    Groups touch within the halo: the highest pixels of a shore are apart, and the shore joins them.
    """
    assert data.scene_shape is not None
    row, column = np.divmod(data.positions[around], data.scene_shape[1])
    groups = touching(data, around)
    length, width = (each[groups] for each in _extents(groups, row, column))
    is_core, on_line = np.isin(around, rows), np.zeros(len(around), bool)
    on_line[is_core] = _on_lone_line(row[is_core]) | _on_lone_line(column[is_core])
    is_long = length > np.where(length > _SLENDER * width, _SHORTEST_STRIPE, _WIDEST_TARGET)
    is_stripe = on_line | ((length > _WIDEST_TARGET) & (length > 3 * _SLENDER * width))
    is_speck = np.bincount(groups, is_core)[groups] < _SMALLEST_TARGET
    return np.select([is_stripe, is_long, is_speck], [STRIPE, COVER, SCATTERED], TARGET), groups


def _extents(groups: np.ndarray, row: np.ndarray, column: np.ndarray) -> np.ndarray:
    """The length and the width of each group: those of a rectangle with its second moments."""
    counts = np.bincount(groups)
    down, across = (each - (np.bincount(groups, each) / counts)[groups] for each in (row, column))
    a, b, c = (np.bincount(groups, each) / counts for each in (down**2, down * across, across**2))
    half_gap = np.hypot((a - c) / 2, b)
    return np.sqrt(12 * ((a + c) / 2 + np.array([half_gap, -half_gap])) + 1)


def _on_lone_line(lines: np.ndarray) -> np.ndarray:
    """Whether each pixel's row (or column) holds many such pixels, and those near it hold few."""
    counts = np.pad(np.bincount(lines), 2)
    nearby = np.maximum(counts[lines], counts[lines + 4])  # two away: a stripe may be two wide
    return counts[lines + 2] >= np.maximum(_SHORTEST_STRIPE, 4 * nearby)


def _texture(image: np.ndarray) -> str:
    """Of an image in which nothing rare stands apart, by how its neighbours differ.

    Half the mean squared step between neighbours is the variance for noise, and far less for cover.
    Stripes have such steps in one direction only.
    """
    parts = [image[rows] for rows in strips(*image.shape)]
    overlapping = (image[rows.start : rows.stop + 1] for rows in strips(*image.shape))
    down = _mean(np.diff(part, axis=0) ** 2 for part in overlapping)
    across = _mean(np.diff(part, axis=1) ** 2 for part in parts)
    halves = [each / 2 for each in (down, across) if not np.isnan(each)]
    centre = _mean(parts)
    variance = _mean((part - centre) ** 2 for part in parts)
    if not halves or min(halves) >= variance / 2:
        return NOISE
    return STRIPE if max(halves) > max(4 * min(halves), variance / 4) else COVER


def _mean(parts: Iterable[np.ndarray]) -> float:
    """Of all their values that are not NaN; NaN if there is none."""
    total, count = 0.0, 0
    for part in parts:
        present = part[~np.isnan(part)]
        total, count = total + float(present.sum(dtype=float)), count + len(present)
    return total / count if count else np.nan
