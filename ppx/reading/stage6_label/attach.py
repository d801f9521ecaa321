"""Attach classes, a trait and groups, and leave out the samples that lack them."""

from collections.abc import Mapping

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import are_measurements, trait_advice
from ppx.errors import PpxError
from ppx.notes import caveat, note
from ppx.reading.base.contents import USUAL_FILLS, is_missing
from ppx.reading.base.trait_cells import AllTextError, trait_numbers
from ppx.reading.formats.variables import as_text
from ppx.reading.stage5_match.files import Marks
from ppx.reading.stage6_label.classes import image_classes, text_classes, unified
from ppx.wording import counted, listed

_MOST_TRAINED = 5000
"""Pixels of polygons that train by default. More are near copies, which only cost time."""
_GAP_ABOVE_ZERO = 1.5
"""Zeros are suspect if the least other value is this many of their standard deviations above 0.

Evenly spaced doses from 0 stay below it, and so do counts and skewed concentrations.
"""
_FEWEST_LEVELS = 5
"""Fewer different values are a score or a design, in which 0 is a level like any other."""
_MOST_EXCLUDED = 20
"""A longer list of samples would not be read."""


def attached(
    data: Dataset, marks: Mapping[str, Marks], are_classes: bool, keep_unlabelled: bool
) -> Dataset:
    """With the labels, the trait and the groups of `marks`. Without groups, polygons serve."""
    keeps_all = keep_unlabelled or data.scene_shape is not None  # for maps and statistics
    if "labels" in marks:
        data = labelled(data, marks["labels"], are_classes, keeps_all)
    if "trait" in marks:
        data = with_trait(data, marks["trait"], keeps_all)
    if "groups" in marks:
        return grouped(data, marks["groups"])
    predicted = marks.get("trait") or marks.get("labels")
    return in_units(data, predicted) if predicted else data


def labelled(data: Dataset, marks: Marks, are_classes: bool, keeps_all: bool) -> Dataset:
    """Samples with no label are left out, unless `keeps_all`."""
    entries, own = marks.entries(data.positions)
    values = marks.values[entries]
    if values.dtype.kind == "i":
        if lost := np.count_nonzero(marks.values) - np.count_nonzero(values):
            note(f"No-data in the scene hides {counted(int(lost), 'labelled pixel')}.")
        return data.changed(**image_classes(values, marks.legend))
    if not are_classes and are_measurements(values):
        raise PpxError(
            f"'{marks.name}' holds measurements ({len(set(values)):,} different numbers), not "
            "classes. To predict it, give it to --trait in place of --labels."
        )
    classes = text_classes(values)
    classes["labels"], classes["labels_are_drawn"] = classes["labels"][own], marks.is_drawn
    data, is_labelled = data.changed(**classes), classes["labels"] >= 0
    if keeps_all or is_labelled.all():
        return data
    note(f"Left out {counted(int((~is_labelled).sum()), 'spectrum')} with no label.")
    return data.subset(is_labelled)


def with_trait(data: Dataset, marks: Marks, keeps_all: bool) -> Dataset:
    """Samples with no value are left out. With `keeps_all` they stay, as NaN."""
    entries, own = marks.entries(data.positions)
    values = marks.values[entries]
    if values.dtype.kind != "f":
        values = _numbers(entries, marks, data)
    values = np.where(is_missing(values, ()), np.nan, values)
    is_fill = np.isin(values, USUAL_FILLS)
    if is_fill.any() and not np.any(values[~is_fill] < values[is_fill].max() / 2):
        note(f"In '{marks.name}', {values[is_fill][0]:.0f} is taken to mean no value.")
        values[is_fill] = np.nan
    is_known = ~np.isnan(values)
    if not is_known.any():
        raise PpxError(f"The trait '{marks.name}' is empty for every sample of {data.name}.")
    if is_known.sum() > 1 and np.ptp(values[is_known]) == 0:
        raise PpxError(
            f"The trait '{marks.name}' is constant, at {values[is_known][0]:g}, so there is "
            "nothing to predict. Give --trait another."
        )
    data = data.changed(trait=values[own], trait_name=marks.name)
    if data.scene_shape is not None:
        return data
    if not keeps_all and (n_lacking := int((~is_known).sum())):
        note(f"Left out {counted(n_lacking, 'spectrum')} with no value of '{marks.name}'.")
        data = _kept(data, is_known)
    _warn_of_zeros(data)
    return data


