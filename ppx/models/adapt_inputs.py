"""From what a user gives to adapt a model with, to the samples that a transfer is fitted on."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ppx.classifiers.base.bins import binned
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.adapt_standards import paired_by_id, require_alike, require_same_count
from ppx.models.adapt_truth import STRANGER, given_truth
from ppx.models.bands import Match, NewSpectra
from ppx.models.pipeline import Pipeline
from ppx.models.refusals import refuse_lost_bands, refuse_other_units
from ppx.notes import note
from ppx.targets import Classes, Trait
from ppx.transfer.base.method import TrainingSet
from ppx.transfer.base.reference import MOST_BINS, Reference
from ppx.transfer.base.samples import NewSamples, Scans
from ppx.wording import counted, listed

FEWEST = 3
"""Independent samples: with one left out, two still give a mean and a spread."""
MOST_FITTED = 400
"""New samples. The work grows with the cube of their number, and this many suffice to train on."""
MOST_UNLABELLED = 300
"""At a fifth of a label's weight each, more would outvote both the labels and the old data."""
MOST_LACKING = 0.02
"""Of a model's bands, that another grid may lack at its ends before the loss is tried."""
OTHER_MATERIAL = 10
"""Times the limit of what is familiar. Another batch of the same material stays within it."""


class Given(NamedTuple):
    """The new `samples`, and for each a number that its replicates share."""

    samples: NewSamples
    units: np.ndarray
    grid: np.ndarray | None
    """The new instrument's wavelengths, if its spectra had to be resampled."""


def require_adaptable(model: Pipeline) -> None:
    if model.target is None or model.target.task not in (Classes.task, Trait.task):
        raise PpxError(
            f"This model is of task={model.task}. Only a model of classes or of a trait can be "
            "adapted, or have samples picked for it."
        )
    if model.spatial is not None:
        raise PpxError(
            "This model uses each pixel's neighbours, and only a model of single spectra can be "
            "adapted. Fit one with spatial=none."
        )


def on_model_bands(model: Pipeline, spectra: NewSpectra, force: bool) -> Match:
    """Another resolution is what adapting is for, but a range that is missing is refused."""
    match = model.axis.match(spectra, model.channels)
    if not force:
        if match.lacking.sum() > MOST_LACKING * model.channels.bands.sum():
            refuse_lost_bands(model, match)
        refuse_other_units(model, match.data)
    return match


def reference_of(model: Pipeline, old: TrainingSet | None = None) -> Reference:
    """The model's summary of its training data. One of ppx 0.2 has only its probes to offer."""
    if model.reference is not None:
        return model.reference
    if old is not None:
        return Reference.of(model.measured(old.spectra), old.truth, old.groups)
    if model.probes is None:
        raise PpxError(
            "This model was saved by ppx 0.1, and holds nothing of its training data. Run its "
            "job again."
        )
    note(
        f"This model was saved by ppx 0.2, and holds only {len(model.probes)} of its training "
        "spectra. It adapts better if you run its job again."
    )
    predicted = model.predictor[0].decision(model.outputs(model.probes))
    return Reference.of(model.measured(model.probes), predicted, None)


def old_training_set(model: Pipeline, old_data: NewSpectra, force: bool) -> TrainingSet:
    truth, is_known = given_truth(model, old_data, None)
    if truth is None:
        raise PpxError(
            f"The old data needs its {model.predictor[0].flag} too. In Python, pass the Dataset "
            "that ppx.read gives."
        )
    data, rows = on_model_bands(model, old_data, force).data, np.flatnonzero(is_known)
    return TrainingSet(data.take(rows), truth[rows], _units(data, rows))


def given_samples(
    model: Pipeline,
    reference: Reference,
    new: NewSpectra,
    y: ArrayLike | str | None,
    standards: NewSpectra | None,
    same_population: bool,
    force: bool,
) -> Given:
    if same_population and (y is not None or standards is not None):
        raise PpxError(
            "The same population is what to assume when there are no lab values, labels or "
            "standards. Give it alone, or leave it out."
        )
    match = on_model_bands(model, new, force)
    data, old = match.data, None
    truth, is_known = (None, np.ones(0, bool)) if same_population else given_truth(model, new, y)
    if truth is not None and len(truth) != data.n_samples:
        raise PpxError(f"y has {len(truth)} values, and there are {data.n_samples} new spectra.")
    if standards is not None:
        rows, old, units = _standards(model, data, new, standards, force)
        if truth is not None and not is_known[rows].all():
            note("Some standards have no lab value or label, so none of those are used.")
            truth = None
    else:
        rows = _labelled_rows(model, data, truth, is_known, same_population)
        units = _units(data, rows)

    others = np.setdiff1d(np.arange(data.n_samples), rows)
    if truth is not None:
        others, truth = others[truth[others] != STRANGER], truth[rows]
    _require_enough(model, reference, units, truth)
    others = evenly(others, MOST_UNLABELLED)
    scans = Scans.of(model, data.take(np.r_[rows, others]))
    own, unlabelled = scans[: len(rows)], scans[len(rows) :]
    unlabelled = _of_the_same_kind(model, own, unlabelled)
    return Given(NewSamples(model, reference, own, truth, old, unlabelled), units, match.grid)


