"""Compare endmembers with known spectra."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.signatures import names_of, spectral_angles
from ppx.notes import note
from ppx.tasks.base.result import Result
from ppx.tasks.unmix.facts import PairingFacts


def compare(result: Result, found: Dataset, known: Dataset) -> None:
    """Add each endmember's nearest known spectrum, and the mean angle of the best pairing.

    The pairing is one to one, so finding one material twice does not make up for missing another.
    Angles ignore scale, so the two need not share a unit.
    """
    from scipy.optimize import linear_sum_assignment

    shared = np.isin(found.bands, known.bands)
    if not shared.all():
        note(f"Angles to {known.name} leave out {np.sum(~shared)} bands that it does not cover.")
    angles = spectral_angles(found.X[:, shared], known.X)
    nearest, names = angles.argmin(axis=1), np.array(names_of(known))
    ours, theirs = linear_sum_assignment(angles)
    result.metrics["spectral_angle"] = float(angles[ours, theirs].mean())
    pairs: list[dict[str, int | str | float]] = [
        {"endmember": int(a) + 1, "signature": str(names[b]), "angle": float(angles[a, b])}
        for a, b in zip(ours, theirs, strict=True)
    ]
    result.add(PairingFacts(pairs=pairs))
    table = result.tables["materials"]
    table["best_match"], table["angle"] = names[nearest], angles.min(axis=1)
    matches = np.full(found.X.shape, np.nan)
    matches[:, shared] = known.X[nearest]
    result.arrays["matches"] = matches
