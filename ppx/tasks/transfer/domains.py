"""The old and the new side of each shift, and the folds in which the new side is tested."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ppx.data.dataset import Dataset
from ppx.errors import PpxError, suggest
from ppx.evaluation.replicates import grouping_columns, suspected_groupings
from ppx.evaluation.split import strata
from ppx.models.adapt_standards import id_columns
from ppx.notes import caveat, note
from ppx.targets import target_of
from ppx.tasks.base.job import Job
from ppx.wording import counted, listed

N_FOLDS = 3
"""A third of a new domain is tested at a time, and the rest supplies the new samples."""
ROOMY, FEWEST = 15, 8
"""Samples of a domain: the first leaves ten to draw, and the second five to train on."""
MOST_DOMAINS = 8
"""Groups that are taken in turn. Each costs its own models."""
SAME_TRUTH = 0.9
"""Of the rows that share an id must share their value too, or the ids are only row numbers."""


class Domain(NamedTuple):
    name: str
    old: np.ndarray
    new: np.ndarray


class Fold(NamedTuple):
    """Rows to train the old model on, to draw new samples from, and to test."""

    old: np.ndarray
    pool: np.ndarray
    test: np.ndarray


def physical_samples(data: Dataset) -> np.ndarray:
    """A number for each row, which the scans of one sample share, in any domain."""
    truth, is_known = target_of(data).truth(data), strata(data) >= 0
    for ids in id_columns(data).values():
        _, first, codes = np.unique(ids, return_index=True, return_inverse=True)
        is_repeat = is_known & is_known[first[codes]] & (first[codes] != np.arange(len(ids)))
        is_same = np.isclose(truth, truth[first[codes]])[is_repeat]
        if len(first) >= FEWEST and is_repeat.any() and is_same.mean() >= SAME_TRUTH:
            return codes
    return np.arange(data.n_samples)


def independent_units(job: Job, samples: np.ndarray, replicates: str) -> np.ndarray:
    """A number for each row, which all that must be held out together share."""
    groups = _replicate_groups(job, replicates)
    if groups is None:
        return samples
    codes, count = np.unique(groups, return_inverse=True)[1], len(samples)
    links = coo_array((np.ones(count), (samples, count + codes)), shape=(2 * count, 2 * count))
    return connected_components(links, directed=False)[1][samples]


def _replicate_groups(job: Job, replicates: str) -> np.ndarray | None:
    """With --test, --groups names the replicates. Without it, --groups names the domains."""
    data = job.data
    if replicates in data.columns:
        return np.asarray(data.columns[replicates]).astype(str)
    if replicates not in ("auto", "ignore"):
        raise PpxError(
            f"{data.name} has no column '{replicates}'. {suggest(replicates, data.columns)}"
        )
    if job.options["protocol"].name == "given" and data.groups is not None:
        return data.groups
    if replicates == "ignore" or data.scene_shape is not None:
        return None
    largest = max(_sides(job), key=lambda domain: len(domain.new))
    one_domain = data.subset(largest.new).changed(groups=None)
    found = next((each for each in suspected_groupings(one_domain) if each.column), None)
    if found is not None and found.is_plain:
        note(f"The samples are replicates, by {found.source}, and each set is held out whole.")
        return np.asarray(data.columns[str(found.column)]).astype(str)
    if found is not None:
        caveat(
            f"Samples are alike by {found.source}, so the figures may be optimistic.",
            f"Add task.replicates={found.column} to hold such sets out whole.",
            kind="likeness",
        )
    return None


def _sides(job: Job) -> list[Domain]:
    if job.options["protocol"].name != "given":
        return _each_group(job.data)
    (split,) = job.make("protocol")(job.data)
    return [Domain("the test data", split.train, split.test)]


def domains_of(job: Job, units: np.ndarray) -> list[Domain]:
    data, labels, found = job.data, strata(job.data), _sides(job)
    known = [
        each._replace(new=each.new[np.isin(labels[each.new], labels[each.old])]) for each in found
    ]
    if lost := sum(len(a.new) - len(b.new) for a, b in zip(found, known, strict=True)):
        note(f"Left out {counted(lost, 'new sample')} of classes that the old data lacks.")
    return _large_enough(data, known, units)


def folds_of(data: Dataset, domain: Domain, units: np.ndarray, seed: int) -> list[Fold]:
    """A tested sample is trained on in neither domain, lest its lab value be learnt by heart."""
    names, first = np.unique(units[domain.new], return_index=True)
    shuffled = np.random.default_rng(seed).permutation(len(names))
    order = np.lexsort((shuffled, strata(data)[domain.new[first]]))
    folds = []
    for number in range(N_FOLDS):
        is_tested = np.isin(units, names[order[number::N_FOLDS]])
        old, new = domain.old, domain.new
        folds.append(Fold(old[~is_tested[old]], new[~is_tested[new]], new[is_tested[new]]))
    return folds


def _each_group(data: Dataset) -> list[Domain]:
    rows = np.flatnonzero(strata(data) >= 0)
    if data.groups is None or len(np.unique(data.groups[rows])) < 2:
        columns = grouping_columns(data)
        hint = f", such as --groups {columns[0]}" if columns else ""
        raise PpxError(
            "A transfer needs two domains. Give the new one's data with --test, or name a column "
            f"of instruments, sites or seasons with --groups{hint}."
        )
    groups = data.groups[rows]
    names = dict.fromkeys(groups)
    return [Domain(str(name), rows[groups != name], rows[groups == name]) for name in names]


def _large_enough(data: Dataset, domains: list[Domain], units: np.ndarray) -> list[Domain]:
    """Small domains are left out beside larger ones, since all must draw as many samples."""
    target = target_of(data)
    truth = target.truth(data)
    sizes = np.array(
        [
            len(np.unique(units[each.new])) * target.can_learn_from(truth[each.new])
            for each in domains
        ]
    )
    if sizes.max() < FEWEST:
        raise PpxError(
            f"A new domain needs {FEWEST} samples or more, of two classes if it has classes, and "
            f"the largest has {sizes.max()}. To adapt a model with fewer, use `ppx adapt`."
        )
    largest = np.argsort(-sizes, kind="stable")[:MOST_DOMAINS]
    kept = largest[sizes[largest] >= (ROOMY if sizes.max() >= ROOMY else FEWEST)]
    if others := [each.name for number, each in enumerate(domains) if number not in kept]:
        note(f"These smaller groups are trained on, but not taken as new: {listed(others)}.")
    return [domains[number] for number in np.sort(kept)]
