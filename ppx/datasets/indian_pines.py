"""The AVIRIS Indian Pines scene.

Baumgardner, Biehl and Landgrebe 2015, doi:10.4231/R7RX991C, CC BY 3.0. The `tensorly` package
ships the cube and its labels; they are read from there without importing it.
"""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.registry import register

CLASS_NAMES = (
    "Alfalfa",
    "Corn-notill",
    "Corn-mintill",
    "Corn",
    "Grass-pasture",
    "Grass-trees",
    "Grass-pasture-mowed",
    "Hay-windrowed",
    "Oats",
    "Soybean-notill",
    "Soybean-mintill",
    "Soybean-clean",
    "Wheat",
    "Woods",
    "Buildings-Grass-Trees-Drives",
    "Stone-Steel-Towers",
)

# First centre, last centre (nm) and band count of each spectrometer. Tensorly's own list of
# wavelengths is wrong in half the bands.
_SPECTROMETERS = (
    (400.02, 696.50, 31),
    (686.91, 1282.55, 63),
    (1273.00, 1888.28, 63),
    (1883.24, 2498.96, 63),
)
_ABSENT = np.r_[103:108, 149:163, 219]  # water absorption; counted from 0 among the sensor's 220


@register("dataset", cite="Baumgardner, Biehl and Landgrebe (2015)")
def indian_pines(*, classes: Sequence[str | int] | None = None) -> Dataset:
    """AVIRIS farmland in Indiana: 145 x 145 pixels, 200 bands, 16 classes.

    Parameters
    ----------
    classes : list of str or int, optional
        The classes to keep, by name or by number.

    Returns
    -------
    Dataset

    References
    ----------
    Baumgardner, Biehl and Landgrebe (2015), doi:10.4231/R7RX991C.
    """
    folder = _tensorly_data()
    centres = np.concatenate([np.linspace(*spectrometer) for spectrometer in _SPECTROMETERS])
    scene = Dataset.from_array(
        np.load(folder / "Indian_pines_corrected.npy"),
        np.load(folder / "Indian_pines_gt.npy").astype(int),
        wavelengths=np.delete(centres, _ABSENT),
        name="indian_pines",
        class_names=CLASS_NAMES,
        default_train=0.1,
    )
    return scene.with_classes(classes)


@register("dataset", cite="Baumgardner, Biehl and Landgrebe (2015)")
def corn_soybean(*, classes: Sequence[str | int] | None = None) -> Dataset:
    """The 2,400 no-till corn and soybean pixels of Indian Pines; 100 a class for training.

    Parameters
    ----------
    classes : list of str or int, optional
        The classes to keep, by name or by number.

    Returns
    -------
    Dataset

    References
    ----------
    Baumgardner, Biehl and Landgrebe (2015), doi:10.4231/R7RX991C.
    """
    pair = indian_pines(classes=["Corn-notill", "Soybean-notill"])
    return pair.changed(name="corn_soybean", default_train=100).with_classes(classes)


def _tensorly_data() -> Path:
    package = find_spec("tensorly")
    if package is None or package.origin is None:
        raise PpxError("Indian Pines comes with the package tensorly: pip install tensorly.")
    return Path(package.origin).parent / "datasets" / "data"
