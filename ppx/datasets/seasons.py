"""Real pixels with a simulated seasonal drift."""

from collections.abc import Sequence

import numpy as np

from ppx.data.dataset import Dataset
from ppx.datasets.indian_pines import corn_soybean
from ppx.registry import register

MONTHS = ("June", "July", "August", "September")
_FEATURES = np.array([[480, 40], [670, 35], [720, 20], [900, 200], [1650, 150], [2200, 150]])
"""Centre and width (nm) of what a season changes: pigments, red edge, leaf structure and water."""


@register("dataset", cite="Baumgardner, Biehl and Landgrebe (2015)")
def seasons(*, drift: float = 0.03, classes: Sequence[str | int] | None = None) -> Dataset:
    """The pixels of `corn_soybean` as a table over four months, with a simulated seasonal drift.

    Each month, each crop's spectrum takes a random step of its own, at the wavelengths of pigments,
    the red edge, leaf structure and water.

    Parameters
    ----------
    drift : float, default=0.03
        The usual size of a month's step, as a share of the spectrum.
    classes : list of str or int, optional
        The classes to keep, by name or by number.

    Returns
    -------
    Dataset

    References
    ----------
    Baumgardner, Biehl and Landgrebe (2015), doi:10.4231/R7RX991C.
    """
    pixels, rng = corn_soybean(), np.random.default_rng(0)
    month = rng.permutation(pixels.n_samples) % len(MONTHS)
    centres, widths = _FEATURES.T[:, :, None]
    shapes = np.exp(-0.5 * ((pixels.wavelengths - centres) / widths) ** 2)
    steps = rng.normal(size=(len(MONTHS), len(pixels.class_names), len(shapes)))
    steps[0] = 0
    gains = np.exp(drift * steps.cumsum(axis=0) @ shapes)
    order = np.argsort(month, kind="stable")
    return Dataset.from_array(
        (pixels.X * gains[month, pixels.labels])[order],
        np.asarray(pixels.y)[order],
        wavelengths=pixels.wavelengths,
        name="seasons",
        groups=np.array(MONTHS)[month[order]],
        notes=(
            "The months are simulated: a seasonal drift was added to real pixels of one day. "
            "For real ones, give --data FILE --labels CLASS --groups DATE.",
        ),
    ).with_classes(classes)
