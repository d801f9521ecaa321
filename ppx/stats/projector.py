"""Orthogonal subspace projection: annul some signatures, and measure what is left of another."""

import numpy as np

SPAN_TOLERANCE = 1e-6
"""A spectrum lies in a span if less than this share of its length is outside: above the rounding
of float32 and of text files, and far below any sensor's noise."""


def complement(signatures: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span all that `signatures` (signatures x bands) do not."""
    _, sizes, directions = np.linalg.svd(_unit_rows(signatures))
    return directions[np.count_nonzero(sizes > SPAN_TOLERANCE) :]


def projector(undesired: np.ndarray) -> np.ndarray:
    """`P = I - U U^+` (bands x bands), for `undesired` = `U'` as signatures x bands."""
    basis = complement(undesired)
    return basis.T @ basis


def in_span(spectrum: np.ndarray, signatures: np.ndarray) -> bool:
    outside = np.linalg.norm(complement(signatures) @ spectrum)
    return bool(outside <= SPAN_TOLERANCE * np.linalg.norm(spectrum))


def abundance_filters(signatures: np.ndarray) -> np.ndarray:
    """For each signature `d`, the row `d'P / d'Pd`, where `P` annuls all the others.

    Such a row lies in the signatures' span, and gives 1 for its own and 0 for the others. Only the
    rows of the pseudo-inverse do that, so one decomposition gives them all.
    """
    lengths = np.linalg.norm(signatures, axis=1, keepdims=True)
    filters = np.linalg.pinv(_unit_rows(signatures), rtol=SPAN_TOLERANCE / 100).T
    return filters / np.where(lengths > 0, lengths, 1)


def _unit_rows(signatures: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(signatures, axis=1, keepdims=True)
    return signatures / np.where(lengths > 0, lengths, 1)
