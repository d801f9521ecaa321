"""Compare endmembers with known spectra."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.signatures import names_of, spectral_angles
from ppx.notes import note
from ppx.tasks.base.result import Result
from ppx.tasks.unmix.facts import NO_MATCH, PairingFacts


def compare(result: Result, found: Dataset, known: Dataset, max_angle: float | None) -> None:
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
        {
            "endmember": int(a) + 1,
            "signature": _name(names[b], angles[a, b], max_angle),
            "angle": float(angles[a, b]),
        }
        for a, b in zip(ours, theirs, strict=True)
    ]
    result.add(PairingFacts(pairs=pairs))
    table = result.tables["materials"]
    is_match = angles.min(axis=1) <= (max_angle or np.inf)
    table["best_match"] = np.where(is_match, names[nearest], NO_MATCH)
    table["angle"] = angles.min(axis=1)
    matches = np.full(found.X.shape, np.nan)
    matches[np.ix_(is_match, shared)] = known.X[nearest[is_match]]
    result.arrays["matches"] = matches


def _name(signature: str, angle: float, max_angle: float | None) -> str:
    return str(signature) if angle <= (max_angle or np.inf) else NO_MATCH
