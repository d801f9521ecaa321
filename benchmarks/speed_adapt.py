"""Adapting a model

The default model of a trait and of four classes, on 600 generated spectra of 2,151 bands. It is
loaded, adapted and saved, which is all that `ppx adapt` does beyond starting and reading. The time
is the processor's, on all threads together.
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ppx
from benchmarks.harness import Limit
from benchmarks.shifts import fitted
from benchmarks.speed_bands import leaves
from ppx.notes import collect_notes

WAVELENGTHS = np.arange(350.0, 2501.0)
LIMIT = 2.0


def rows() -> Iterator[Limit]:
    (X, labels, trait), (old, new_labels, new_trait) = leaves(600, 2151), leaves(200, 2151, seed=1)
    new, names = 1.03 * old + 0.01, np.array(list("abcd"))
    of_trait = fitted(ppx.Dataset.from_array(X, wavelengths=WAVELENGTHS, trait=trait))
    of_classes = fitted(ppx.Dataset.from_array(X, names[labels], wavelengths=WAVELENGTHS))
    some = np.where(np.arange(200) < 10, names[new_labels], "")
    for work, model, spectra, given in (
        ("a trait, ten lab values", of_trait, new[:10], {"y": new_trait[:10]}),
        ("a trait, ten standards", of_trait, new[:10], {"standards": old[:10]}),
        ("classes, ten labels", of_classes, new[:10], {"y": some[:10]}),
        ("classes, ten labels among 200 spectra", of_classes, new, {"y": some}),
    ):
        with tempfile.TemporaryDirectory() as folder, collect_notes():
            model.save(Path(folder, "old.ppx"))
            start = time.process_time()
            loaded = ppx.load_model(Path(folder, "old.ppx"))
            loaded.adapted(spectra, **given).save(Path(folder, "new.ppx"))
            yield Limit(f"adapt {work}", time.process_time() - start, LIMIT, "s")
