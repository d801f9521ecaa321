"""A model of a trait, written out: its weights, and its equation."""

import numpy as np

from ppx.data.channels import Channels
from ppx.data.units import AxisUnit, in_unit
from ppx.models.pipeline import Pipeline
from ppx.reducers.band_ratio import BandRatio
from ppx.reducers.base.channels import ChannelReducer
from ppx.reducers.base.linear import LinearReducer
from ppx.reducers.none import AllBands
from ppx.regressors.base.linear import LinearRegressor
from ppx.roles.capabilities import is_affine
from ppx.targets import Trait

MOST_TERMS = 20
"""The largest budget of the study `bands`. A longer equation is better exported."""
_DIGITS = 7
"""Terms of near bands cancel, so the result has far fewer digits than they have."""
UNSCALED = {"linear": "{}", "root": "max({}, 0) ** 2", "log": "10 ** ({})"}
"""How the trait follows from the rule's sum, for each scale that it can be fitted on."""


def linear_weights(model: Pipeline) -> np.ndarray | None:
    """On the preprocessed bands and the fitted scale, if reducer and regressor are both linear."""
    reducer, head = model.features.reducer, _linear_head(model)
    if head is None:
        return None
    if isinstance(reducer, LinearReducer):
        return head.coef_ @ reducer.components_
    return head.coef_ if isinstance(reducer, AllBands) else None


def local_slopes(model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    """Of the prediction by each preprocessed band, at the middle one of `spectra`."""
    treated, (target, head) = model.features.treated(spectra), model.predictor
    middle = treated[np.linalg.norm(treated - treated.mean(axis=0), axis=1).argmin()]
    step = 1e-4 * (treated.std(axis=0).mean() or 1.0)
    moved = np.vstack([middle, middle + step * np.eye(len(middle))])
    predicted = target.outputs(head, model.features.reduce(moved))[:, 0]
    return (predicted[1:] - predicted[0]) / step


def equation(model: Pipeline) -> str | None:
    """Such as `N = 1.2 + 0.31 * R552 - 0.08 * R708`, for a linear model of a few channels."""
    head, names = _linear_head(model), _terms(model)
    if head is None or names is None or not isinstance(model.target, Trait):
        return None
    terms = "".join(
        f" {'-' if weight < 0 else '+'} {abs(weight):.{_DIGITS}g} * {name}"
        for weight, name in zip(head.coef_, names, strict=True)
    )
    rule = UNSCALED[model.target.scale].format(f"{head.intercept_:.{_DIGITS}g}{terms}")
    return f"{model.target.name} = {rule}"


def reading_names(channels: Channels, unit: AxisUnit) -> list[str]:
    """Such as `R552`, or `B12` for a band number. No two are the same."""
    letter = "B" if unit == "index" else "R"
    places = in_unit(channels.centres, unit)
    names = [letter + f"{place:.5g}".replace(".", "_") for place in places]
    if len(set(names)) < len(names):
        return [f"{name}_n{number}" for number, name in enumerate(names, start=1)]
    return names


def ratio_terms(reducer: BandRatio, names: list[str]) -> list[str]:
    """Each normalised difference, from the `names` of the bands that the reducer measures."""
    pairs = np.array(names)[np.searchsorted(np.unique(reducer.pairs_), reducer.pairs_)]
    return [f"({a} - {b}) / ({a} + {b})" for a, b in pairs]


def _linear_head(model: Pipeline) -> LinearRegressor | None:
    head = model.head
    if isinstance(head, LinearRegressor) and is_affine(head) and model.spatial is None:
        return head
    return None


def _terms(model: Pipeline) -> list[str] | None:
    reducer, channels = model.features.reducer, model.reducer_channels
    if len(channels) > MOST_TERMS:
        return None
    names = reading_names(channels, model.axis.unit)
    if isinstance(reducer, BandRatio):
        return ratio_terms(reducer, names)
    return names if isinstance(reducer, ChannelReducer | AllBands) else None
