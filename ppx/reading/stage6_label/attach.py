"""Attach classes, a trait and groups, and leave out the samples that lack them."""

from collections.abc import Mapping

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import are_measurements, trait_advice
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.base.contents import USUAL_FILLS, is_missing
from ppx.reading.base.notation import evident_notation
from ppx.reading.formats.variables import as_text
from ppx.reading.stage5_match.files import Marks
from ppx.reading.stage6_label.classes import image_classes, text_classes, unified
from ppx.wording import counted, shortened

_MOST_TRAINED = 5000
"""Pixels of polygons that train by default. More are near copies, which only cost time."""


def attached(data: Dataset, marks: Mapping[str, Marks], are_classes: bool) -> Dataset:
    """With the labels, the trait and the groups of `marks`. Without groups, polygons serve."""
    if "labels" in marks:
        data = labelled(data, marks["labels"], are_classes)
    if "trait" in marks:
        data = with_trait(data, marks["trait"])
    if "groups" in marks:
        return grouped(data, marks["groups"])
    predicted = marks.get("trait") or marks.get("labels")
    return in_units(data, predicted) if predicted else data


def labelled(data: Dataset, marks: Marks, are_classes: bool) -> Dataset:
    """A scene keeps its unlabelled pixels, for maps and statistics; a table loses such rows."""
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
    classes["labels"] = classes["labels"][own]
    data, is_labelled = data.changed(**classes), classes["labels"] >= 0
    if data.scene_shape is not None or is_labelled.all():
        return data
    note(f"Left out {counted(int((~is_labelled).sum()), 'spectrum')} with no label.")
    return data.subset(is_labelled)


def with_trait(data: Dataset, marks: Marks) -> Dataset:
    """A scene keeps the pixels that lack the trait, as NaN; a table loses such rows."""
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
    if data.scene_shape is not None or is_known.all():
        return data
    note(f"Left out {counted(int((~is_known).sum()), 'spectrum')} with no value of '{marks.name}'.")
    return _kept(data, is_known)


def _numbers(entries: np.ndarray, marks: Marks, data: Dataset) -> np.ndarray:
    cells = marks.values[entries]
    numbers = (evident_notation(cells) or marks.notation).numbers(cells.tolist())
    worded = [k for k, number in enumerate(numbers) if number is None]
    if len(worded) == np.count_nonzero(cells != "") > 0:
        raise PpxError(
            f"'{marks.name}' holds text such as '{shortened(cells[worded[0]])}', and a trait is a "
            f"number. For classes, use --labels. {trait_advice(data)}"
        )
    for k in worded[:1]:
        position = entries[k]
        place = f"Sample {position + 1}" if marks.places is None else marks.places[position]
        more = f" Nor are {len(worded) - 1:,} more of its cells." if len(worded) > 1 else ""
        raise PpxError(
            f"{place}: '{shortened(cells[k])}' in '{marks.name}' is not a number.{more} Put a "
            "number there, or empty the cell to leave that sample out."
        )
    is_percent = np.array([cell.endswith("%") for cell in cells])
    # A trait stays as it is written: 2.1% is 2.1, as it would be under the title "N (%)".
    for k in np.flatnonzero(is_percent).tolist():
        numbers[k] = marks.notation.number(cells[k][:-1])
    return np.array(numbers, dtype=float)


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
    labels = None if scene.labels is None else np.where(is_out, -1, scene.labels)
    trait = None if scene.trait is None else np.where(is_out, np.nan, scene.trait)
    is_marked = (False if scene.labels is None else scene.labels >= 0) | (
        False if scene.trait is None else ~np.isnan(scene.trait)
    )
    if n_lost := int(np.count_nonzero(is_out & is_marked)):
        note(f"Left out {counted(n_lost, 'labelled pixel')} with no group.")
    return scene.changed(labels=labels, trait=trait)


def _kept(data: Dataset, rows: np.ndarray) -> Dataset:
    """The samples `rows`, without the classes that then have none."""
    data = data.subset(rows)
    if data.labels is None or data.labels.max() < 0:
        return data
    present = np.unique(data.labels[data.labels >= 0])
    return data.with_classes([data.class_names[code] for code in present])
