"""Bring several parts to the same bands, the same scale and the same quantity."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.band_runs import worded_bands
from ppx.data.resampling import resampling_matrix, same_wavelengths, shared_bands, span
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import USUAL_FILLS, Contents
from ppx.reading.base.mixed_scales import scale_split
from ppx.wording import counted, listed

LEAST_SHARED = 0.8
"""The share of the usual bands that a file must cover, so that the others lose few."""
MOST_COARSER = 6
"""How many times further apart than the usual ones a file's bands may lie, to be interpolated.

A scan at 5 nm joins those at 1 nm. A camera's bands, 10 nm or more apart, do not.
"""
CLEARLY_COARSER = 1.5
"""Of equally common grids, one this much coarser wins. Two units of one model differ far less."""
_SAME_BAND_NM = 0.011
"""Files round their wavelengths to two decimals."""

Parts = Mapping[str, Contents]


def aligned(parts: Parts, keep_scales: bool) -> tuple[str, np.ndarray, dict[str, "Aligned"]]:
    """The part whose grid is taken, a mask of its bands that all cover, and each part on them."""
    _check_one_quantity(parts)
    usual, shared, matrices = _common_bands(parts)
    sources = {name: Aligned(part, *matrices[name], shared) for name, part in parts.items()}
    for name, factor in ({} if keep_scales else _scale_factors(sources)).items():
        sources[name] = replace(sources[name], factor=factor)
    return usual, shared, sources


def _check_one_quantity(parts: Parts) -> None:
    quantities = {name: part.quantity for name, part in parts.items() if part.quantity}
    for usual, _ in Counter(quantities.values()).most_common(1):
        if odd := [name for name, quantity in quantities.items() if quantity != usual]:
            raise PpxError(
                f"Most files hold {usual}, but these hold {quantities[odd[0]]}: {listed(odd)}. "
                "Leave them out; in a folder, dataset.exclude does."
            )


@dataclass(frozen=True, eq=False)
class Aligned:
    """A part's measurements on the `shared` usual bands: its own `bands`, through any `matrix`."""

    part: Contents
    bands: np.ndarray
    matrix: np.ndarray | None
    shared: np.ndarray
    factor: float = 1.0

    @property
    def divisor(self) -> float | None:
        """What the stored values were divided by, in all."""
        return self.part.divisor and self.part.divisor / self.factor

    def __call__(self, start: int, stop: int) -> np.ndarray:
        block = self.part.measurements(self.part.source(start, stop))[:, self.bands]
        if self.part.good_samples is not None:
            block[~self.part.good_samples[start:stop]] = np.nan
        if self.matrix is not None or self.factor != 1:  # after which no one would know the fill
            block[np.isin(block, USUAL_FILLS)] = np.nan
        if self.matrix is not None:
            has_gap = np.isnan(block) @ self.matrix > 0
            block = np.where(has_gap, np.nan, np.nan_to_num(block) @ self.matrix)
        return block[:, self.shared] * self.factor


def _common_bands(
    parts: Parts,
) -> tuple[str, np.ndarray, dict[str, tuple[np.ndarray, np.ndarray | None]]]:
    """The part of the usual grid, a mask of its bands that all cover, and each mapping to them."""
    grids = defaultdict(list)
    for name, part in parts.items():
        axis = part.n_bands if part.wavelengths is None else part.wavelengths.tobytes()
        grids[axis, _good_bands(part).tobytes()].append(name)
    most = max(map(len, grids.values()))
    first, *rivals = (names[0] for names in grids.values() if len(names) == most)
    for rival in rivals:  # fine bands can be averaged, but coarse ones cannot be sharpened
        if _spacing(parts[rival]) > CLEARLY_COARSER * _spacing(parts[first]):
            first = rival
    usual = parts[first]
    mappings: dict[str, tuple[np.ndarray, np.ndarray | None]] = {}
    shared, moved = _good_bands(usual), []
    for names in grids.values():
        bands, matrix, covered = _band_mapping(parts[names[0]], usual, names, first)
        mappings |= dict.fromkeys(names, (bands, matrix))
        shared = shared & covered
        if matrix is not None:
            moved += names
    if moved:
        note(f"Resampled to the wavelengths of {first}: {listed(moved)}.")
    if len(lost := np.flatnonzero(_good_bands(usual) & ~shared)):
        ranges = worded_bands(lost, usual.wavelengths, usual.shown_unit)
        note(f"Left out {counted(len(lost), 'band')} that not every file covers: {ranges}.")
    return first, shared, mappings


