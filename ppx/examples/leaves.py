"""Leaves of three species, three to a plant, with their nitrogen."""

from pathlib import Path

import numpy as np
import pandas as pd

from ppx.writing.table import write_table

FILES = ("leaves.csv", "new_leaves.csv")

_ABSORPTIONS = {
    "chlorophyll": [(430, 55, 1.9), (670, 32, 2.2), (600, 55, 0.9)],
    "carotenoids": [(490, 30, 0.9)],
    "water": [
        (970, 30, 0.03),
        (1200, 45, 0.07),
        (1450, 60, 0.9),
        (1930, 70, 1.9),
        (2500, 260, 1.3),
    ],
    "dry matter": [(1720, 50, 0.12), (2110, 70, 0.2), (2300, 50, 0.2)],
    "protein": [(1510, 25, 0.05), (2055, 25, 0.09), (2175, 30, 0.09)],
}
"""Each constituent's bands, about where a real leaf has them: centre and width in nm, and depth."""
_SPECIES = {
    "beech": [1.0, 0.85, 0.9, 0.95],
    "maple": [0.9, 1.2, 1.05, 0.9],
    "oak": [1.1, 1.0, 1.0, 1.2],
}
"""The usual amounts of all but the protein."""
_LEAVES_A_PLANT = 3


def leaf_reflectance(wavelengths: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Beer's law under a reflecting surface, for leaves x constituents, 1 being usual."""
    return 0.04 + 0.46 * np.exp(-amounts @ absorptions(wavelengths, _ABSORPTIONS))


def absorptions(
    wavelengths: np.ndarray, bands: dict[str, list[tuple[int, int, float]]]
) -> np.ndarray:
    """Constituents x wavelengths: for each, the sum of its Gaussian bands."""
    centres_widths_depths = (np.transpose(own)[..., None] for own in bands.values())
    return np.array(
        [
            np.sum(depths * np.exp(-0.5 * ((wavelengths - centres) / widths) ** 2), axis=0)
            for centres, widths, depths in centres_widths_depths
        ]
    )


def write(folder: Path) -> None:
    write_table(folder / "leaves.csv", _leaves(first_plant=1, n_plants=30, seed=0))
    write_table(folder / "new_leaves.csv", _leaves(first_plant=31, n_plants=15, seed=1))


def _leaves(first_plant: int, n_plants: int, seed: int) -> pd.DataFrame:
    rng, wavelengths = np.random.default_rng(seed), np.arange(400.0, 2401.0, 20.0)
    plants = np.arange(n_plants).repeat(_LEAVES_A_PLANT)
    species = np.array(list(_SPECIES))[plants % len(_SPECIES)]
    amounts = np.array([[*_SPECIES[name], 1.0] for name in species])
    amounts *= rng.lognormal(0, [0.05, 0.05, 0.04, 0.04, 0.2], (n_plants, 5))[plants]
    amounts *= rng.lognormal(0, 0.03, amounts.shape)
    spectra = leaf_reflectance(wavelengths, amounts) * rng.normal(1, 0.04, (len(plants), 1))
    spectra += rng.normal(0, 0.001, spectra.shape)
    nitrogen = 1.8 * amounts[:, 4] + 0.6 * amounts[:, 0] + rng.normal(0, 0.06, len(plants))
    plant_names = [f"P{first_plant + plant:02}" for plant in plants]
    known = {
        "id": [f"{name}{'abc'[k % _LEAVES_A_PLANT]}" for k, name in enumerate(plant_names)],
        "plant": plant_names,
        "species": species,
        "nitrogen": nitrogen.round(2),
    }
    bands = pd.DataFrame(spectra.round(4), columns=[f"{nm:.0f} nm" for nm in wavelengths])
    return pd.concat([pd.DataFrame(known), bands], axis=1)
