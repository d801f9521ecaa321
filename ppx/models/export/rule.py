"""A model as a treatment, a few readings, and one weighted sum of them for each output."""

from dataclasses import dataclass, replace

import numpy as np

from ppx.data.channels import Channels
from ppx.errors import PpxError
from ppx.models.equation import ratio_terms, reading_names
from ppx.models.features import Features
from ppx.models.input_stage import InputStage
from ppx.models.pipeline import Pipeline
from ppx.reducers.band_ratio import BandRatio
from ppx.reducers.base.channels import ChannelReducer
from ppx.registry import entry_of
from ppx.roles.capabilities import ChangesWavelengths, is_affine
from ppx.roles.estimators import Transformer
from ppx.targets import Classes, Trait
from ppx.targets.class_scores import NEVER

_AGREEMENT = 1e-6
"""Of the outputs' range. A rule that misses the model by more than rounding is not written."""
_REMEDIES = {"classifier": "classifier=lda", "regressor": "regressor=linear or regressor=pls"}


@dataclass(frozen=True, eq=False)
class LinearRule:
    """`sums = terms @ weights.T + intercepts`, with a sum for the trait or for each class.

    A spectrum goes through the `treatment`, and the `channels` read it. The terms are those
    readings, or the `ratios` of them. All of the model that is affine is folded into the weights.
    """

    model: Pipeline
    treatment: Features
    channels: Channels
    wavelengths: np.ndarray
    """Of the treated spectrum."""
    ratios: BandRatio | None
    outputs: list[str]
    weights: np.ndarray
    intercepts: np.ndarray

    @classmethod
    def of(cls, model: Pipeline) -> "LinearRule":
        """Raises `PpxError` for a model that is not linear."""
        _require_linear(model)
        treatment, rest = _cut(model)
        reducer, treated = model.features.reducer, treatment.treated(example_spectra(model))
        ratios = reducer if isinstance(reducer, BandRatio) else None
        terms = rest.channels.of(treated) if ratios is None else ratios.transform(treated)
        weights, intercepts = _affine_map(rest, terms, treated[0], of_features=ratios is not None)
        expected = rest.outputs(treated)
        is_known = intercepts > NEVER / 2  # a class with no training sample is never the answer
        error = np.abs(terms @ weights.T + intercepts - expected)[:, is_known].max()
        if not error <= _AGREEMENT * np.abs(expected[:, is_known]).max():
            raise PpxError(
                "This model's adaptation is not linear in its readings, so it cannot be written as "
                "a table of weights. Use it with `ppx apply`, or adapt with transfer=slope_bias."
            )
        target = model.target
        assert isinstance(target, Classes | Trait)
        names = target.names if isinstance(target, Classes) else (target.name,)
        outputs = [name for name, known in zip(names, is_known, strict=True) if known]
        fitted = weights[is_known], intercepts[is_known]
        return cls(model, treatment, rest.channels, rest.axis.wavelengths, ratios, outputs, *fitted)

    @property
    def reading_names(self) -> list[str]:
        return reading_names(self.channels, self.model.axis.unit)

    @property
    def term_names(self) -> list[str]:
        if self.ratios is None:
            return self.reading_names
        return [f"ND{number}" for number in range(1, len(self.ratios.pairs_) + 1)]

    @property
    def ratio_formulas(self) -> list[str]:
        if self.ratios is None:
            return []
        formulas = zip(self.term_names, ratio_terms(self.ratios, self.reading_names), strict=True)
        return [f"{name} = {formula}" for name, formula in formulas]

    def readings(self, spectra: np.ndarray) -> np.ndarray:
        return self.channels.of(self.treatment.treated(spectra))

    def terms(self, spectra: np.ndarray) -> np.ndarray:
        if self.ratios is None:
            return self.readings(spectra)
        return self.ratios.transform(self.treatment.treated(spectra))


def name_of(method: object) -> str:
    entry = entry_of(method)
    return type(method).__name__ if entry is None else entry.name


def _require_linear(model: Pipeline) -> None:
    if not isinstance(model.target, Classes | Trait):
        raise PpxError(
            f"ppx export takes a model of classes or of a trait, and this is of task={model.task}."
        )
    (target, head), reducer = model.predictor, model.features.reducer
    cannot = "so it cannot be written as a table of weights"
    if model.spatial is not None:
        raise PpxError(
            f"This model uses each pixel's neighbours, {cannot}. Run its job with spatial=none."
        )
    if not (is_affine(head) if isinstance(target, Trait) else target.is_affine(head)):
        raise PpxError(
            f"This model's {target.head_kind}, {name_of(head)}, is not linear, {cannot}. Run its "
            f"job again with {_REMEDIES[target.head_kind]}, and any treatment as preprocess=NAME."
        )
    if not (is_affine(reducer) or isinstance(reducer, ChannelReducer | BandRatio)):
        raise PpxError(
            f"This model's reducer, {name_of(reducer)}, is not linear, {cannot}. Run its job "
            "again with a linear one, such as reducer=filters."
        )


def example_spectra(model: Pipeline) -> np.ndarray:
    """A few training spectra. A model of ppx 0.1 holds none, so some are made up for it."""
    if model.probes is not None:
        return model.probes
    waves = np.sin(np.outer(np.arange(1, 9), np.linspace(1, 4, len(model.axis.wavelengths))))
    return model.axis.level * (1 + 0.2 * waves)


def _cut(model: Pipeline) -> tuple[Features, Pipeline]:
    """The steps that cannot be folded into weights, and the model from there on."""
    steps, reducer = model.features.steps, model.features.reducer
    count = max((place + 1 for place, step in enumerate(steps) if not is_affine(step)), default=0)
    if not is_affine(reducer) and len(model.channels) != len(model.reducer_channels):
        count = len(steps)
    if (count or isinstance(reducer, BandRatio)) and any(
        transfer.changes_spectra for transfer in model.inputs.transfers
    ):
        raise PpxError(
            "This model transfers spectra before a treatment that is not linear, so it cannot be "
            "written as a table of weights. Use it with `ppx apply`."
        )
    if isinstance(reducer, BandRatio):
        count = len(steps)
    axis = replace(model.axis, wavelengths=_wavelengths_after(steps[:count], model))
    target = (
        replace(model.target, scale="linear") if isinstance(model.target, Trait) else model.target
    )
    rest = Pipeline(
        model.task,
        InputStage(axis, model.inputs.transfers),
        Features(steps[count:], reducer),
        model.head,
        target=target,
    )
    return Features(steps[:count], reducer), rest


def _wavelengths_after(steps: tuple[Transformer, ...], model: Pipeline) -> np.ndarray:
    changed = [step.wavelengths_ for step in steps if isinstance(step, ChangesWavelengths)]
    return changed[-1] if changed else model.axis.wavelengths


def _affine_map(
    rest: Pipeline, terms: np.ndarray, spectrum: np.ndarray, of_features: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Outputs x terms and the intercepts, from the outputs as each term is moved in turn."""
    step = 0.01 * (float(terms.std(axis=0).mean()) or 1.0)
    moved = terms[0] + step * np.eye(terms.shape[1] + 1, terms.shape[1], -1)
    if of_features:
        outputs = rest.outputs(np.tile(spectrum, (len(moved), 1)), moved)
    else:
        outputs = rest.outputs(rest.channels.lifted(moved))
    weights = (outputs[1:] - outputs[0]).T / step
    return weights, outputs[0] - weights @ terms[0]
