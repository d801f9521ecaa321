"""What a job's fitted reducers say of the spectrum."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.units import in_unit
from ppx.models.model import Model
from ppx.notes import caveat
from ppx.reducers.band_ratio import BandRatio
from ppx.reducers.base.budget import BudgetReducer
from ppx.reducers.base.channels import ChannelReducer
from ppx.roles.capabilities import DescribesSearch, HasComponents, WeighsBands
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.channels import channel_table, region_shares
from ppx.tasks.base.supervised.facts import ChannelFacts

DESCRIBED_SPLITS = 5
"""Splits whose searches are kept for the figures, which show them side by side."""


def add_spectrum(result: Result, train: Dataset, model: Model, others: Sequence[Model]) -> None:
    """Of the saved `model`, fitted on `train`, and of the splits' models.

    `band_use` is the mean over the splits of each band's weight, relative to the largest, and
    `band_share` the share of the splits that used the band at all.
    """
    spectra, reducer = model.features.preprocessed(train), model.features.reducer
    reducers, arrays = [other.features.reducer for other in others], result.arrays
    names, means = _mean_spectra(spectra)
    arrays |= {"wavelengths": spectra.wavelengths, "bands": spectra.bands}
    arrays |= {"class_names": np.array(names), "class_means": means.astype(np.float32)}
    uses = [use for each in reducers if (use := _band_use(each)) is not None]
    if uses and all(len(use) == spectra.n_bands for use in uses):
        arrays["band_use"] = np.mean(uses, axis=0).astype(np.float32)
        arrays["band_share"] = np.mean(np.array(uses) > 0, axis=0).astype(np.float32)
    for number, each in enumerate(reducers[:DESCRIBED_SPLITS]):
        if isinstance(each, DescribesSearch):
            steps = each.describe().items()
            arrays |= {f"split{number}/{key}": np.asarray(value) for key, value in steps}
    if isinstance(reducer, BudgetReducer):
        arrays["stand_ins"] = reducer.stand_ins_
    if isinstance(reducer, BandRatio):
        arrays |= {"pairs": reducer.pairs_, "pair_map": reducer.pair_map_}
        arrays["map_wavelengths"] = reducer.map_wavelengths_

    if isinstance(reducer, ChannelReducer):
        of_splits = [each for each in reducers if isinstance(each, ChannelReducer)]
        table = channel_table(reducer, of_splits, spectra)
        shares = region_shares(reducer, of_splits, spectra.wavelengths)
        arrays["region_share"] = shares.astype(np.float32)
        result.add(ChannelFacts(channels=table.to_dict("records")))
        _check_saving(model, len(table))
    elif "band_use" in arrays:
        table = _band_table(model, spectra, arrays)
        if len(others) == 1:  # one split agrees with itself
            table = table.drop(columns="share_of_splits")
    else:
        return
    if not spectra.has_wavelengths:  # the columns in nm hold band numbers
        table = table.drop(columns="wavelength_nm").rename(columns=lambda c: c.removesuffix("_nm"))
    result.tables["wavelengths"] = table


def _check_saving(model: Model, n_channels: int) -> None:
    if model.n_bands > n_channels:
        caveat(
            f"A sensor must measure {model.n_bands:,} bands for this model, and not {n_channels}: "
            "the preprocessing draws on bands beside the chosen ones.",
            "To design a sensor, leave the preprocessing out.",
            kind="preprocessing_needs_more_bands",
            n_bands=model.n_bands,
        )


def _band_table(model: Model, spectra: Dataset, arrays: dict[str, np.ndarray]) -> pd.DataFrame:
    """A row for each band that the saved model's reducer takes."""
    table = pd.DataFrame(
        {
            "band": spectra.bands,
            "wavelength_nm": spectra.wavelengths.round(3),
            "weight": np.asarray(_band_use(model.features.reducer), float).round(4),
            "share_of_splits": arrays["band_share"].astype(float).round(4),
        }
    )
    if spectra.axis.unit == "cm-1":
        table.insert(2, "wavenumber_cm-1", in_unit(spectra.wavelengths, "cm-1").round(3))
    return table[model.features.reducer_channels(model.wavelengths).bands]


def _band_use(reducer: object) -> np.ndarray | None:
    use = reducer.band_use_ if isinstance(reducer, WeighsBands) else None
    if use is None and isinstance(reducer, HasComponents):
        lengths = np.linalg.norm(reducer.components_, axis=1, keepdims=True)
        use = np.linalg.norm(reducer.components_ / np.where(lengths > 0, lengths, 1), axis=0)
    return None if use is None else use / (np.max(use) or 1.0)


def _mean_spectra(spectra: Dataset) -> tuple[Sequence[str], np.ndarray]:
    """Of each class, with NaN for one that has no samples; or of each third of the trait."""
    names, labels = spectra.class_names, np.asarray(spectra.labels)
    if spectra.trait is not None:
        names = tuple(f"{level} {spectra.trait_name}" for level in ("low", "middle", "high"))
        labels = spectra.trait.argsort().argsort() * 3 // spectra.n_samples
    codes = np.arange(len(names))[:, None]
    sums, done = np.zeros((len(codes), spectra.n_bands)), 0
    for block in spectra.blocks():
        sums += (labels[done : done + len(block)] == codes) @ block
        done += len(block)
    counts = np.bincount(labels, minlength=len(codes))
    return names, sums / np.where(counts > 0, counts, np.nan)[:, None]
