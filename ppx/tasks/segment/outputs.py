"""What a segmentation leaves: maps, class spectra and areas, and its agreement with labels."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.data.signatures import library_of
from ppx.mapping.areas import by_scene, class_areas
from ppx.mapping.ground import scenes_of
from ppx.mapping.patches import Patches, regions
from ppx.notes import note
from ppx.segmentation.base.grouping import by_samples
from ppx.segmentation.base.regions import sample_means
from ppx.segmentation.base.segmenter import Maps, Segmenter, at_samples
from ppx.segmentation.mrf import MRF
from ppx.tasks.base.result import Result
from ppx.writing.geopackage import FeatureTable

MOST_DRAWN = 250_000  # pixels: about as many as a figure has room for
_MOST_OUTLINED = 50_000  # regions: they take a few seconds, and 30 MB
_FOLDS = 5  # as in every other cross-validation here


def described(segmenter: Segmenter, maps: Maps, spectra: Dataset, image: np.ndarray) -> Result:
    """The outputs that need no labels. `image` holds the components that the picture shows."""
    layers, names = segmenter.as_layers(maps, spectra), segmenter.class_names_
    classes = layers["classes"].values
    pixels = np.bincount(classes, minlength=len(names))
    means, found = sample_means(spectra, classes, len(names)), np.flatnonzero(pixels)
    picture = np.where(small(maps.regions)[..., None] >= 0, small(image)[..., :3], np.nan)
    patches = regions(layers)
    return Result(
        metrics={"n_regions": int(maps.regions.max()) + 1, "n_classes": len(found)},
        arrays={
            "picture": picture.astype(np.float32),
            "classes": small(maps.classes),
            "regions": small(maps.regions),
            "class_names": np.array(names),
            "class_pixels": pixels,
            "class_means": means,
            "wavelengths": spectra.wavelengths,
        },
        tables={"class_areas": _areas(layers["classes"], patches.table)},
        vectors=_outlines(patches),
        layers=layers,
        libraries={
            "class_spectra": library_of(means[found], [names[k] for k in found], spectra, "classes")
        },
    )


def small(image: np.ndarray) -> np.ndarray:
    """Every so many rows and columns, for a figure."""
    stride = int(np.ceil(np.sqrt(image.shape[0] * image.shape[1] / MOST_DRAWN)))
    return image[::stride, ::stride].copy()


def add_agreement(result: Result, classes: np.ndarray | None = None) -> None:
    """Compare each sample's class, by default that of the map, with its label where it has one."""
    from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score

    layer = result.layers["classes"]
    data, classes = layer.data, layer.values if classes is None else classes
    if data.labels is None or not (known := (data.labels >= 0) & (classes >= 0)).any():
        return
    result.metrics["nmi"] = float(normalized_mutual_info_score(data.labels[known], classes[known]))
    result.metrics["ari"] = float(adjusted_rand_score(data.labels[known], classes[known]))
    tables = {}
    for scene, rows in scenes_of(data):
        counts = _counts(data.labels[rows], classes[rows], layer)
        tables[scene.name] = pd.DataFrame(counts, columns=list(layer.class_names))
        tables[scene.name].insert(0, "label", list(data.class_names), allow_duplicates=True)
    result.tables["classes_by_label"] = by_scene(data, tables)
    result.arrays |= {
        "classes_by_label": _counts(data.labels, classes, layer),
        "labels": small(data.image(data.labels, fill=-1)),
        "label_names": np.array(data.class_names),
    }


def held_out_classes(segmenter: MRF, features: Dataset, maps: Maps, seed: int) -> np.ndarray:
    """The class that each labelled pixel gets when its fold's labels are withheld; -1 elsewhere."""
    labels, members = np.asarray(features.labels), at_samples(maps.regions, features)
    points = segmenter.region_points(features, members)
    known = np.random.default_rng(seed).permutation(np.flatnonzero(labels >= 0))
    classes = np.full(len(labels), -1)
    for tested in np.array_split(known, min(_FOLDS, len(known))) if len(known) > 1 else ():
        train = np.setdiff1d(known, tested)
        classes[tested] = by_samples(points, members[train], labels[train])(points)[members[tested]]
    note(
        f"The map uses every label. nmi and ari come from {_FOLDS} random folds, in which most "
        "test pixels share a region with training pixels; unlabelled regions will fare worse."
    )
    return classes


def _outlines(patches: Patches) -> dict[str, FeatureTable]:
    if len(patches.table) <= _MOST_OUTLINED:
        return {"regions": patches.features()}
    note(
        f"The {len(patches.table):,} regions are too many to outline in every job. ppx apply with "
        "--out regions.gpkg does it, and its --min-area makes them fewer."
    )
    return {}


def _areas(classes: Layer, regions: pd.DataFrame) -> pd.DataFrame:
    table = class_areas(classes)
    keys = [key for key in ("scene", "class") if key in table]
    counts = table[keys].merge(regions.groupby(keys).size().reset_index(name="n"), how="left")
    table.insert(len(keys), "regions", counts["n"].fillna(0).astype(int))
    return table


def _counts(labels: np.ndarray, classes: np.ndarray, layer: Layer) -> np.ndarray:
    """Labels x classes, over the samples that have both."""
    counts = np.zeros((len(layer.data.class_names), len(layer.class_names)), dtype=int)
    known = (labels >= 0) & (classes >= 0)
    np.add.at(counts, (labels[known], classes[known]), 1)
    return counts
