"""Samples as places: in words, and on a picture of the scene."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.stats.folding import Folded
from ppx.stats.thumbnail import thumbnail
from ppx.wording import shortened
from ppx.writing.places import places


def place_in_words(data: Dataset, row: int) -> str:
    """Such as "row 3, column 40", "row 3, column 40 of june.tif" or "sample leaf_07"."""
    known = {key: values[0] for key, values in places(data, np.array([row])).items()}
    if "sample" in known:
        return f"sample {shortened(known['sample'], 30)}"
    scene = f" of {shortened(known['scene'], 30)}" if "scene" in known else ""
    return f"row {known['row']}, column {known['column']}{scene}"


def marked_pixels(data: Dataset, rows: np.ndarray) -> dict[str, np.ndarray]:
    """Where figures ring the samples `rows`. They show several scenes one below the other."""
    if data.scene_shape is None:
        return {}
    return {"marked_pixels": np.column_stack(np.divmod(data.positions[rows], data.scene_shape[1]))}


def brightness(data: Dataset) -> np.ndarray:
    """A small grey picture of the scene: each pixel's mean over the bands."""
    folded = Folded.of(data)
    means = folded.apply(folded.affine(lambda spectra: spectra.mean(axis=1)), None)
    return thumbnail(data.image(means[:, 0]))
