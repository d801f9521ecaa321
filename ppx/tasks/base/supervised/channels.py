"""The chosen channels as a filter maker needs them, and how sure each one is."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ppx.data.band_runs import stretches
from ppx.data.dataset import Dataset
from ppx.reducers.base.budget import BudgetReducer
from ppx.reducers.base.channels import ChannelReducer
from ppx.reducers.filters import Filters

REGION = 1 / 100
"""Of the spectrum. Two channels this near, or one within the other's window, are one choice."""
STANDS_IN = 0.8
"""Of what a channel adds to the others, that another must add to stand in for it."""


def region_shares(reducers: Sequence[ChannelReducer], places: np.ndarray) -> np.ndarray:
    """For each of `places` in the spectrum, the share of the reducers with a channel there."""
    return _shares(reducers, places, np.full(len(places), REGION * np.ptp(places)))


def channel_table(
    reducer: ChannelReducer, others: Sequence[ChannelReducer], spectra: Dataset
) -> pd.DataFrame:
    centres, widths = reducer.centres_, reducer.widths_
    radii = np.maximum(widths / 2, REGION * np.ptp(spectra.wavelengths))
    columns: dict[str, Any] = {"band": spectra.bands[reducer.selected_], "wavelength_nm": centres}
    if isinstance(reducer, Filters):
        columns |= {"width_nm": widths, "from_nm": centres - widths / 2}
        columns |= {"to_nm": centres + widths / 2, "shape": reducer.shape}
    columns |= {"weight": 1.0, "share_of_splits": _shares(others, centres, radii)}
    table = pd.DataFrame(columns)
    if isinstance(reducer, BudgetReducer):
        pairs = zip(reducer.stand_ins_, reducer.selected_, strict=True)
        found = [_stand_ins(shares, band, spectra.wavelengths) for shares, band in pairs]
        table[["movable_from_nm", "movable_to_nm", "stand_ins_nm"]] = pd.DataFrame(found)
    return table.round(3)


def _shares(
    reducers: Sequence[ChannelReducer], places: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    def has_channel(reducer: ChannelReducer) -> np.ndarray:
        apart = np.abs(reducer.centres_[:, None] - places)
        return (apart <= np.maximum(reducer.widths_[:, None] / 2, radii)).any(axis=0)

    return np.mean([has_channel(reducer) for reducer in reducers], axis=0)


def _stand_ins(shares: np.ndarray, band: int, wavelengths: np.ndarray) -> tuple[float, float, str]:
    """How far the channel's centre may move, and the three widest other ranges that would do."""
    will_do = shares >= STANDS_IN
    will_do[band] = True
    runs = stretches(will_do)
    own = next(run for run in runs if run.start <= band < run.stop)
    widest = sorted((run for run in runs if run != own), key=lambda run: run.start - run.stop)[:3]
    ends = sorted({tuple(np.unique(wavelengths[run][[0, -1]].round())) for run in widest})
    elsewhere = "; ".join(" to ".join(f"{end:.0f}" for end in pair) for pair in ends)
    return wavelengths[own].min(), wavelengths[own].max(), elsewhere
