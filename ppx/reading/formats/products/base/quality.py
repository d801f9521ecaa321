"""Apply what a product says of its own quality: clouds, and flagged values."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ppx.data.dataset import BLOCK_VALUES
from ppx.errors import PpxError
from ppx.notes import note
from ppx.progress import track
from ppx.reading.base.contents import Contents
from ppx.reading.base.sources import Cube
from ppx.wording import counted, listed

IN_WATER_VAPOUR = "in which water vapour absorbs"
_MOST_PIXELS_LOST = 0.1
"""A scene can spare this share. A pushbroom's dead elements would cost it most of its columns."""
_MOST_BANDS_FLAGGED = 0.1
"""Makers fill in a few values of a spectrum from their neighbours, which then holds up."""


def outside(wavelengths: np.ndarray, windows: Iterable[Iterable[float]]) -> np.ndarray:
    """A mask of the bands that lie in none of the `windows`, each a first and a last wavelength."""
    return ~np.any([(low <= wavelengths) & (wavelengths <= high) for low, high in windows], axis=0)


def without_clouds(contents: Contents, flags: Mapping[str, np.ndarray], source: str) -> Contents:
    """`flags` has a mask of rows x columns for each kind of cloud that `source` marks."""
    counts = {kind: int(np.count_nonzero(mask)) for kind, mask in flags.items() if mask.any()}
    if not counts:
        return contents
    is_cloud = np.any(list(flags.values()), axis=0).ravel()
    if is_cloud.all():
        raise PpxError(
            f"{source} marks every pixel as {' or '.join(counts)}. To use them all the same, set "
            "dataset.keep_clouds=true."
        )
    kinds = listed(f"{n:,} {kind}" if len(counts) > 1 else kind for kind, n in counts.items())
    note(
        f"Masked {counted(int(is_cloud.sum()), 'pixel')} ({is_cloud.mean():.1%}) by the cloud mask "
        f"of {source} ({kinds}); dataset.keep_clouds=true keeps them."
    )
    return without_pixels(contents, is_cloud)


def without_pixels(contents: Contents, is_bad: np.ndarray) -> Contents:
    """Mask pixels of which a note has told."""
    is_bad = is_bad.ravel()
    return replace(
        contents,
        good_samples=~is_bad if contents.good_samples is None else contents.good_samples & ~is_bad,
        unwanted=is_bad if contents.unwanted is None else contents.unwanted | is_bad,
    )


def without_flagged(
    contents: Contents, flags: Cube, source: str, are_filled_in: bool = True
) -> Contents:
    """Apply a cube of `flags` that is nonzero where a value is defective.

    A band that is flagged in most pixels is bad. A pixel that is flagged in any other is masked,
    unless over a tenth of the scene would go: a pushbroom's dead elements, which makers fill in,
    touch most columns. Then only the pixels flagged in over a tenth of their bands are. Flagged
    values that no maker fills in, such as saturated ones, always cost their pixel.
    """
    bits, shares = _packed(flags)
    good = (shares <= 0.5) & (True if contents.good_bands is None else contents.good_bands)
    n_flagged = np.bitwise_count(bits & np.packbits(good)).sum(axis=1, dtype=np.uint16)
    if contents.good_samples is not None:
        n_flagged[~contents.good_samples] = 0
    is_much = n_flagged > _MOST_BANDS_FLAGGED * good.sum()
    is_little = (n_flagged > 0) & ~is_much
    spares_little = are_filled_in and is_little.mean() > _MOST_PIXELS_LOST
    is_bad = is_much if spares_little else is_much | is_little
    if is_bad.any():
        note(f"Masked {counted(int(is_bad.sum()), 'pixel')} with values that {source} flags.")
    if spares_little:
        note(
            f"Kept {counted(int(is_little.sum()), 'pixel')} that {source} flags in only a few "
            "bands, as too much of the scene would go."
        )
    return without_pixels(replace(contents, good_bands=good), is_bad)


def _packed(flags: Cube) -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's flags as bits, and each band's share of them where not all are set."""
    rows, columns, n_bands = flags.shape
    height = max(1, 4 * BLOCK_VALUES // (columns * n_bands))
    bits, counts, n_pixels = [], np.zeros(n_bands), 0
    for top in track(range(0, rows, height), "Reading the quality flags"):
        is_set = (flags[top : min(top + height, rows)] != 0).reshape(-1, n_bands)
        n_lost = int(is_set.all(axis=1).sum())
        counts += is_set.sum(axis=0) - n_lost
        n_pixels += len(is_set) - n_lost
        bits.append(np.packbits(is_set, axis=1))
    return np.concatenate(bits), counts / max(1, n_pixels)
