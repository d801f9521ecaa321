"""Wide tables.

`ppx info` on a CSV of 2,151 bands, with a name, a class and a trait, beside a script that does no
more than `pandas.read_csv`. Each is a process of its own, start-up included. The figures are the
ratios of their CPU time and of their peak resident memory, each the least of three runs.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.harness import Limit

N_BANDS, N_RUNS, TARGET = 2151, 3, 1.5
_DISTINCT_ROWS = 500
_PANDAS = "import sys, pandas; print(pandas.read_csv(sys.argv[1]).shape)"


def rows() -> Iterator[Limit]:
    for n_rows in (8000, 30_000):
        with tempfile.TemporaryDirectory() as scratch:
            path = write_table(Path(scratch, "leaves.csv"), n_rows)
            ours, said = _cost("-m", "ppx", "info", str(path), "--labels", "species", "--json")
            theirs, _ = _cost("-c", _PANDAS, str(path))
        facts = json.loads(said)
        assert (facts["n_samples"], facts["n_bands"]) == (n_rows, N_BANDS)
        work = f"`ppx info` on {n_rows:,} x {N_BANDS:,}, over pandas"
        for k, (what, unit) in enumerate((("CPU time", "{:.1f} s"), ("memory", "{:,.0f} MB"))):
            sizes = f"{unit.format(ours[k])} and {unit.format(theirs[k])}"
            yield Limit(f"{work}: {what} ({sizes})", ours[k] / theirs[k], TARGET, "times")


def write_table(path: Path, n_rows: int) -> Path:
    rng = np.random.default_rng(0)
    nm = np.arange(350, 350 + N_BANDS)
    leaf = 0.05 + 0.4 / (1 + np.exp((710 - nm) / 30))
    spectra = leaf * rng.uniform(0.7, 1.3, (_DISTINCT_ROWS, 1))
    spectra += rng.uniform(0, 0.01, spectra.shape)
    texts = [",".join(f"{value:.5f}" for value in spectrum) for spectrum in spectra.tolist()]
    with path.open("w") as file:
        print("id,species,nitrogen", *nm, sep=",", file=file)
        for k, nitrogen in enumerate(rng.uniform(1, 4, n_rows)):
            species = ("oak", "ash", "elm")[k % 3]
            print(f"leaf{k},{species},{nitrogen:.2f},{texts[k % _DISTINCT_ROWS]}", file=file)
    return path


def _cost(*words: str) -> tuple[np.ndarray, str]:
    """The CPU seconds and the peak megabytes of a Python process, and what it printed."""
    costs = []
    for _ in range(N_RUNS):
        with tempfile.TemporaryFile("w+") as out:
            process = subprocess.Popen([sys.executable, *words], stdout=out)
            _, process.returncode, usage = os.wait4(process.pid, 0)
            assert process.returncode == 0
            costs.append((usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024))
            out.seek(0)
            said = out.read()
    return np.min(costs, axis=0), said
