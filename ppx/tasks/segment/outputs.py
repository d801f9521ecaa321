"""What a segmentation leaves: maps, class spectra and areas, and its agreement with labels."""

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.signatures import library_of
from ppx.notes import note
from ppx.segmentation.base.grouping import by_samples
from ppx.segmentation.base.regions import sample_means
from ppx.segmentation.base.segmenter import Maps, Segmenter, at_samples
from ppx.segmentation.mrf import MRF
from ppx.tasks.base.result import Result

MOST_DRAWN = 250_000
_FOLDS = 5


def described(segmenter: Segmenter, maps: Maps, spectra: Dataset, image: np.ndarray) -> Result:
    """The outputs that need no labels. `image` holds the components that the picture shows."""
    layers, names = segmenter.as_layers(maps, spectra), segmenter.class_names_
    classes = layers["classes"].values
    pixels = np.bincount(classes, minlength=len(names))
    means, found = sample_means(spectra, classes, len(names)), np.flatnonzero(pixels)
    picture = np.where(small(maps.regions)[..., None] >= 0, small(image)[..., :3], np.nan)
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
        tables={"class_areas": _areas(maps, names, pixels, spectra)},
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
    labels, classes = data.labels[known], classes[known]
    result.metrics["nmi"] = float(normalized_mutual_info_score(labels, classes))
    result.metrics["ari"] = float(adjusted_rand_score(labels, classes))
    counts = np.zeros((len(data.class_names), len(layer.class_names)), dtype=int)
    np.add.at(counts, (labels, classes), 1)
    table = pd.DataFrame(counts, columns=list(layer.class_names))
    table.insert(0, "label", list(data.class_names), allow_duplicates=True)
    result.tables["classes_by_label"] = table
    result.arrays |= {
        "classes_by_label": counts,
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


def _areas(maps: Maps, names: tuple[str, ...], pixels: np.ndarray, data: Dataset) -> pd.DataFrame:
    class_of = np.empty(maps.regions.max() + 2, dtype=int)
    class_of[maps.regions] = maps.classes
    table = pd.DataFrame(
        {"class": names, "regions": np.bincount(class_of[:-1], minlength=len(names))}
    )
    table = table.assign(pixels=pixels, share=pixels / pixels.sum())
    if (square_metres := _pixel_area(data)) is not None:
        table["hectares"] = pixels * square_metres / 1e4
    return table


def _pixel_area(data: Dataset) -> float | None:
    """In square metres of the map, if the scene has a projection with a unit of length."""
    if data.georeference is None or not data.georeference.crs:
        return None
    from affine import Affine
    from rasterio.crs import CRS

    crs, area = (
        CRS.from_wkt(data.georeference.crs),
        Affine(*data.georeference.transform).determinant,
    )
    return abs(area) * crs.linear_units_factor[1] ** 2 if crs.is_projected else None
