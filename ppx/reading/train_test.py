"""Read data to train on and data to test on, with the same settings."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key
from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.combining.train_test import on_one_scene, train_then_test
from ppx.reading.reading import finished, through_stages
from ppx.reading.request import Request
from ppx.reading.stage1_find import Location, find, find_beside
from ppx.reading.stage5_match.marks import NotFoundError
from ppx.wording import listed


def read_with_test(path: object, test: object, test_labels: object, **settings: Any) -> Dataset:
    """The data, then `test`, which is read with the same `settings` (those of `read`).

    A file of labels belongs to the data alone, so the test's then come from `test_labels`. Where
    `test` is None or the data's own scene, the two sides are two sets of labels on that scene.
    """
    request = Request.of(path, **settings)
    is_same = test is None or _locations(test) == _locations(path) != [None]
    if is_same and test_labels is None:
        raise PpxError("--test is the data itself. Name other data, or other --test-labels.")
    with collect_notes() as notes:
        train = through_stages(path, request)
        if is_same and train.scene_shape is None:
            raise PpxError("--test-labels labels the spectra of --test: name a file for that too.")
        if train.labels is None and train.trait is None:
            raise PpxError("--test scores predictions, so the data need --labels or --trait.")
        with collect_notes() as of_test:
            other = _test_side(path if is_same else test, test_labels, request, train, is_same)
        for text in of_test:
            if text not in notes:
                note(f"Test data: {text}")
        _check_classes(train, other)
        if is_same:
            data = on_one_scene(train, other)
        else:
            data = train_then_test(train, other, keep_scales="scale" in request.options)
    return finished(data, request, notes)


def _locations(given: object) -> list[Location | None]:
    several = given if isinstance(given, list | tuple) else [given]
    return [find(str(each)) if isinstance(each, str | PathLike) else None for each in several]


def _test_side(
    test: object, labels: object, request: Request, train: Dataset, is_same: bool
) -> Dataset:
    main = "labels" if train.trait is None else "trait"
    flags = dict(request.flags)
    if not is_same:
        parts = {flag: _own_part(given, train) for flag, given in flags.items()}
        flags = {flag: part for flag, part in parts.items() if part is not None}
    if labels is not None:
        flags[main] = labels
    advice = f"Give the test's own {'labels' if main == 'labels' else 'values'} to --test-labels."
    if main in request.flags and main not in flags:
        raise PpxError(f"The file given to --{main} describes {train.name} alone. {advice}")
    if not is_same and request.is_cut:
        note("It is read whole: the mask and the window cut only the training data down.")
        request = replace(request, mask=None, window=None)
    needed = (main, "average")
    # A band that is constant in the test data is still one that the model needs.
    request = replace(request, flags=flags, needed=needed, keep_constant=True, is_test=not is_same)
    try:
        data = through_stages(test, request)
    except NotFoundError as error:
        if labels is not None or error.flag != main:
            raise
        raise PpxError(f"{error.cause} {advice}") from None
    is_drawn = "groups" not in flags and data.groups is not None
    if is_drawn and labels != request.flags.get(main):  # each file numbers its polygons from 1
        names = np.asarray(data.groups)
        data = data.changed(groups=np.where(names == "", "", np.char.add("test ", names)))
    if (data.labels if main == "labels" else data.trait) is None:
        raise PpxError(f"{data.name} has no labels. {advice}")
    return data


def _own_part(given: object, train: Dataset) -> str | None:
    """What of a flag can hold for other data too: a column, a variable or a pattern; no file."""
    if not isinstance(given, str | PathLike):
        return None
    found = find_beside(str(given), Path(train.origin.files[0]) if train.origin.files else None)
    is_read = found is not None and str(found.path) in train.origin.files
    return found.part if found and is_read else str(given)


def _check_classes(train: Dataset, test: Dataset) -> None:
    if train.trait is None and {*map(label_key, train.class_names)}.isdisjoint(
        map(label_key, test.class_names)
    ):
        raise PpxError(
            f"The test's classes ({listed(test.class_names)}) are none of the data's "
            f"({listed(train.class_names)}). Name them alike, or check --test-labels."
        )
