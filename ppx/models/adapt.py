"""A new model, from a saved one and a few samples of another instrument, site or season."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError, PpxError
from ppx.models.adapt_domain import with_new_domain
from ppx.models.adapt_inputs import (
    given_samples,
    old_training_set,
    reference_of,
    require_adaptable,
)
from ppx.models.adapt_uncertainty import recalibrated
from ppx.models.bands import NewSpectra
from ppx.models.pipeline import Pipeline
from ppx.models.saving import fingerprint
from ppx.models.training_samples import training_hashes
from ppx.notes import collect_notes
from ppx.progress import track
from ppx.registry import entry_of, make
from ppx.roles.context import FitContext, fit_on
from ppx.targets import Classes
from ppx.transfer.base.method import TrainingSet, TransferMethod
from ppx.transfer.base.samples import NewSamples, Scans
from ppx.version import __version__

MOST_LEFT_OUT_SINGLY, N_FOLDS = 30, 10
"""With more samples, a tenth of them is left out at a time, which gives much the same figure."""

_NEEDS = {
    "labels": "lab values or labels (--trait or --labels)",
    "standards": "the same samples on both instruments (--standards)",
    "population": "--same-population",
}

M = TypeVar("M", bound=Pipeline)


def adapted(
    model: M,
    new: NewSpectra,
    y: ArrayLike | str | None = None,
    *,
    standards: NewSpectra | None = None,
    same_population: bool = False,
    method: str | TransferMethod = "auto",
    old_data: NewSpectra | None = None,
    force: bool = False,
) -> M:
    """The work of `Model.adapted`, which documents the arguments."""
    require_adaptable(model)
    transfer = make("transfer", method) if isinstance(method, str) else method
    old = None if old_data is None else old_training_set(model, old_data, force)
    reference = reference_of(model, old)
    given = given_samples(model, reference, new, y, standards, same_population, force)
    samples, units = given.samples, given.units
    require_suited(transfer, samples.target.task, samples.evidence)
    if transfer.needs_old_data:
        _require_refittable(model, transfer, old)

    result = with_transfer(model, transfer, samples, old)
    held_out = _held_out_outputs(model, transfer, samples, units, old)
    target = recalibrated(samples, result, held_out, len(np.unique(units)))
    step = _origin(model, transfer, samples, units, held_out)
    result = replace(result, target=target, origin=(*model.origin, step), adapted_grid=given.grid)
    if model.training_hashes is not None and samples.truth is not None:
        hashes = training_hashes(Dataset.from_array(samples.new.spectra))
        result = replace(result, training_hashes=np.union1d(model.training_hashes, hashes))
    return with_new_domain(result, samples, old if transfer.needs_old_data else None)


def require_suited(transfer: TransferMethod, task: str, evidence: Sequence[str]) -> None:
    if not isinstance(transfer, TransferMethod):
        raise PpxError(f"{type(transfer).__name__} must derive from ppx.TransferMethod.")
    name = f"transfer={_name(transfer)}"
    if task not in transfer.suits:
        raise IncompatibleError(f"{name} cannot adapt a model of task={task}. Use transfer=auto.")
    if not set(transfer.learns_from) & set(evidence):
        needs = " or ".join(_NEEDS[each] for each in transfer.learns_from)
        raise IncompatibleError(f"{name} needs {needs}. Give that, or use transfer=auto.")


def _require_refittable(model: Pipeline, transfer: TransferMethod, old: TrainingSet | None) -> None:
    refits = f"transfer={_name(transfer)} fits the model again"
    if model.origin:
        raise IncompatibleError(
            f"{refits}, which would undo its earlier adaptation. Start from the model that was "
            "trained, or use transfer=auto."
        )
    if old is None:
        raise PpxError(
            f"{refits}, and so needs its training data: give that with --old-data (in Python, "
            "old_data). transfer=auto does without it."
        )


def with_transfer(
    model: M, method: TransferMethod, samples: NewSamples, old: TrainingSet | None
) -> M:
    """`model` with a copy of `method` fitted on `samples`. Its uncertainty is still the old one."""
    transfer = clone(method).fit(samples)
    inputs = replace(model.inputs, transfers=(*model.inputs.transfers, transfer))
    result = replace(model, inputs=inputs)
    if old is None or not transfer.needs_old_data:
        return result
    return _with_new_head(result, transfer.training_set(old, samples), samples)


def outputs_of(result: Pipeline, scans: Scans) -> np.ndarray:
    """The outputs of `with_transfer`'s result, from those of the old model where that will do."""
    transfer = result.inputs.transfers[-1]
    assert isinstance(transfer, TransferMethod)
    if transfer.changes_spectra or transfer.needs_old_data:
        return result.outputs(scans.spectra)
    return transfer.correct(scans.outputs, scans.measured)


def _with_new_head(model: M, training: TrainingSet, samples: NewSamples) -> M:
    """The head is also shown the new domain's spectra, which a plugin may learn from."""
    target, head = model.predictor
    train = _head_input(model, training.spectra).changed(groups=training.groups)
    if isinstance(target, Classes):
        train = train.changed(labels=training.truth, class_names=target.names)
    else:
        train = target.as_fitted(train.changed(trait=training.truth))
    new = _head_input(model, np.vstack([samples.new.spectra, samples.unlabelled.spectra]))
    return replace(model, head=fit_on(clone(head), train, FitContext(other_domain=new)))


def _head_input(model: Pipeline, spectra: np.ndarray) -> Dataset:
    return model.head_input(model.axis.match(spectra, model.channels).data)


def _held_out_outputs(
    model: Pipeline,
    method: TransferMethod,
    samples: NewSamples,
    units: np.ndarray,
    old: TrainingSet | None,
) -> np.ndarray | None:
    """Of each new sample, by the model that was adapted without it and its replicates."""
    if samples.evidence == ("population",):
        return None
    folds = units if units.max() < MOST_LEFT_OUT_SINGLY else units % N_FOLDS
    outputs = np.empty_like(samples.new.outputs)
    with collect_notes():  # they would repeat those of the whole fit
        for fold in track(np.unique(folds), "Leaving each sample out"):
            without = with_transfer(model, method, samples.subset(folds != fold), old)
            outputs[folds == fold] = outputs_of(without, samples.new[folds == fold])
    return outputs


def _origin(
    model: Pipeline,
    method: TransferMethod,
    samples: NewSamples,
    units: np.ndarray,
    held_out: np.ndarray | None,
) -> Mapping[str, object]:
    """`before` and `after` are the RMSE or accuracy: against the truth, or the old instrument."""
    target = samples.target
    step: dict[str, object] = {
        "parent": fingerprint(model),
        "ppx_version": __version__,
        "method": _name(method),
        "evidence": samples.evidence[0],
        "n_samples": len(np.unique(units)),
        "n_unlabelled": len(samples.unlabelled),
        "score": target.score_name,
    }
    if held_out is not None:
        for key, outputs in (("before", samples.new.outputs), ("after", held_out)):
            losses = target.losses(samples.aims, target.decision(outputs))
            step[key] = float(target.score(losses.mean()))
    return step


def _name(method: TransferMethod) -> str:
    entry = entry_of(method)
    return entry.name if entry else type(method).__name__
