"""A model of a trait, written out: its weights, and its equation."""

import numpy as np

from ppx.models.model import Model
from ppx.reducers.band_ratio import BandRatio
from ppx.reducers.base.channels import ChannelReducer
from ppx.reducers.base.linear import LinearReducer
from ppx.reducers.none import AllBands
from ppx.regressors.base.linear import LinearRegressor

MOST_TERMS = 20
"""The largest budget of the study `bands`. A longer equation is better exported."""
_DIGITS = 7
"""Terms of near bands cancel, so the result has far fewer digits than they have."""


def linear_weights(model: Model) -> np.ndarray | None:
    """On the preprocessed bands, if the reducer and the regressor are both linear."""
    reducer = model.features.reducer
    if not isinstance(model.head, LinearRegressor) or model.spatial is not None:
        return None
    if isinstance(reducer, LinearReducer):
        return model.head.coef_ @ reducer.components_
    return model.head.coef_ if isinstance(reducer, AllBands) else None


def local_slopes(model: Model, spectra: np.ndarray) -> np.ndarray:
    """Of the prediction by each preprocessed band, at the middle one of `spectra`."""
    treated = model.features.treated(spectra)
    middle = treated[np.linalg.norm(treated - treated.mean(axis=0), axis=1).argmin()]
    step = 1e-4 * (treated.std(axis=0).mean() or 1.0)
    moved = np.vstack([middle, middle + step * np.eye(len(middle))])
    predicted = np.ravel(model.head.predict(model.features.reducer.transform(moved)))
    return (predicted[1:] - predicted[0]) / step


def equation(model: Model) -> str | None:
    """Such as `N = 1.2 + 0.31 * R552 - 0.08 * R708`, for a linear model of a few channels."""
    names = _terms(model)
    if names is None or not isinstance(model.head, LinearRegressor) or model.spatial is not None:
        return None
    terms = "".join(
        f" {'-' if weight < 0 else '+'} {abs(weight):.{_DIGITS}g} * {name}"
        for weight, name in zip(model.head.coef_, names, strict=True)
    )
    return f"{model.target.name} = {model.head.intercept_:.{_DIGITS}g}{terms}"


def _terms(model: Model) -> list[str] | None:
    reducer, letter = model.features.reducer, "R" if model.axis.has_wavelengths else "B"
    taken = model.features.reducer_channels(model.wavelengths)
    names = [letter + f"{centre:.5g}".replace(".", "_") for centre in taken.centres]
    if len(names) > MOST_TERMS:
        return None
    if isinstance(reducer, BandRatio):
        pairs = np.array(names)[np.searchsorted(np.unique(reducer.pairs_), reducer.pairs_)]
        return [f"({a} - {b}) / ({a} + {b})" for a, b in pairs]
    return names if isinstance(reducer, ChannelReducer | AllBands) else None
