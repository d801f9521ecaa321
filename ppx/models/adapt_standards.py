"""Pair the scans that two instruments made of the same samples."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.bands import NewSpectra
from ppx.notes import note
from ppx.transfer.base.views import views_of, with_snv
from ppx.wording import folded, listed

LEAST_CORRELATION = 0.5
"""Between the two scans of the standards, each about its own mean. True pairs reach 0.8 or more
under some treatment, and unrelated samples scatter about 0."""
CLOSER_ORDER = 0.5
"""Another order that leaves under this share of the pairs' squared distances is the true one."""

_NAMES = "their names"
_ID_TITLE = re.compile(r"(sample|standard|specimen)[ _.-]?(id|name|code|no|number)?|id|name")


def paired_by_id(new: NewSpectra, old: NewSpectra) -> tuple[np.ndarray, np.ndarray] | None:
    """The id of each new and each old row. None unless both sides have ids.

    One side may hold more samples than the other, but every id of the other must be among them.
    """
    ours, theirs = id_columns(new), id_columns(old)
    keys = [key for key in ours if key in theirs]
    for key in keys:
        first, second = set(ours[key]), set(theirs[key])
        if first <= second or second <= first:
            note(f"{len(first & second)} standards were paired by {key}.")
            return ours[key], theirs[key]
    if not keys:
        return None
    key = max(keys, key=lambda each: len(set(ours[each]) & set(theirs[each])))
    only_new, only_old = np.setdiff1d(ours[key], theirs[key]), np.setdiff1d(theirs[key], ours[key])
    raise PpxError(
        f"The standards do not pair up by {key}. Only on the new instrument: "
        f"{listed(only_new, 4)}. Only on the old: {listed(only_old, 4)}. Give each sample the "
        "same id on both sides, or remove the ids to pair them row for row."
    )


def require_same_count(n_new: int, n_old: int) -> None:
    if n_new != n_old:
        raise PpxError(
            f"The standards do not pair up: there are {n_new} scans of the new instrument and "
            f"{n_old} of the old. Give the same samples in the same order, or an id to each."
        )


def require_alike(new: np.ndarray, old: np.ndarray, is_by_id: bool) -> None:
    """Refuse pairs (samples x bins) that under no treatment look like scans of one sample."""
    correlations, gains = [], []
    for view in views_of(np.vstack([new - new.mean(axis=0) + old.mean(axis=0), old])):
        first, second = (_unit_deviations(view.of(with_snv(each))) for each in (new, old))
        distances = cdist(first, second, "sqeuclidean")
        correlations.append(np.sum(first * second))
        gains.append(distances[linear_sum_assignment(distances)].sum() / (distances.trace() or 1))
    if max(correlations) > 1 - 1e-6:
        return
    if max(gains) < CLOSER_ORDER:
        fault = "they match far better in another order"
    elif max(correlations) < LEAST_CORRELATION:
        fault = "the two scans of a pair are no more alike than those of different samples"
    else:
        return
    check = "Check their ids" if is_by_id else "Put them in the same order, or give each an id"
    raise PpxError(
        f"The standards do not pair up: {fault}. {check}. "
        "--force (in Python, force=True) takes them as they are."
    )


def _unit_deviations(values: np.ndarray) -> np.ndarray:
    centred = values - values.mean(axis=0)
    return centred / (np.linalg.norm(centred) or 1.0)


def id_columns(spectra: NewSpectra) -> dict[str, np.ndarray]:
    """Whatever could name the samples, as text, under the words that say what it is."""
    columns: Mapping[str, np.ndarray] = {}
    names = None
    if isinstance(spectra, Dataset):
        columns, names = spectra.columns, spectra.sample_names
    elif isinstance(spectra, pd.DataFrame):
        columns = {
            str(title): values.to_numpy()
            for title, values in spectra.select_dtypes(exclude="floating").items()
        }
        if spectra.index.name or spectra.index.inferred_type == "string":
            names = spectra.index.to_numpy()
    found = {f"the column '{key}'": each for key, each in columns.items() if _is_id(key, each)}
    if names is not None:
        found[_NAMES] = names
    return {key: np.char.strip(np.asarray(values).astype(str)) for key, values in found.items()}


def _is_id(title: str, values: np.ndarray) -> bool:
    """Text that differs in every row; or a column headed as an id, which replicates may share."""
    count = len(set(map(str, values)))
    if _ID_TITLE.fullmatch(folded(title)):
        return True
    return count == len(values) and pd.to_numeric(pd.Series(values), errors="coerce").isna().all()
