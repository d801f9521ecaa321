"""Ranges of adjacent bands, as reducers describe them, in figures and tables."""

from collections.abc import Sequence
from itertools import count, takewhile
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from ppx.report.band_figures import half_spacing
from ppx.report.hints import with_numbers
from ppx.report.spectral_axis import SpectralAxis
from ppx.verdicts.record import Record


def described_splits(record: Record, key: str) -> list[dict[str, np.ndarray]]:
    """What the reducer of each of the first splits said of itself, if that includes `key`."""
    arrays, prefixes = record.arrays, (f"split{number}/" for number in count())
    return [
        {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
        for prefix in takewhile(lambda prefix: prefix + key in arrays, prefixes)
    ]


def draw_spans(
    axes: Axes,
    positions: np.ndarray,
    spans: np.ndarray,
    bottoms: ArrayLike,
    tops: ArrayLike,
    colours: Sequence[Any],
    **numbers: ArrayLike,
) -> PolyCollection:
    """A box for each span: a row with its first band and the one after its last."""
    half = half_spacing(positions)
    ends = np.sort(positions[spans - [0, 1]], axis=1) + np.array([-half, half])
    heights = np.stack(np.broadcast_arrays(bottoms, tops, tops, bottoms, ends[:, 0])[:4], axis=1)
    # A white edge would hide a box that is hardly wider than it.
    is_wide = ends[:, 1] - ends[:, 0] > np.ptp(positions) / 250
    boxes = PolyCollection(
        list(np.dstack([ends[:, [0, 0, 1, 1]], heights])),
        facecolors=colours,
        edgecolors=["white" if wide else own for wide, own in zip(is_wide, colours, strict=True)],
        linewidths=0.6,
    )
    with_numbers(boxes, {"from": ends[:, 0], "to": ends[:, 1], **numbers})
    axes.add_collection(boxes, autolim=False)
    axes.update_datalim([(ends.min(), 0), (ends.max(), 0)], updatey=False)
    axes.autoscale_view()
    return boxes


def span_table(record: Record, spans: np.ndarray) -> pd.DataFrame:
    """Each span's first and last band as the file numbers them, and their wavelengths."""
    first, last = (spans - [0, 1]).T
    bands, axis = record.arrays["bands"], SpectralAxis.of(record)
    table = pd.DataFrame({"first_band": bands[first], "last_band": bands[last]})
    if axis.unit != "index":
        positions = axis.positions.round(1)
        table[f"from_{axis.unit}"], table[f"to_{axis.unit}"] = positions[first], positions[last]
    return table
