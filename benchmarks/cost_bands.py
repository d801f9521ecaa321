"""What choosing bands costs, in processor seconds: each selector, and the whole study `bands`.

`selectors` and `classes` need nothing more. `study FOLDER` takes a checkout of ppx 0.2.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest, SequentialFeatureSelector
from sklearn.linear_model import OrthogonalMatchingPursuit

import ppx
from benchmarks.public_sets import path_of
from benchmarks.record import record, table
from benchmarks.speed_bands import leaves
from ppx.notes import collect_notes

COMMAND = "python -m benchmarks.cost_bands"
TODAY = Path(ppx.__file__).parents[1]
Select = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def _own(name: str, setting: str = "n_bands") -> Select:
    return lambda X, y, count: ppx.make("reducer", name, **{setting: count}).fit(X, y).selected_


def _matching_pursuit(X: np.ndarray, y: np.ndarray, count: int) -> np.ndarray:
    return np.flatnonzero(OrthogonalMatchingPursuit(n_nonzero_coefs=count).fit(X, y).coef_)


def _best_singly(X: np.ndarray, y: np.ndarray, count: int) -> np.ndarray:
    return SelectKBest(k=count).fit(X, y).get_support(indices=True)


def _wrapper(X: np.ndarray, y: np.ndarray, count: int) -> np.ndarray:
    search = SequentialFeatureSelector(LinearDiscriminantAnalysis(), n_features_to_select=count)
    return search.fit(X, y).get_support(indices=True)


SELECTORS = {
    "`best_bands`": _own("best_bands"),
    "`bsbs` with `max_bands`": _own("bsbs", "max_bands"),
    "`covsel`, ppx's own version": _own("covsel"),
    "`spa`, ppx's own version": _own("spa"),
    "`cars`, ppx's own version": _own("cars"),
    "scikit-learn's `SelectKBest`": _best_singly,
    "scikit-learn's `OrthogonalMatchingPursuit`": _matching_pursuit,
    "scikit-learn's `SequentialFeatureSelector`, cross-validated": _wrapper,
}


def selectors() -> None:
    pixels = ppx.make("dataset", "corn_soybean")
    order = np.random.default_rng(0).permutation(pixels.n_samples)
    train = np.concatenate([order[pixels.labels[order] == code][:100] for code in (0, 1)])
    test = np.setdiff1d(order, train)
    problems = [
        (*leaves(200, 2151)[:2], *leaves(2000, 2151, seed=1)[:2], 5),
        (pixels.X[train], pixels.labels[train], pixels.X[test], pixels.labels[test], 10),
    ]
    rows = [
        [name, *(cell for problem in problems for cell in _measured(select, *problem))]
        for name, select in SELECTORS.items()
    ]
    record(
        "speed_bands_selectors",
        title="Selectors of bands, with their accuracy",
        method="""
            Each picks the same number of bands from 200 training spectra, and scikit-learn's LDA is
            scored on held-out ones, in one split. The first problem is five of 2,151 simulated
            bands in four classes, and the second ten of 200 for corn and soybean. Times are
            processor seconds. Matching pursuit takes only two classes. The quickest methods are far
            quicker than `best_bands`, and a cross-validated wrapper is far slower.
            """,
        tables=[table(["Selector", "Five: seconds", "accuracy", "Ten: seconds", "accuracy"], rows)],
        command=f"{COMMAND} selectors",
        timed=True,
    )


def _measured(
    select: Select, X: np.ndarray, y: np.ndarray, new: np.ndarray, truth: np.ndarray, count: int
) -> list[str]:
    if select is _matching_pursuit and y.max() > 1:
        return ["", ""]
    select(X[:, :20], y, 2)  # whatever it imports
    start = time.process_time()
    bands = select(X, y, count)
    seconds = time.process_time() - start
    accuracy = LinearDiscriminantAnalysis().fit(X[:, bands], y).score(new[:, bands], truth)
    return [f"{float(f'{seconds:.2g}'):g}", f"{accuracy:.1%}"]


def study(old: str) -> None:
    cases = {
        "The demo": [],
        "Tecator fat, 215 x 100": [
            "--data",
            str(path_of("tecator.csv", "traits")),
            "--trait",
            "fat",
        ],
        "Ely crops, 178 x 1,901": [
            "--data",
            str(path_of("ely_crops.csv")),
            "--labels",
            "Species_Code",
        ],
    }
    rows = []
    for name, flags in cases.items():
        before, now = (_study_seconds(flags, tree) for tree in (Path(old).resolve(), TODAY))
        rows.append([name, f"{before:.0f} s", f"{now:.0f} s", f"{now / before:.2f}"])
    record(
        "speed_bands_study",
        title="The study `bands` on a typical sensor",
        method="""
            Processor seconds of the whole command with its defaults, beside ppx 0.2, which
            simulated no sensor. The target for the ratio is 1.5.
            """,
        tables=[table(["Data", "ppx 0.2", "Now", "Ratio"], rows)],
        command=f"{COMMAND} study FOLDER_OF_0.2",
        timed=True,
    )


def classes() -> None:
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (5, 50):
            X, y, _ = leaves(3000, 200, n_classes=count)
            frame = pd.DataFrame(X, columns=range(400, 2400, 10)).assign(species=y)
            frame.to_csv(path := Path(folder, "leaves.csv"), index=False, float_format="%.5f")
            seconds.append(_study_seconds(["--data", str(path), "--labels", "species"], TODAY))
    few, many = seconds
    record(
        "speed_bands_classes",
        title="The study `bands` with many classes",
        method="""
            Processor seconds of the whole command with its defaults, on 3,000 simulated spectra of
            200 bands. The target for the ratio is 5.
            """,
        tables=[
            table(
                ["5 classes", "50 classes", "Ratio"],
                [[f"{few:.0f} s", f"{many:.0f} s", f"{many / few:.1f}"]],
            )
        ],
        command=f"{COMMAND} classes",
        timed=True,
    )


def _study_seconds(flags: list[str], tree: Path) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ppx", "run", "bands", *flags]
        environment = os.environ | {"PYTHONPATH": str(tree)}
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    sections: dict[str, Callable[..., None]] = {
        "selectors": selectors,
        "study": study,
        "classes": classes,
    }
    with collect_notes():
        sections[sys.argv[1]](*sys.argv[2:])