def _numbers(entries: np.ndarray, marks: Marks, data: Dataset) -> np.ndarray:
    places = None if marks.places is None else marks.places[entries]
    if places is None:
        places = np.array([f"Sample {position + 1}" for position in entries], dtype=object)
    try:
        return trait_numbers(marks.values[entries], marks.name, marks.notation, places)
    except AllTextError as error:
        raise PpxError(f"{error} {trait_advice(data)}") from None


def _warn_of_zeros(data: Dataset) -> None:
    """Labs write 0 for "not measured". A true 0 has small values near it."""
    values = np.asarray(data.trait)
    zeros, others = np.flatnonzero(values == 0), values[(values != 0) & ~np.isnan(values)]
    if len(zeros) == 0 or len(np.unique(others)) < _FEWEST_LEVELS:
        return
    if others.min() > _GAP_ABOVE_ZERO * others.std():
        remedy = "empty those cells"
        if len(zeros) <= _MOST_EXCLUDED:
            remedy += f", or set {data.setting_to_exclude(zeros)}"
        caveat(
            f"'{data.trait_name}' is 0 for {counted(len(zeros), 'sample')} "
            f"({listed(data.sample_ids(zeros))}), and {others.min():.4g} or more for all others.",
            f"If 0 means not measured, {remedy}",
            kind="zeros_in_trait",
            n=len(zeros),
        )


def grouped(data: Dataset, marks: Marks) -> Dataset:
    """A sample with no group could belong to any, on either side of a split, so it is left out."""
    entries, own = marks.entries(data.positions)
    values = marks.values[entries]
    if values.dtype.kind == "i":
        numbers, codes = np.unique(values, return_inverse=True)
        return data.changed(groups=as_text(numbers).astype(str)[codes])
    groups = unified(values, "group").astype(str)[own]
    data, is_grouped = data.changed(groups=groups), groups != ""
    if not is_grouped.any():
        raise PpxError("--groups gives no sample a group. Name another column.")
    if data.scene_shape is not None:
        return _unmarked(data, ~is_grouped)
    if is_grouped.all():
        return data
    note(f"Left out {counted(int((~is_grouped).sum()), 'sample')} with no group.")
    return _kept(data, is_grouped)


def in_units(data: Dataset, marks: Marks) -> Dataset:
    """With each polygon of `marks` as a group, under its number. Other pixels have none."""
    if marks.units is None:
        return data
    entries, own = marks.entries(data.positions)
    names = np.array([str(marks.units[k]) if k >= 0 else "" for k in entries])
    note(f"Each polygon is a group ({len(set(names) - {''}):,} in all), which no split divides.")
    # What a model learns from is the number of fields, so most of them train, however large.
    groups, n_kinds = names[own], max(1, len(data.class_names))
    most = max(_MOST_TRAINED, 100 * n_kinds) / np.count_nonzero(groups != "")
    return data.changed(groups=groups, default_train=min(2 / 3, float(f"{most:.2g}")))


def _unmarked(scene: Dataset, is_out: np.ndarray) -> Dataset:
    """The pixels stay, for maps, but are neither trained on nor tested."""
    if n_lost := int(np.count_nonzero(is_out & scene.samples.is_known)):
        note(f"Left out {counted(n_lost, 'labelled pixel')} with no group.")
    labels = None if scene.labels is None else np.where(is_out, -1, scene.labels)
    trait = None if scene.trait is None else np.where(is_out, np.nan, scene.trait)
    return scene.changed(labels=labels, trait=trait)


def _kept(data: Dataset, rows: np.ndarray) -> Dataset:
    """The samples `rows`, without the classes that then have none."""
    data = data.subset(rows)
    if data.labels is None or data.labels.max() < 0:
        return data
    present = np.unique(data.labels[data.labels >= 0])
    return data.with_classes([data.class_names[code] for code in present])
