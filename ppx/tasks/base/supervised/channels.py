"""The chosen channels as a filter maker needs them, and how sure each one is."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppx.data.band_runs import stretches
from ppx.data.dataset import Dataset
from ppx.data.units import in_unit, widths_in_unit
from ppx.reducers.base.budget import BudgetReducer
from ppx.reducers.base.channels import ChannelReducer
from ppx.reducers.filters import Filters

REGION = 1 / 100
"""Of the spectrum. Two channels this near, or one within the other's window, are one choice."""
STANDS_IN = 0.8
"""Of what a channel adds to the others, that another must add to stand in for it."""


def region_shares(
    reducer: ChannelReducer, others: Sequence[ChannelReducer], places: np.ndarray
) -> np.ndarray:
    """For each of `places` in the spectrum, the share of the `others` with a channel there.

    Across each channel of `reducer` it is that channel's own share, as the table gives it.
    """
    shares = _shares(others, places, np.full(len(places), REGION * np.ptp(places)))
    own = channel_shares(reducer, others, places)
    for channel in np.argsort(-reducer.widths_, kind="stable"):
        is_inside = np.abs(places - reducer.centres_[channel]) <= reducer.widths_[channel] / 2
        shares[is_inside] = own[channel]
    shares[reducer.selected_] = own
    return shares


def channel_shares(
    reducer: ChannelReducer, others: Sequence[ChannelReducer], places: np.ndarray
) -> np.ndarray:
    """For each channel of `reducer`, the share of the `others` with a channel there."""
    radii = np.maximum(reducer.widths_ / 2, REGION * np.ptp(places))
    return _shares(others, reducer.centres_, radii)


def channel_table(
    reducer: ChannelReducer, others: Sequence[ChannelReducer], spectra: Dataset
) -> pd.DataFrame:
    """A row a channel. `others` are the splits' reducers, and one alone gives no share."""
    centres, widths = reducer.centres_, reducer.widths_
    table = pd.DataFrame({"band": spectra.bands[reducer.selected_], "wavelength_nm": centres})
    if isinstance(reducer, Filters):
        table["width_nm"] = widths
        table["from_nm"], table["to_nm"] = centres - widths / 2, centres + widths / 2
        table["shape"] = "catalogue" if reducer.names_ else reducer.shape
    if reducer.names_:
        table.insert(0, "name", reducer.names_)
    if spectra.axis.unit == "cm-1":
        table["wavenumber_cm-1"] = in_unit(centres, "cm-1")
        if isinstance(reducer, Filters):
            table["width_cm-1"] = widths_in_unit(centres, widths, "cm-1")
    table["weight"] = 1.0
    if len(others) > 1:
        table["share_of_splits"] = channel_shares(reducer, others, spectra.wavelengths)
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
