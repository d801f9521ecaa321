"""A split that the user made."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError, suggest
from ppx.evaluation.split import Split, group_codes, strata
from ppx.notes import caveat, note
from ppx.registry import register
from ppx.wording import counted, folded, listed

TRAIN_WORDS = ("train", "training", "cal", "calibration")
TEST_WORDS = ("test", "testing")
VALIDATION_WORDS = ("val", "valid", "validation", "pred", "prediction")


@register("protocol")
def given(data: Dataset, *, column: str | None = None) -> list[Split]:
    """Train and test as a `column` says, whose values are `train` and `test`; or as --test does.

    Parameters
    ----------
    data : Dataset
        Samples with labels or a trait.
    column : str, optional
        By default, the last one that has such values. `calibration` is taken for `train`, and
        `validation` for `test` where no sample has that.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    sides = {title: _sides(cells) for title, cells in data.columns.items()}
    titles = [title for title, (train, test) in sides.items() if train.any() and test.any()]
    if column is not None and column not in data.columns:
        raise PpxError(f"{data.name} has no column '{column}'. {suggest(column, data.columns)}")
    if not titles or column not in (None, *titles):
        raise PpxError(
            "protocol=given needs a column whose values are 'train' and 'test', and "
            f"{data.name if column is None else repr(column)} has none. Or name a file with --test."
        )
    title, is_known = column or titles[-1], strata(data) >= 0
    train, test = (np.flatnonzero(side & is_known) for side in sides[title])
    if len(train) == 0 or len(test) == 0:
        raise PpxError(f"One side of the column '{title}' has no labelled sample.")
    if unused := int(is_known.sum()) - len(train) - len(test):
        note(f"Left out {counted(unused, 'sample')} that '{title}' puts on neither side.")
    if data.groups is not None and len(
        both := np.intersect1d(data.groups[train], data.groups[test])
    ):
        caveat(
            f"The figure may be optimistic, as these groups lie on both sides: {listed(both)}.",
            "Put each group on one side, or use protocol=grouped.",
            kind="groups_straddle",
            n_groups=len(both),
        )
    groups = group_codes(data)
    has_units = groups is not None and len(np.unique(groups[test])) > 1
    return [Split(train, test, groups if has_units else None, is_given=True)]


def _sides(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, codes = np.unique(np.asarray(cells).astype(str), return_inverse=True)
    words = np.array([folded(value) for value in values])
    tested = TEST_WORDS if np.isin(words, TEST_WORDS).any() else VALIDATION_WORDS
    return np.isin(words, TRAIN_WORDS)[codes], np.isin(words, tested)[codes]
