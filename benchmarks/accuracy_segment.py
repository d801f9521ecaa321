"""Segmentation without labels, scored against them, beside k-means on pixels."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

import ppx
from benchmarks.left_out import mapped_scene
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result

MNF, PCA = Option("mnf"), Option("pca")
PURSUIT = Option("pp", {"n_sphered": 15, "n_components": 10})
PUBLISHED = Option(
    "pp",
    {"sphere": False, "n_candidates": 1000, "sample": "candidates", "n_rounds": 8}
    | dict(PURSUIT.settings),
)
METHODS = {
    "The defaults": (MNF, {}),
    "k-means on PCA": (PCA, {"method": "kmeans"}),
    "k-means on MNF": (MNF, {"method": "kmeans"}),
    "`task.metric=noise`, as in ppx 0.2": (MNF, {"metric": "noise"}),
    "`task.metric=spectra`": (MNF, {"metric": "spectra"}),
    "The published pipeline": (PUBLISHED, {"classic": True}),
}
_TURNED = 2
"""The first so many methods are also run on the scene turned by each quarter."""
_METHOD = """Normalised mutual information with the labels, with as many classes as the scene has
labels. In brackets is the range over the scene's four quarter turns. The last row is the ratio by
which `task.metric=auto` chooses: above 1.05 it takes the spectra. That limit, the factor 4 of the
merging and the default angle were chosen on these scenes."""
_SOURCES = """Indian Pines: Baumgardner, Biehl and Landgrebe 2015, doi:10.4231/R7RX991C, 16 classes.
Jasper Ridge: AVIRIS, from the repository gaetanosettembre/data_unmixing; a pixel's label is the
most abundant of its 4 reference materials. MUUFL: Gulfport as cut by Han et al. 2022, from
UPCGIT/Hyperspectral-Unmixing-Models, labelled in the same way by 5 materials. Potsdam and its
tiles: two cuts of an EnMAP scene by DLR, from EnMAP-Box/enmap-box, with 6 kinds of cover."""


def main() -> None:
    rows, ratios = [], []
    with collect_notes():
        scenes = covered_scenes() | {"Potsdam's tiles": potsdam_tiles()}
        for number, (name, method) in enumerate(METHODS.items()):
            runs = [
                _results(each, *method, 4 if number < _TURNED else 1) for each in scenes.values()
            ]
            rows.append([name, *(_cell([r.metrics["nmi"] for r in own]) for own in runs)])
            ratios = ratios or [_cell([r.details["misfit_ratio"] for r in own]) for own in runs]
    record(
        "accuracy_segment",
        title="Segments against labels",
        method=_METHOD,
        tables=[table(["Method", *scenes], [*rows, ["Ratio of misfits", *ratios]]), _SOURCES],
        command="python -m benchmarks.accuracy_segment",
    )


def potsdam_tiles() -> Dataset:
    folder = Path(os.environ["PPX_DATA"], "products", "enmap_potsdam")
    tiles = sorted(folder.glob("enmap_potsdam_tile_*.tif"))
    return ppx.read(tiles, labels=folder / "enmap_landcover_unstyled.tif")


def covered_scenes() -> dict[str, Dataset]:
    """The scenes whose labels are land cover."""
    return {
        "Indian Pines": ppx.make("dataset", "indian_pines"),
        "Jasper Ridge": Dataset.from_array(*jasper_ridge()),
        "MUUFL": mapped_scene("muufl"),
        "Potsdam": mapped_scene("enmap_potsdam"),
    }


def _results(scene: Dataset, reducer: Option, settings: dict[str, Any], turns: int) -> list[Result]:
    task = Option("segment", {"n_classes": len(scene.class_names)} | settings)
    options = {"task": task, "reducer": reducer}
    return [Job(_turned(scene, turn), options, seed=turn).run() for turn in range(turns)]


def _cell(values: list[float]) -> str:
    return f"{values[0]:.3f}" + f" ({min(values):.2f}-{max(values):.2f})" * (len(values) > 1)


def _turned(scene: Dataset, quarters: int) -> Dataset:
    """A turn changes MNF's noise, and every tie."""
    images = scene.image(scene.X), scene.image(scene.labels + 1, fill=0)
    cube, labels = (np.rot90(image, quarters) for image in images)
    return Dataset.from_array(cube, labels).subset(np.isfinite(cube[..., 0]).ravel())


def jasper_ridge() -> tuple[np.ndarray, np.ndarray]:
    """Each pixel's label is its most abundant material. MATLAB lists pixels column by column."""
    folder = Path(os.environ["PPX_DATA"], "cubes")
    scene = ppx.read(folder / "jasperRidge2_R198.mat")
    dominant = loadmat(folder / "Jasper_GT.mat")["A"].argmax(axis=0) + 1
    return scene.image(scene.X), dominant.reshape(scene.scene_shape, order="F")


if __name__ == "__main__":
    main()
