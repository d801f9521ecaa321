"""Unite training and test data as one set, whose last column tells them apart."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.identity import OF_TEST
from ppx.errors import PpxError
from ppx.notes import caveat, note
from ppx.reading.combining.columns import free_title
from ppx.reading.combining.datasets import united
from ppx.reading.combining.layout import Layout, stacked
from ppx.reading.combining.names import distinct_names
from ppx.wording import counted

SIDES = ("train", "test")
_MOST_COMPARED_VALUES = 2**25
"""Larger data are not loaded only to look for test spectra among the training ones."""


def train_then_test(train: Dataset, test: Dataset, keep_scales: bool) -> Dataset:
    """Two scenes stay a scene. Beside a table, a scene gives its labelled pixels."""
    names = distinct_names([train.name, test.name])
    parts = [part.changed(name=name) for part, name in zip((train, test), names, strict=True)]
    layout = None
    if train.scene_shape and test.scene_shape:
        layout = stacked({part.name: part.scene for part in parts})
    else:
        parts = [part.subset(part.samples.is_known) for part in parts]
        parts[1] = _with_own_ids(parts[1], parts[0])
    union = united(_with_groups(*parts), layout, keep_scales)
    data = union.with_column(free_title("split", union.data.columns), SIDES).data
    if layout is None and data.n_samples * data.n_bands <= _MOST_COMPARED_VALUES:
        _warn_of_copies(data, union.part == 1)
    return data


def on_one_scene(train: Dataset, test: Dataset) -> Dataset:
    """A pixel that both sides label is trained on, and so cannot be tested."""
    is_tested = test.samples.is_known
    n_labelled = int(is_tested.sum())
    is_tested &= ~np.isin(test.positions, train.positions[train.samples.is_known])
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


def _with_own_ids(test: Dataset, train: Dataset) -> Dataset:
    """A sample may have been measured on both sides, and each scene counts its own pixels."""
    taken, ids = set(train.sample_ids()), test.sample_ids()
    is_scene = test.scene_shape is not None
    own = [each + OF_TEST if is_scene or each in taken else each for each in ids]
    return test.changed(ids=np.array(own, dtype=object))


def _with_groups(train: Dataset, test: Dataset) -> list[Dataset]:
    """Where only one side has groups, each sample of the other stands alone."""
    if (train.groups is None) == (test.groups is None):
        return [train, test]
    return [
        part
        if part.groups is not None
        else part.changed(groups=np.where(part.samples.is_known, _numbered(side, part), ""))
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
            f"{int(is_test.sum()):,} test spectra too.",
            "Take the copies out of one of the two files.",
            kind="test_copies",
            n_copies=n_copies,
        )
