"""The simulation with which Harsanyi and Chang (1994) introduced OSP."""

from collections.abc import Sequence

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.resampling import resampling_matrix, shared_bands
from ppx.data.scales import bright_value, unit_of
from ppx.data.signatures import library_of, mean_spectrum, names_of, row_named
from ppx.datasets.indian_pines import indian_pines
from ppx.errors import PpxError
from ppx.notes import note
from ppx.reading.reading import read_signatures
from ppx.registry import register

LINE = 100
TARGETS = {20: 0.20, 40: 0.15, 60: 0.10, 80: 0.05}
"""The pixels of a line that hold the target, with its abundance."""

_GRID = np.r_[400:1350:10, 1460:1800:10, 1960:2501:10].astype(float)
"""Bands 10 nm apart, as AVIRIS has them, without those that water vapour absorbs."""
_DEFAULT_MATERIALS = ("Woods", "Corn-notill", "Soybean-notill")
_FULL_SCALE = {"fractions": 1.0, "percent": 100.0, "counts": 10_000.0}


@register("dataset")
def mixtures(
    *,
    snr: float = 25.0,
    target: str | None = None,
    background: Sequence[str] | None = None,
    signatures: str | None = None,
    repeats: int = 1,
    random_state: int = 0,
) -> Dataset:
    """100 noisy mixtures of two backgrounds; pixels 20, 40, 60, 80 hold 20, 15, 10, 5% of a target.

    Parameters
    ----------
    snr : float, default=25
        The signal-to-noise ratio at a reflectance of 0.5. The noise is white.
    target : str, optional
        The name of the target among the `signatures`, or among the classes of Indian Pines.
    background : list of str, optional
        The names of the background materials, likewise.
    signatures : str, optional
        A library of spectra, in place of the class means of Indian Pines.
    repeats : int, default=1
        The number of lines of 100 pixels. Many give rates of detection.
    random_state : int, default=0
        The seed of the simulation.

    Returns
    -------
    Dataset

    References
    ----------
    Harsanyi and Chang (1994).
    """
    if not snr > 0 or repeats < 1:
        raise PpxError("dataset.snr must be above 0, and dataset.repeats 1 or more.")
    library = _class_means() if signatures is None else _read(signatures)
    rows = _materials(library, target, background, _DEFAULT_MATERIALS if signatures is None else ())
    names = [names_of(library)[row] for row in rows]
    spectra, axis = _on_grid(library, rows)

    rng = np.random.default_rng(random_state)
    abundance = np.zeros((repeats, LINE))
    abundance[:, list(TARGETS)] = list(TARGETS.values())
    others = rng.dirichlet(np.ones(len(rows) - 1), abundance.shape) * (1 - abundance[..., None])
    cube = np.dstack([abundance, others]) @ spectra
    cube += rng.normal(scale=0.5 / snr, size=cube.shape)
    return Dataset.from_array(
        cube,
        (abundance > 0).astype(int),
        wavelengths=axis.wavelengths if axis.has_wavelengths else None,
        name="mixtures",
        class_names=(names[0],),
        signatures=library_of(spectra, names, axis, "the mixtures' materials"),
        target=names[0],
        undesired=tuple(names[1:]),
        abundance=abundance.ravel(),
        n_endmembers=len(names),
    )


def _read(path: str) -> Dataset:
    library = read_signatures(path)
    if (unit := unit_of(bright_value(library.X))) != "fractions":
        note(f"{library.name} seems to be in {unit}, so it was divided by {_FULL_SCALE[unit]:g}.")
    return library.mapped(lambda block: block / _FULL_SCALE[unit])


def _class_means() -> Dataset:
    """Radiance counts, scaled to a mean of 0.5: the reflectance at which the SNR is defined."""
    scene = indian_pines()
    means = [mean_spectrum(scene, np.flatnonzero(scene.y == name)) for name in scene.class_names]
    spectra = 0.5 * np.array(means) / np.mean(means)
    return library_of(spectra, scene.class_names, scene, "Indian Pines")


def _materials(
    library: Dataset, target: str | None, background: Sequence[str] | None, usual: Sequence[str]
) -> list[int]:
    """The target's row and then the backgrounds'. Those not named are the first still free."""
    first = [] if target is None else [row_named(library, target)]
    rest = [row_named(library, name) for name in background or ()]
    offered = [row_named(library, name) for name in usual] or range(library.n_samples)
    free = [row for row in offered if row not in first + rest]
    first, free = (first, free) if first else (free[:1], free[1:])
    rows = first + (rest or (free[-2:] if usual else free[:2]))
    if not first or len(set(rows)) < max(len(rows), 2):
        raise PpxError(
            f"Mixtures need a target and other spectra as background, which {library.name} with "
            "this dataset.target and dataset.background does not give."
        )
    if not usual and not (target and background):
        one, *others = (f"'{names_of(library)[row]}'" for row in rows)
        note(
            f"The target is {one}, in {' and '.join(others)}; dataset.target and "
            "dataset.background choose others."
        )
    return rows


def _on_grid(library: Dataset, rows: list[int]) -> tuple[np.ndarray, Dataset]:
    """The spectra at 10 nm without the water bands; on their own bands if those lie elsewhere."""
    spectra = library.take(rows)
    grid = _GRID[shared_bands(library.wavelengths, _GRID)]
    if not library.has_wavelengths or len(grid) < 10:
        own = library.wavelengths if library.has_wavelengths else None
        return spectra, Dataset.from_array(spectra, wavelengths=own)
    spectra = spectra @ resampling_matrix(library.wavelengths, grid).T
    return spectra, Dataset.from_array(spectra, wavelengths=grid)
