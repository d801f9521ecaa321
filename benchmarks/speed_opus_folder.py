"""A folder of 2,000 OPUS files.

`ppx.read` of a folder with a sub-folder for each of four classes, beside a loop that reads each
file with brukeropus and stacks the spectra. The files are copies of a real one from `PPX_DATA`,
with 4,819 points. The times are CPU seconds, the best of three.
"""

import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from brukeropus import read_opus

import ppx
from benchmarks.harness import Limit
from ppx.notes import collect_notes

_N_FILES = 2000


def rows() -> Iterator[Limit]:
    if "PPX_DATA" not in os.environ:
        return
    with tempfile.TemporaryDirectory() as scratch:
        folder, original = Path(scratch), Path(os.environ["PPX_DATA"], "lab/opus/test_spectra.0")
        for number in range(_N_FILES):
            (folder / f"soil_{number % 4}").mkdir(exist_ok=True)
            shutil.copyfile(original, folder / f"soil_{number % 4}" / f"core_{number}.0")
        (theirs, expected), (ours, found) = (_best(partial(f, folder)) for f in (_loop, _read))
    np.testing.assert_array_equal(found, expected)
    yield Limit(
        f"`ppx.read` ({ours:.2f} s), over the loop ({theirs:.2f} s)", ours / theirs, 1.5, "times"
    )


def _loop(folder: Path) -> np.ndarray:
    return np.array([read_opus(str(file)).r.y for file in sorted(folder.rglob("*.0"))])


def _read(folder: Path) -> np.ndarray:
    with collect_notes():
        return ppx.read(folder).X


def _best(work: Callable[[], np.ndarray]) -> tuple[float, np.ndarray]:
    seconds = []
    for _ in range(3):
        start = time.process_time()
        values = work()
        seconds.append(time.process_time() - start)
    return min(seconds), values
