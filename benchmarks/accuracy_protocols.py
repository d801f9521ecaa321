"""How much the protocol changes an accuracy, and that none of them flatters pure noise."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import ppx
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

NOISE_DRAWS = 10
NOISE_REDUCERS = ("pca", "lda", "sppp", "bsbs", "bwcs")
NOISE_PROTOCOLS = ("holdout", "kfold", "leave_one_out", "jackknife", "grouped", "blocks")
METHOD = """
This is `lda` on all bands. The pixels train on 100 a class, ten times over (Indian Pines:
Baumgardner, Biehl and Landgrebe 2015, doi:10.4231/R7RX991C). The leaves are from the GitHub
repository nelsopet/Tree_Spectral_Library. Six species were scanned on one date only, so the last
row cannot score their 252 scans.
"""
NOISE = """The mean accuracy (%) and its standard error on ten draws of pure noise, 24 samples x 200
bands in two classes:"""


def main() -> None:
    with collect_notes():
        tables = [_honest_splits(), NOISE, _noise()]
    record(
        "accuracy_protocols",
        title="How much the split matters",
        method=METHOD,
        tables=tables,
        command="python -m benchmarks.accuracy_protocols",
    )


def _honest_splits() -> str:
    pixels = ppx.make("dataset", "corn_soybean")
    path = Path(os.environ["PPX_DATA"], "spectra", "maine_trees.csv")
    leaves = ppx.read(path, labels="species", groups="date")
    cases = (
        ("corn_soybean", "random pixels", pixels, Option("holdout", {"train": 100, "repeats": 10})),
        ("corn_soybean", "blocks", pixels, Option("blocks", {"train": 100, "repeats": 10})),
        ("Maine trees, 22 species", "random scans", replace(leaves, groups=None), Option("kfold")),
        ("Maine trees, 22 species", "whole dates", leaves, Option("grouped")),
    )
    rows = []
    for name, held_out, data, protocol in cases:
        metrics = _metrics(data, "none", protocol)
        value, low, high = (100 * metrics[k] for k in ("overall_accuracy", "ci_low", "ci_high"))
        rows.append([name, held_out, f"`{protocol.name}`", f"{value:.1f}", f"{low:.1f}-{high:.1f}"])
    return table(["Data", "Held out", "Protocol", "Accuracy (%)", "95% interval"], rows)


def _noise() -> str:
    rows = []
    for reducer in NOISE_REDUCERS:
        cells = []
        for protocol in NOISE_PROTOCOLS:
            draws = (_noise_scene(seed, protocol == "grouped") for seed in range(NOISE_DRAWS))
            scores = [
                100 * _metrics(d, reducer, Option(protocol))["overall_accuracy"] for d in draws
            ]
            cells.append(f"{np.mean(scores):.0f} ± {np.std(scores, ddof=1) / NOISE_DRAWS**0.5:.0f}")
        rows.append([f"`{reducer}`", *cells])
    return table(["Reducer", *(f"`{name}`" for name in NOISE_PROTOCOLS)], rows)


def _noise_scene(seed: int, has_groups: bool) -> Dataset:
    values = np.random.default_rng(seed).normal(size=(4, 6, 200))
    groups = (np.arange(24) // 6).astype(str) if has_groups else None
    return Dataset.from_array(values, 1 + np.arange(24) % 2, groups=groups)


def _metrics(data: Dataset, reducer: str, protocol: Option) -> Mapping[str, Any]:
    task = Option("classify", {"refit": False})
    methods = {"reducer": Option(reducer), "classifier": Option("lda")}
    return Job(data, {"task": task, "protocol": protocol, **methods}).run().metrics


if __name__ == "__main__":
    main()
