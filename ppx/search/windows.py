"""The windows that a search for filters chooses among."""

import numpy as np

from ppx.data.channels import HALF_SUPPORT, Channels, Shape, band_edges, windows

PLACES_A_WIDTH = 3
"""Windows of one width lie a third of it apart: nearer ones measure much the same."""
LEAST_OUTSIDE = 1 / 4
"""Of a window. With less outside another it counts as inside it, or a search would keep the rule
by a single nm."""


def candidate_windows(
    wavelengths: np.ndarray, runs: list[slice], least: float, most: float, shape: Shape
) -> Channels | None:
    """Windows within each run, of widths that double from `least` to `most`.

    They are centred on bands, and none is narrower than the bands there are apart.
    """
    widths = least * 2.0 ** np.arange(int(np.log2(most / least) + 1e-9) + 1)
    widths = np.r_[widths, most] if most > 1.4 * widths[-1] else widths
    parts = [_in_run(wavelengths, run, widths, most, shape) for run in runs]
    found = [part for part in parts if len(part)]
    return Channels.joined(found) if found else None


def is_nested(apart: np.ndarray, widths: np.ndarray, other_widths: np.ndarray) -> np.ndarray:
    """Whether one of two windows, whose centres are so far `apart`, lies inside the other."""
    sticks_out = apart - np.abs(widths - other_widths) / 2
    return sticks_out < LEAST_OUTSIDE * np.minimum(widths, other_widths) - 1e-9


def _in_run(
    wavelengths: np.ndarray, run: slice, widths: np.ndarray, most: float, shape: Shape
) -> Channels:
    own = np.sort(wavelengths[run])
    edges = band_edges(own)
    spacing, found = np.diff(edges), set()
    for width in widths:
        step = max(int(width / PLACES_A_WIDTH / max(np.median(spacing), 1e-12)), 1)
        sizes = np.maximum(width, spacing)
        half = np.where(sizes > spacing, HALF_SUPPORT[shape] * sizes, 0) * (1 - 1e-9)
        fits = (own - half >= edges[0]) & (own + half <= edges[-1]) & (sizes <= most * 1.001)
        found |= set(zip(own[fits][::step], sizes[fits][::step], strict=True))
    centres, sizes = np.array(sorted(found)).reshape(-1, 2).T
    return windows(wavelengths, run, centres, sizes, shape)
