"""Wheat scanned on two near-infrared instruments, a JCAMP-DX file a sample, and the lab's sheets.

The second instrument's wavelengths are slightly off, and its baseline is tilted. One scan of the
first is faulty.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from ppx.examples.leaves import absorptions
from ppx.writing.atomic import write_text
from ppx.writing.table import write_table

FILES = ("scans", "lab.csv", "new_scans", "new_lab.csv", "check_lab.csv")

_WAVELENGTHS = np.arange(1100.0, 2491.0, 10.0)
_ABSORPTIONS = {
    "protein": [(1510, 25, 0.002), (1690, 20, 0.001), (2055, 22, 0.004), (2180, 28, 0.004)],
    "water": [(1450, 40, 0.007), (1935, 38, 0.016)],
    "starch": [(1200, 35, 0.0008), (1540, 80, 0.002), (2100, 55, 0.003), (2290, 40, 0.003)],
    "oil": [(1725, 14, 0.004), (2310, 14, 0.008)],
}
"""Each constituent's bands: centre and width in nm, and the absorbance of one percent of it."""
_FAULTY_SCAN = 16
_N_FOR_TRANSFER = 10


def write(folder: Path) -> None:
    rng = np.random.default_rng(0)
    spectra, protein = _scans(rng, 60, wavelength_error=0.0)
    spectra[_FAULTY_SCAN, _WAVELENGTHS > 1800] += 0.03  # the sample moved in its cup
    _write_scans(folder / "scans", "S", spectra)
    write_table(folder / "lab.csv", _sheet("S", protein).sample(frac=1, random_state=0))

    spectra, protein = _scans(rng, 50, wavelength_error=2.0)
    _write_scans(folder / "new_scans", "N", 0.96 * spectra + _WAVELENGTHS / 80_000)
    sheet = _sheet("N", protein)
    write_table(folder / "new_lab.csv", sheet[:_N_FOR_TRANSFER])
    write_table(folder / "check_lab.csv", sheet[_N_FOR_TRANSFER:])


def _scans(
    rng: np.random.Generator, count: int, wavelength_error: float
) -> tuple[np.ndarray, np.ndarray]:
    """Absorbances under the scatter of coarse flour, and the protein that the lab finds."""
    protein, water, oil = rng.normal([12, 13, 2], [1.6, 1.0, 0.25], (count, 3)).T
    percents = np.column_stack([protein, water, 96 - protein - water - oil, oil])
    pure = percents @ absorptions(_WAVELENGTHS + wavelength_error, _ABSORPTIONS)
    gains, offsets = rng.normal([1, 0], [0.05, 0.015], (count, 2)).T[..., None]
    spectra = gains * (pure + _WAVELENGTHS / 6000) + offsets
    return spectra + rng.normal(0, 0.0004, spectra.shape), protein + rng.normal(0, 0.12, count)


def _sheet(letter: str, protein: np.ndarray) -> pd.DataFrame:
    """The lab spells S01 as S-01."""
    ids = [f"{letter}-{number:02}" for number in range(1, len(protein) + 1)]
    return pd.DataFrame({"id": ids, "protein": protein.round(1)})


def _write_scans(folder: Path, letter: str, spectra: np.ndarray) -> None:
    for number, spectrum in enumerate(spectra, start=1):
        name = f"{letter}{number:02}"
        lines = [
            f"##TITLE={name}",
            "##JCAMP-DX=4.24",
            "##DATA TYPE=INFRARED SPECTRUM",
            "##XUNITS=NANOMETERS",
            "##YUNITS=ABSORBANCE",
            f"##NPOINTS={len(spectrum)}",
            "##XYPOINTS=(XY..XY)",
            *(f"{nm:.0f}, {value:.5f}" for nm, value in zip(_WAVELENGTHS, spectrum, strict=True)),
            "##END=",
        ]
        write_text(folder / f"{name}.jdx", "\n".join(lines) + "\n")
