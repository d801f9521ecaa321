"""What a model refuses, because it would get it wrong."""

from contextlib import suppress

import numpy as np

from ppx.data.band_runs import worded_ranges
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.bands import Match, some_samples
from ppx.models.pipeline import Pipeline
from ppx.roles.capabilities import GivesDecisions, HasCoefficients, HasComponents
from ppx.roles.estimators import LayerHead
from ppx.targets import Classes
from ppx.targets.trait import harm_to_numbers

MOST_WEIGHT, MOST_BANDS = 0.02, 0.2
"""The share that may be lacking of an older model's weight, or failing that of its bands."""
OTHER_UNITS, SURELY_OTHER_UNITS = 5, 30
"""Ratios of brightness. Up to the second, another material could explain it."""

_FORCE = "--force (in Python, force=True) applies the model all the same."


def main_output(model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    """What is predicted or detected in lone spectra; or their features, where that needs more."""
    if model.target is not None and model.spatial is None:
        return model.target.decision(model.outputs(spectra))
    features = _features(model, spectra)
    if isinstance(model.head, GivesDecisions) and isinstance(model.head, LayerHead):
        with suppress(PpxError):  # a detector that compares a pixel with its neighbours
            return next(iter(model.head.layers(Dataset.from_array(features)).values())).values
    return features


def _features(model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    return model.features.reduce(model.treated(spectra))


def refuse_lost_bands(model: Pipeline, match: Match) -> None:
    if match.degraded is None or match.is_from(model.adapted_grid):
        return
    if not (harm := _harm(model, match)):
        return
    name, axis = match.data.name, model.axis
    if not match.lacking.any():
        raise PpxError(
            f"{name} does not resolve the detail that the model leans on: {harm}. Fit it at this "
            f"resolution, with preprocess=resample. {_FORCE}"
        )
    where = worded_ranges(axis.wavelengths, match.lacking, axis.unit)
    raise PpxError(
        f"The wavelengths do not overlap enough: {name} lacks {where}, and {harm}. Fit the model "
        f"without them, with preprocess=band_range or water_bands. {_FORCE}"
    )


def _harm(model: Pipeline, match: Match) -> str | None:
    if model.probes is not None and match.degraded is not None:
        whole, lost = (main_output(model, x) for x in (model.probes, match.degraded(model.probes)))
        if model.target is None or model.spatial is not None:
            return harm_to_numbers(whole, lost)
        return model.target.harm(whole, lost)
    if (weights := _weights(model)) is not None:
        share = weights[match.lacking].sum() / (weights.sum() or 1.0)
        return f"{share:.0%} of the model's weight lies there" if share > MOST_WEIGHT else None
    share = match.lacking.sum() / model.channels.bands.sum()
    return f"that is {share:.0%} of the model's bands" if share > MOST_BANDS else None


def _weights(model: Pipeline) -> np.ndarray | None:
    """Of each band, in a classifier that has no probes, where it is linear in the bands."""
    reducer, head = model.features.reducer, model.head
    rows = reducer.components_ if isinstance(reducer, HasComponents) else None
    if isinstance(head, HasCoefficients) and rows is None:
        rows = head.coef_
    elif isinstance(head, HasCoefficients) and model.spatial is None:
        rows = head.coef_ @ rows
    if not isinstance(model.target, Classes) or rows is None:
        return None
    return np.linalg.norm(rows, axis=0) if rows.shape[1] == len(model.axis.bands) else None


def refuse_other_units(model: Pipeline, data: Dataset) -> None:
    """`data` is on the model's bands. Samples that are all zeros say nothing of its units."""
    sample = _not_empty(model, some_samples(data, 48))
    if len(sample) < min(8, data.n_samples):
        sample = _not_empty(model, some_samples(data, 1000))[:200]
    if len(sample) == 0:
        return
    level, (least, usual, most) = _levels(model, sample)
    if min(level, usual) == 0 or least <= level <= most:
        return
    factor, ratio = 10.0 ** round(np.log10(level / usual)), max(level / usual, usual / level)
    if _ignores_scale(model, sample, factor):
        return
    if model.domain is not None and ratio < SURELY_OTHER_UNITS:
        if np.median(model.domain.distances(model.measured(sample / factor))) > OTHER_UNITS:
            return  # no scale makes them familiar, and they are flagged as they are
    elif model.target is None and ratio < SURELY_OTHER_UNITS:
        return  # such a model is meant for whatever a scene holds
    remedy = f"Divide them by {factor:g}"
    if data.origin.files and (divisor := data.origin.scale) is not None:
        remedy = f"Add dataset.scale={np.format_float_positional(factor * divisor, 6, trim='-')}"
    raise PpxError(
        f"Values in {data.name} are about {level:.3g}, and the model was fitted on about "
        f"{usual:.3g}: it needs the same units. {remedy}. {_FORCE}"
    )


def _not_empty(model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    return spectra[model.channels.of(spectra).any(axis=1)]


def _levels(model: Pipeline, sample: np.ndarray) -> tuple[float, tuple[float, float, float]]:
    """The sample's brightness; and the least to accept, the model's own, and the most."""
    if model.probes is None:
        usual, level = model.axis.level, float(np.median(np.abs(sample)))
        return level, (usual / OTHER_UNITS, usual, usual * OTHER_UNITS)
    own, theirs = (np.abs(model.channels.of(x)).mean(axis=1) for x in (model.probes, sample))
    low, usual, high = np.quantile(own, [0.05, 0.5, 0.95])
    limits = min(usual / OTHER_UNITS, low / 1.5), usual, max(usual * OTHER_UNITS, high * 1.5)
    return float(np.median(theirs)), limits


def _ignores_scale(model: Pipeline, sample: np.ndarray, factor: float) -> bool:
    """As it does after SNV, with ratios, or by the spectral angle."""
    spectra = sample if model.probes is None else np.vstack([sample, model.probes * factor])
    given, mended = main_output(model, spectra), main_output(model, spectra / factor)
    if given.dtype.kind == "i" and len(np.unique(mended)) == 1:  # too little to tell by
        given, mended = (_features(model, x) for x in (spectra, spectra / factor))
    return bool(np.allclose(given, mended, rtol=1e-4, atol=1e-6 * np.abs(mended).max()))
