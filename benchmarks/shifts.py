"""Public data in which a model meets another instrument, site or season."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from benchmarks.public_sets import SEED, path_of
from ppx.data.dataset import Dataset
from ppx.models.model import Model
from ppx.registry import lookup
from ppx.targets import target_of
from ppx.tasks.base.job import Job, Option
from ppx.tasks.transfer.models import trained, with_uncertainty

MOST_TRAINED = 300
"""Samples of a domain that a model is trained on, which keeps the benchmarks short."""

TRAITS = {
    "corn_instruments": ("moisture", "oil", "protein", "starch"),
    "tablets_instruments": ("assay",),
    "cassava_roots_sites": ("dry_matter",),
    "leaf_lma_campaigns": ("lma",),
    "leaf_chlorophyll_campaigns": ("chlorophyll",),
    "dry_leaves_sites": ("nitrogen", "lignin"),
}
PAIRED = ("corn_instruments", "tablets_instruments")
"""Files in which every sample was measured on every instrument."""
CLASSES = (
    ("california_species_instruments", "asd2013", "psm2013"),
    ("california_species_instruments", "psm2013", "asd2013"),
    ("california_species_instruments", "asd2013", "psm2014"),
    ("california_species_instruments", "psm2013", "psm2014"),
    ("forest_species_years", "2008", "2009"),
    ("forest_species_years", "2009", "2008"),
    ("forest_species_years", "2008", "2010"),
    ("grapes", "train", "test"),
    ("maine_trees", "2019", "2022"),
)


@dataclass(frozen=True)
class Shift:
    """The `old` domain, and the new one as a `pool` to draw new samples from and a `test` set.

    Where `is_paired`, the pool holds the samples of `old`, row for row.
    """

    file: str
    name: str
    old: Dataset
    pool: Dataset
    test: Dataset
    is_paired: bool = False


def trait_shifts(seed: int = SEED, step: int = 1) -> Iterator[Shift]:
    """For each trait, from each domain of a file to the one that is `step` further on."""
    for file, traits in TRAITS.items():
        table = _table(file)
        domains = sorted(set(table["domain"]))
        for trait in traits:
            for number, old in enumerate(domains):
                new = domains[(number + step) % len(domains)]
                yield _shift(file, table.dropna(subset=trait), trait, old, new, seed)


def class_shifts(seed: int = SEED) -> Iterator[Shift]:
    """Each on the classes that both domains have."""
    for file, old, new in CLASSES:
        table = _table(file)
        labels = [set(table["label"][table["domain"] == domain]) for domain in (old, new)]
        shared = table[table["label"].isin(labels[0] & labels[1])]
        yield _shift(file, shared, "label", old, new, seed)


def fitted(data: Dataset, reducer: str | None = None, **head: str) -> Model:
    """The task's default model on all of `data`. `head` may name a method, then its settings."""
    task = target_of(data).task
    options = {group: Option(name) for group, name in lookup("task", task).traits["uses"].items()}
    options |= {"task": Option(task), "reducer": Option(reducer or options["reducer"].name)}
    if head:
        (group, name), *settings = head.items()
        options[group] = Option(name, dict(settings))
    job, rows = Job(data, options, seed=SEED), np.arange(data.n_samples)
    return with_uncertainty(job, trained(job, rows, None), rows, None)


@cache
def _table(file: str) -> pd.DataFrame:
    if file == "grapes":
        return pd.read_csv(path_of("grapes.csv")).rename(columns={"split": "domain"})
    if file == "maine_trees":
        table = pd.read_csv(path_of("maine_trees.csv")).rename(columns={"species": "label"})
        return pd.concat([table["date"].str[:4].rename("domain"), table], axis=1)
    return pd.read_csv(path_of(f"{file}.csv", "shift"), dtype={"domain": str})


def _shift(file: str, table: pd.DataFrame, target: str, old: str, new: str, seed: int) -> Shift:
    """A third of the new domain is for testing. No tested sample is trained on, in any domain."""
    rng = np.random.default_rng(seed)
    unit = next((column for column in ("group", "sample") if column in table), None)
    units = table[unit] if unit else table.index.to_series()
    is_new = table["domain"] == new
    candidates = units[is_new].unique()
    is_tested = units.isin(rng.permutation(candidates)[: len(candidates) // 3])
    sides = [table[(table["domain"] == old) & ~is_tested], table[is_new & ~is_tested]]
    if file in PAIRED:
        sides = [side.sort_values("sample") for side in sides]
    sides = [side.iloc[_at_most(len(side), seed)] for side in sides]
    names = tuple(sorted(set(table["label"].astype(str)))) if target == "label" else ()
    sets = [_dataset(part, target, names) for part in (*sides, table[is_new & is_tested])]
    return Shift(file, f"{target}, {old} to {new}", *sets, is_paired=file in PAIRED)


def _at_most(count: int, seed: int) -> np.ndarray:
    return np.sort(np.random.default_rng(seed).permutation(count)[:MOST_TRAINED])


def _dataset(table: pd.DataFrame, target: str, class_names: tuple[str, ...]) -> Dataset:
    bands = [column for column in table if column.replace(".", "").isdigit()]
    spectra, wavelengths = table[bands].to_numpy(float), np.array(bands, float)
    if not class_names:
        trait = table[target].to_numpy(float)
        return Dataset.from_array(spectra, wavelengths=wavelengths, trait=trait, trait_name=target)
    labels = np.searchsorted(class_names, table[target].astype(str))
    return Dataset.from_array(
        spectra, wavelengths=wavelengths, labels=labels, class_names=class_names
    )