def evenly(rows: np.ndarray, most: int) -> np.ndarray:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).astype(int)]


def _of_the_same_kind(model: Pipeline, own: Scans, unlabelled: Scans) -> Scans:
    """Without what is far from both the old and the new samples, as a scene's water or sky is."""
    if model.domain is None or len(unlabelled) == 0:
        return unlabelled
    shift = own.measured.mean(axis=0) - model.domain.mean
    domain = model.domain.moved(shift, own.measured - shift)
    return unlabelled[domain.distances(unlabelled.measured) <= OTHER_MATERIAL]


def _labelled_rows(
    model: Pipeline,
    data: Dataset,
    truth: np.ndarray | None,
    is_known: np.ndarray,
    same_population: bool,
) -> np.ndarray:
    if same_population:
        return evenly(np.arange(data.n_samples), MOST_FITTED)
    if truth is None:
        raise PpxError(
            f"Say what is known of the new samples: --{model.predictor[0].flag}, --standards or "
            "--same-population (in Python: y, standards or same_population)."
        )
    rows = np.flatnonzero(is_known)
    if len(rows) > MOST_FITTED:
        note(
            f"{MOST_FITTED} of the {len(rows):,} new samples are used. With so many, a model "
            "that is trained on them may do better."
        )
    return np.sort(evenly(rows[np.argsort(truth[rows], kind="stable")], MOST_FITTED))


def _standards(
    model: Pipeline, data: Dataset, new: NewSpectra, standards: NewSpectra, force: bool
) -> tuple[np.ndarray, Scans, np.ndarray]:
    """The new rows that are standards, the old scan of each, and their units."""
    old = on_model_bands(model, standards, force).data
    if (ids := paired_by_id(new, standards)) is None:
        require_same_count(data.n_samples, old.n_samples)
        rows = evenly(np.arange(data.n_samples), MOST_FITTED)
        spectra, units = old.take(rows), _units(data, rows)
    else:
        rows = evenly(np.flatnonzero(np.isin(*ids)), MOST_FITTED)
        scans = (old.take(np.flatnonzero(ids[1] == each)) for each in ids[0][rows])
        spectra = np.array([replicates.mean(axis=0) for replicates in scans])
        units = np.unique(ids[0][rows], return_inverse=True)[1]
    if not force and len(np.unique(units)) >= FEWEST:
        ours, theirs = (binned(model.measured(X), MOST_BINS) for X in (data.take(rows), spectra))
        require_alike(ours, theirs, is_by_id=ids is not None)
    return rows, Scans.of(model, spectra), units


def _units(data: Dataset, rows: np.ndarray) -> np.ndarray:
    names = replicate_names(data)
    return np.arange(len(rows)) if names is None else np.unique(names[rows], return_inverse=True)[1]


def replicate_names(data: Dataset) -> np.ndarray | None:
    """What the scans of one sample share: their group, or else their name."""
    if data.groups is not None:
        return data.groups
    names = None if data.sample_names is None else np.asarray(data.sample_names).astype(str)
    # Files of some instruments all hold one default name, which says nothing of the sample.
    return names if names is not None and "" not in names and len(set(names)) >= FEWEST else None


def _require_enough(
    model: Pipeline, reference: Reference, units: np.ndarray, truth: np.ndarray | None
) -> None:
    if (count := len(np.unique(units))) < FEWEST:
        what = counted(count, "sample" if count == len(units) else "group")
        raise PpxError(
            f"Adapting needs at least {FEWEST} new samples, and got {what} to learn from. About "
            "ten usually do, and `ppx pick` says which."
        )
    target = model.predictor[0]
    if truth is None or not isinstance(target, Classes):
        return
    if len(np.unique(truth)) < 2:
        raise PpxError(
            f"The new samples are all of one class, '{target.names[truth[0]]}', so a change in "
            "that class cannot be told from a change in all. Label samples of two classes or more."
        )
    if len(untrained := np.setdiff1d(truth, reference.truth)):
        names = [target.names[code] for code in untrained]
        raise PpxError(
            f"The model holds no training sample of {listed(names)}. Leave those new samples "
            "out, or train a new model."
        )
