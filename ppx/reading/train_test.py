"""Read data to train on and data to test on as one set, whose last column tells them apart."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key
from ppx.errors import PpxError
from ppx.notes import caveat, collect_notes, note
from ppx.reading.base.joining import distinct_names, free_title
from ppx.reading.base.mosaic import Layout, stacked
from ppx.reading.base.uniting import united
from ppx.reading.reading import Asked, finished, through_stages
from ppx.reading.stage1_find import Location, find, find_beside
from ppx.reading.stage5_match.marks import NotFoundError
from ppx.wording import counted, listed

SIDES = ("train", "test")


def read_with_test(path: Any, test: Any, test_labels: Any, **settings: Any) -> Dataset:
    """The data, then `test`, which is read with the same `settings` (those of `read`).

    A file of labels belongs to the data alone, so the test's then come from `test_labels`. Where
    `test` is None or the data's own scene, the two sides are two sets of labels on that scene.
    """
    asked = Asked.of(path, **settings)
    is_same = test is None or _locations(test) == _locations(path) != [None]
    if is_same and test_labels is None:
        raise PpxError("--test is the data itself. Name other data, or other --test-labels.")
    with collect_notes() as notes:
        train = through_stages(path, asked)
        if is_same and train.scene_shape is None:
            raise PpxError("--test-labels labels the spectra of --test: name a file for that too.")
        if train.labels is None and train.trait is None:
            raise PpxError("--test scores predictions, so the data need --labels or --trait.")
        with collect_notes() as of_test:
            other = _test_side(path if is_same else test, test_labels, asked, train, is_same)
        for text in of_test:
            if text not in notes:
                note(f"Test data: {text}")
        _check_classes(train, other)
        data = _one_scene(train, other) if is_same else _joined(train, other, asked)
    return finished(data, asked, notes)


def _locations(given: Any) -> list[Location | None]:
    several = given if isinstance(given, list | tuple) else [given]
    return [find(str(each)) if isinstance(each, str | PathLike) else None for each in several]


def _test_side(test: Any, labels: Any, asked: Asked, train: Dataset, is_same: bool) -> Dataset:
    main = "labels" if train.trait is None else "trait"
    flags = {flag: _own_part(given, train) for flag, given in asked.flags.items()}
    flags = {flag: given for flag, given in flags.items() if given is not None}
    flags = dict(asked.flags) if is_same else flags
    flags |= {} if labels is None else {main: labels}
    advice = f"Give the test's own {'labels' if main == 'labels' else 'values'} to --test-labels."
    if main in asked.flags and main not in flags:
        raise PpxError(f"The file given to --{main} describes {train.name} alone. {advice}")
    if not is_same and (asked.mask is not None or asked.window is not None):
        note("It is read whole: the mask and the window cut only the training data down.")
        asked = replace(asked, mask=None, window=None)
    needed = (main, "average")
    # A band that is constant in the test data is still one that the model needs.
    asked = replace(asked, flags=flags, needed=needed, keep_constant=True)
    try:
        data = through_stages(test, asked)
    except NotFoundError as error:
        if labels is not None or error.flag != main:
            raise
        raise PpxError(f"{error.cause} {advice}") from None
    is_drawn = "groups" not in flags and data.groups is not None
    if is_drawn and labels != asked.flags.get(main):  # each file numbers its polygons from 1
        names = np.asarray(data.groups)
        data = data.changed(groups=np.where(names == "", "", np.char.add("test ", names)))
    if (data.labels if main == "labels" else data.trait) is None:
        raise PpxError(f"{data.name} has no labels. {advice}")
    return data


def _own_part(given: Any, train: Dataset) -> str | None:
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


def _joined(train: Dataset, test: Dataset, asked: Asked) -> Dataset:
    """Two scenes stay a scene. Beside a table, a scene gives its labelled pixels."""
    names = distinct_names([train.name, test.name])
    parts = [part.changed(name=name) for part, name in zip((train, test), names, strict=True)]
    layout = None
    if train.scene_shape and test.scene_shape:
        layout = stacked({part.name: part.scene for part in parts})
    else:
        parts = [part.subset(_is_known(part)) for part in parts]
    union = united(_with_groups(*parts), layout, "scale" in asked.options)
    data = union.with_column(free_title("split", union.data.columns), SIDES).data
    if layout is None and data.n_samples * data.n_bands <= 2**25:
        _warn_of_copies(data, union.part == 1)
    return data


def _one_scene(train: Dataset, test: Dataset) -> Dataset:
    """A pixel that both sides label is trained on, and so cannot be tested."""
    is_tested = _is_known(test)
    n_labelled = int(is_tested.sum())
    is_tested &= ~np.isin(test.positions, train.positions[_is_known(train)])
    if not is_tested.any():
        raise PpxError("--test-labels labels no pixel that is not trained on. Name other labels.")
    if n_both := n_labelled - int(is_tested.sum()):
        note(f"Did not test {counted(n_both, 'pixel')} that the training labels hold too.")
    rest = train.subset(~np.isin(train.positions, test.positions[is_tested]))
    tested = test.subset(is_tested).changed(name="its test pixels")
    layout = Layout(train.scene, np.zeros((2, 2), dtype=int))
    union = united(_with_groups(rest, tested), layout, keep_scales=True)
    data = union.with_column(free_title("split", union.data.columns), SIDES).data
    return data.changed(name=train.name, file_samples=train.origin.file_samples)


def _is_known(data: Dataset) -> np.ndarray:
    return np.asarray(data.labels) >= 0 if data.trait is None else ~np.isnan(data.trait)


def _with_groups(train: Dataset, test: Dataset) -> list[Dataset]:
    """Where only one side has groups, each sample of the other stands alone."""
    if (train.groups is None) == (test.groups is None):
        return [train, test]
    return [
        part
        if part.groups is not None
        else part.changed(groups=np.where(_is_known(part), _numbered(side, part), ""))
        for side, part in zip(SIDES, (train, test), strict=True)
    ]


def _numbered(side: str, data: Dataset) -> np.ndarray:
    digits = len(str(data.n_samples))
    return np.char.add(f"{side} ", np.arange(1, data.n_samples + 1).astype(f"U{digits}"))


def _warn_of_copies(data: Dataset, is_test: np.ndarray) -> None:
    trained = {spectrum.tobytes() for spectrum in data.X[~is_test]}
    n_copies = sum(spectrum.tobytes() in trained for spectrum in data.X[is_test])
    if n_copies and data.n_bands > 5:
        caveat(
            f"The figure is likely to be optimistic: the training data hold {n_copies:,} of the "
            f"{int(is_test.sum()):,} test spectra too."
        )
