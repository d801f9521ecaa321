"""What an adapted model takes as familiar: the old domain, moved to the new samples."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from ppx.classifiers.base.bins import bin_sizes, binned
from ppx.models.applicability import ApplicabilityDomain
from ppx.models.novelty import ClassNovelty
from ppx.models.pipeline import Pipeline, probes_among
from ppx.targets import Classes
from ppx.transfer.base.method import TrainingSet
from ppx.transfer.base.reference import MOST_BINS, Reference
from ppx.transfer.base.samples import NewSamples

M = TypeVar("M", bound=Pipeline)


def with_new_domain(model: M, samples: NewSamples, refitted_on: TrainingSet | None) -> M:
    """`model` has its transfer already. `refitted_on` is the old data, if its head is new."""
    model = replace(model, reference=samples.reference)
    if refitted_on is not None:
        model = _described(model, refitted_on)
    measured = model.measured(samples.new.spectra)
    residuals = measured - _old_counterparts(model, samples, measured)
    shift, count = residuals.mean(axis=0), len(residuals)
    held_out = measured - (count * shift - residuals) / (count - 1)

    domain, novelty = model.domain, model.novelty_model
    if domain is not None:
        domain = domain.moved(shift, held_out)
    if novelty is not None:
        novelty = novelty.moved(novelty.projection @ shift, novelty.scores(held_out))
    spectra = np.vstack([samples.new.spectra, samples.unlabelled.spectra])
    probes = probes_among(spectra)
    reference = _next_reference(model, samples, measured, shift)
    return replace(model, domain=domain, novelty_model=novelty, probes=probes, reference=reference)


def _described(model: M, old: TrainingSet) -> M:
    """With its training data described anew, since a transfer may have changed them too."""
    measured, is_classes = model.measured(old.spectra), isinstance(model.target, Classes)
    codes = np.unique(old.truth * is_classes, return_inverse=True)[1]
    return replace(
        model,
        domain=ApplicabilityDomain.of(measured, codes, old.groups),
        novelty_model=ClassNovelty.of(measured, codes, old.groups),
        reference=Reference.of(measured, old.truth, old.groups),
    )


def _old_counterparts(model: Pipeline, samples: NewSamples, measured: np.ndarray) -> np.ndarray:
    """What each new sample would have been in the old domain, as far as that is known."""
    if samples.standards is not None and not model.inputs.transfers[-1].changes_spectra:
        return samples.standards.measured
    reference, sizes = model.reference, bin_sizes(measured.shape[1], MOST_BINS)
    assert reference is not None
    centre = reference.values.mean(axis=0, dtype=float)
    overall = np.repeat(centre, sizes) if model.domain is None else model.domain.mean
    if not isinstance(model.target, Classes) or samples.evidence == ("population",):
        return np.broadcast_to(overall, measured.shape)
    values, codes = reference.values, reference.truth
    means = {code: values[codes == code].mean(axis=0) for code in set(codes)}
    apart = np.array([means.get(code, centre) for code in samples.aims]) - centre
    return overall + np.repeat(apart, sizes, axis=1)


def _next_reference(
    model: Pipeline, samples: NewSamples, measured: np.ndarray, shift: np.ndarray
) -> Reference:
    """For a later adaptation. Classes move along; a trait's spectra would lose their meaning."""
    reference = model.reference
    assert reference is not None
    if isinstance(model.target, Classes):
        moved = reference.values + binned(shift[None], MOST_BINS).astype(np.float32)
        reference = replace(reference, values=moved)
    return reference if samples.truth is None else reference.joined(measured, samples.truth)
