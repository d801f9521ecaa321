"""What a model of leaves flags as unfamiliar, and how near its confidence is to its accuracy."""

import numpy as np

import ppx
from benchmarks.public_sets import SEED, holdout, path_of, table
from benchmarks.record import record
from benchmarks.record import table as markdown
from ppx.data.dataset import Dataset
from ppx.models.model import Model
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

SETS = {
    "Maine": ("maine_trees.csv", "species"),
    "Ely": ("ely_crops.csv", "Species_Code"),
    "Myrtle": ("myrtle_rust.csv", "Type"),
}
REDUCERS = ("sppp", "filters")
MOST_CLASSES = 6
SOIL_WORDS = ("sand", "soil", "playa", "mud", "dust", "clay")
HEADINGS = (
    "Model",
    "New leaves",
    "Panels",
    "Soils",
    "Wrong scales",
    "Held-out class",
    "Confidence less accuracy",
)

METHOD = """
Each of up to six classes is left out of one model, which trains on two thirds of the others. The
panels are flat spectra near white, the soils are those of the USGS library, and the wrong scales
are 0.01 to 100 times the new leaves. The last column is in points.
"""


def main() -> None:
    rows = {}
    with collect_notes():
        library = ppx.read(path_of("s07_AV95_envi.sli", "library"))
        for name, (file, labels) in SETS.items():
            data = table(file, labels=labels)
            commonest = np.argsort(-np.bincount(data.labels), kind="stable")[:MOST_CLASSES]
            data = data.with_classes([data.class_names[code] for code in commonest])
            for reducer in REDUCERS:
                rows[f"{name}, `{reducer}`"] = _cells(data, reducer, _soils(library, data))
    record(
        "accuracy_unfamiliar",
        title="What a model of leaves flags as unfamiliar",
        method=METHOD,
        tables=[markdown(HEADINGS, ([name, *cells] for name, cells in rows.items()))],
        command="python -m benchmarks.accuracy_unfamiliar",
    )


def _cells(data: Dataset, reducer: str, soils: np.ndarray) -> list[str]:
    """Each class is left out of one model. Each model trains on two thirds of the other classes."""
    rng, found = np.random.default_rng(SEED), []
    for code in range(len(data.class_names)):
        is_known, is_drawn = data.labels != code, rng.random(data.n_samples) < 2 / 3
        model, new = _fitted(data.subset(is_known & is_drawn), reducer), is_known & ~is_drawn
        panels = _white(data) * rng.uniform(0.9, 1, (100, 1)) * np.ones(data.n_bands)
        scaled = np.vstack([data.X[new] * factor for factor in (0.01, 0.1, 10, 100)])
        others = data.X[new], panels, _white(data) * soils, scaled, data.X[~is_known]
        right = np.mean(model.predict(data.X[new]) == data.y[new])
        excess = model.predict_proba(data.X[new]).max(axis=1).mean() - right
        found.append([*(model.unfamiliar(each).mean() for each in others), excess])
    *shares, excess = np.mean(found, axis=0)
    return [*(f"{share:.1%}" for share in shares), f"{100 * excess:+.1f}"]


def _fitted(data: Dataset, reducer: str) -> Model:
    options = {"task": Option("classify"), "protocol": holdout(2 / 3, repeats=4)}
    options |= {"reducer": Option(reducer), "classifier": Option("lda")}
    return Job(data, options, seed=SEED).run().model


def _white(data: Dataset) -> float:
    return 100.0 if np.median(data.X) > 2 else 1.0


def _soils(library: Dataset, data: Dataset) -> np.ndarray:
    """The library's soils, on the wavelengths of `data`."""
    names, order = np.char.lower(library.sample_names.astype(str)), np.argsort(library.wavelengths)
    soils = library.X[[any(word in name for word in SOIL_WORDS) for name in names]]
    return np.array(
        [np.interp(data.wavelengths, library.wavelengths[order], x[order]) for x in soils]
    )


if __name__ == "__main__":
    main()
