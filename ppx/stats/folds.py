"""Folds within a training set, for the methods that tune themselves."""

import numpy as np
from scipy.special import stdtrit

_FEW_GROUPS = 10
"""With fewer, the standard error over groups is itself too uncertain to go by."""

Fold = tuple[np.ndarray, np.ndarray]


def inner_folds(labels: np.ndarray, folds: int = 5, groups: np.ndarray | None = None) -> list[Fold]:
    """Stratified (training, validation) rows, the same on every call.

    A class's only sample is never held out, so every fold trains on every class. With nothing
    else to hold out, the one fold validates on its own training samples. `groups` are held out
    whole where that leaves enough to validate on.
    """
    if whole := grouped_folds(labels, folds, groups):
        return whole
    order = np.lexsort((np.random.default_rng(0).permutation(len(labels)), labels))
    order = order[np.bincount(labels)[labels[order]] > 1]
    rows = np.arange(len(labels))
    held = [np.sort(order[fold::folds]) for fold in range(min(folds, len(order)))]
    return [(np.setdiff1d(rows, each), each) for each in held] or [(rows, rows)]


def grouped_folds(labels: np.ndarray, folds: int, groups: np.ndarray | None) -> list[Fold]:
    """Groups dealt into folds, class by class.

    Empty if no two samples share a group, or if under half of the samples get validated.
    """
    if groups is None or len(np.unique(groups)) == len(groups):
        return []
    _, first, unit = np.unique(groups, return_index=True, return_inverse=True)
    fold = np.empty(len(first), int)
    fold[np.argsort(labels[first], kind="stable")] = np.arange(len(first)) % folds
    found = []
    for each in np.unique(fold):
        is_held = fold[unit] == each
        is_held &= np.isin(labels, labels[~is_held])  # a class with no other group stays in
        if is_held.any():
            found.append((np.flatnonzero(~is_held), np.flatnonzero(is_held)))
    return found if 2 * sum(len(held) for _, held in found) >= len(labels) else []


def at_most(labels: np.ndarray, most: int) -> np.ndarray:
    """About `most` rows, evenly spaced within each class, which keeps at least five."""
    step = max(len(labels) / most, 1)
    members = (np.flatnonzero(labels == code) for code in range(labels.max() + 1))
    counts = ((rows, max(round(len(rows) / step), 5)) for rows in members)
    return np.unique(np.concatenate([rows[np.arange(n) * len(rows) // n] for rows, n in counts]))


def best_within_standard_error(by_group: np.ndarray, singly: np.ndarray, groups: np.ndarray) -> int:
    """The setting that is best with samples left out singly, of those that held-out groups allow.

    `by_group` has settings x samples of errors, and `singly` an error a setting. Groups allow what
    lies within a standard error of their best, or within its 95% interval if they are few. Their
    best itself is a poor choice: one odd date or field can favour a fit that has learnt nothing.
    """
    excess = by_group - by_group[by_group.mean(axis=1).argmin()]
    codes = np.unique(groups, return_inverse=True)[1]
    sums = np.array([np.bincount(codes, each - each.mean()) for each in excess])
    count = sums.shape[1]
    multiple = stdtrit(count - 1, 0.975) if count < _FEW_GROUPS else 1
    slack = multiple * np.sqrt((sums**2).sum(axis=1) * count / (count - 1))
    return int(np.where(excess.sum(axis=1) <= slack, singly, np.inf).argmin())
