"""Simulated grain, measured on two near-infrared instruments."""

import numpy as np

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.registry import register

WAVELENGTHS = np.arange(1100.0, 2500.0, 10.0)
_ABSORPTIONS = {
    "protein": [(1510, 30, 0.5), (1730, 25, 0.3), (2055, 28, 0.7), (2180, 32, 0.8)],
    "moisture": [(1450, 45, 0.9), (1935, 45, 1.5)],
    "oil": [(1210, 22, 0.5), (1725, 18, 0.9), (1762, 16, 0.6), (2310, 18, 1.3)],
    "starch": [(1200, 40, 0.1), (1470, 70, 0.3), (2100, 50, 0.5), (2280, 45, 0.4)],
}
"""The centre (nm), deviation (nm) and height of each constituent's usual bands."""


@register("dataset")
def two_instruments(*, n_samples: int = 90, shift: float = 3.0) -> Dataset:
    """Simulated grain with its protein, each sample measured on an old and a new instrument.

    The new one has shifted wavelengths, wider bands, and another gain and baseline. The columns
    `sample` and `instrument` say which scan is which, and the instruments are the groups.

    Parameters
    ----------
    n_samples : int, default=90
    shift : float, default=3.0
        How far the new instrument's wavelengths are off, in nm.

    Returns
    -------
    Dataset
    """
    require_count("n_samples", n_samples)
    rng = np.random.default_rng(0)
    protein, moisture, oil = rng.normal([12, 11, 4], [1.5, 1, 0.6], (n_samples, 3)).T
    starch = rng.normal(95, 1, n_samples) - protein - moisture - oil
    shares = np.c_[protein, moisture, oil, starch] / 100
    path, baseline = rng.normal([1, 0.2], [0.06, 0.02], (n_samples, 2)).T[:, :, None]
    ramp = (WAVELENGTHS - WAVELENGTHS[0]) / np.ptp(WAVELENGTHS)
    old = path * (shares @ _constituents(0, 0)) + baseline * (1 + ramp)
    new = path * (shares @ _constituents(shift, 9)) + baseline * (1 + ramp)
    new = new * (1.04 - 0.1 * ramp) + 0.02 * np.cos(5 * ramp)
    scans = np.vstack([old, new]) + 3e-4 * rng.normal(size=(2 * n_samples, len(WAVELENGTHS)))
    in_lab = np.round(protein + 0.1 * rng.normal(size=n_samples), 2)
    instruments = np.repeat(["old", "new"], n_samples)
    names = np.tile([f"G{number + 1:03}" for number in range(n_samples)], 2)
    return Dataset.from_array(
        scans,
        wavelengths=WAVELENGTHS,
        name="two_instruments",
        trait=np.tile(in_lab, 2),
        trait_name="protein",
        groups=instruments,
        columns={"sample": names, "instrument": instruments},
        notes=("The grain is simulated. For your own, give --data OLD --test NEW --trait NAME.",),
    )


def _constituents(shift: float, blur: float) -> np.ndarray:
    """Constituents x bands, through an instrument whose slit adds a deviation of `blur` nm."""
    spectra = []
    for bands in _ABSORPTIONS.values():
        centres, deviations, heights = np.array(bands).T[:, :, None]
        seen = np.hypot(deviations, blur)
        peaks = np.exp(-0.5 * ((WAVELENGTHS + shift - centres) / seen) ** 2)
        spectra.append((heights * deviations / seen * peaks).sum(axis=0))
    return np.array(spectra)