def _band_mapping(
    own: Contents, usual: Contents, names: list[str], usual_name: str
) -> tuple[np.ndarray, np.ndarray | None, np.ndarray]:
    """The bands to take, any matrix to the usual ones, and a mask of those that are covered."""
    source, target, good = own.wavelengths, usual.wavelengths, _good_bands(own)
    if source is None or target is None:
        if source is target and own.n_bands == usual.n_bands:
            return np.arange(own.n_bands), None, good
    elif same_wavelengths(source, target):
        return np.arange(own.n_bands), None, good
    elif good.any():
        bands = np.flatnonzero(good)
        covered = shared_bands(source[bands], target)
        nearest = bands[np.abs(source[bands] - target[:, None]).argmin(axis=1)]
        is_measured = np.abs(source[nearest] - target) < _SAME_BAND_NM
        if is_measured.mean() >= LEAST_SHARED and is_measured.sum() >= 0.98 * covered.sum():
            return nearest, None, is_measured
        is_fine = _spacing(own) <= MOST_COARSER * _spacing(usual)
        if covered.mean() >= LEAST_SHARED and is_fine:
            return bands, resampling_matrix(source[bands], target).T, covered
    raise PpxError(
        f"{usual_name} has {_grid(usual)}, but these have {_grid(own)}: {listed(names)}. They "
        "have too little in common to be joined."
    )


def _good_bands(part: Contents) -> np.ndarray:
    return np.ones(part.n_bands, dtype=bool) if part.good_bands is None else part.good_bands


def _spacing(part: Contents) -> float:
    if part.wavelengths is None or part.n_bands < 2:
        return 0.0
    return float(np.median(np.diff(np.sort(part.wavelengths))))


def _grid(part: Contents) -> str:
    where = (
        "with no wavelengths"
        if part.wavelengths is None
        else f"at {span(part.wavelengths, part.shown_unit)}"
    )
    return f"{counted(part.n_bands, 'band')} {where}"


def _scale_factors(sources: Mapping[str, Aligned]) -> dict[str, float]:
    """What brings percent and fractions to the scale of most parts. Other scales are refused."""
    if all(source.part.quantity for source in sources.values()):  # their formats settled it
        return {}
    names = np.array(list(sources), dtype=object)
    # Tiles of water and of land differ as much as single spectra do.
    are_single = all(s.part.n_samples == 1 or s.part.scene_shape for s in sources.values())
    split = scale_split(np.array([*map(_typical_spectrum, sources.values())]), are_single)
    if split is None:
        return {}
    if split.factor is None:
        raise PpxError(
            f"The files seem to be on different scales: {split.contrast(names)}. Save them on one "
            "scale; or, if they are on one already, set dataset.scale=1."
        )
    note(split.conversion(names))
    return dict.fromkeys(names[split.is_odd], split.factor)


def _typical_spectrum(source: Aligned) -> np.ndarray:
    n = source.part.n_samples
    runs, length = (3, 200) if source.part.scene_shape else (40, 1)  # a strip is dear to unpack
    rows = np.unique(((np.arange(runs) + 0.5) * n / runs).astype(int)).tolist()
    spectra = np.concatenate([source(row, min(n, row + length)) for row in rows])
    is_known = np.isfinite(spectra) & ~np.isin(spectra, USUAL_FILLS)
    return np.ma.median(np.ma.array(spectra, mask=~is_known), axis=0).filled(0)
