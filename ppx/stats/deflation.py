"""Deflation: work in the orthogonal complement of the directions found so far."""

import numpy as np


class Deflation:
    """A growing set of orthonormal `directions` (directions x dimensions)."""

    def __init__(self, n_dimensions: int) -> None:
        self.directions = np.empty((0, n_dimensions))

    def __len__(self) -> int:
        return len(self.directions)

    def residual(self, vectors: np.ndarray) -> np.ndarray:
        """A vector, or rows of vectors, less their parts along the directions."""
        return vectors - (vectors @ self.directions.T) @ self.directions

    def unit(self, vector: np.ndarray) -> np.ndarray:
        """The residual at unit length. Projecting twice removes the rounding error of once."""
        residual = self.residual(self.residual(vector))
        return residual / np.linalg.norm(residual)

    def spans(self, vector: np.ndarray, tolerance: float = 1e-6) -> bool:
        """Whether the residual is at most `tolerance` of the vector's length."""
        return bool(np.linalg.norm(self.residual(vector)) <= tolerance * np.linalg.norm(vector))

    def add(self, vector: np.ndarray) -> np.ndarray:
        """Take the vector's unit residual as the next direction, and return it."""
        direction = self.unit(vector)
        self.directions = np.vstack([self.directions, direction])
        return direction

    def complement(self) -> np.ndarray:
        """An orthonormal basis of what is left, as rows."""
        return np.linalg.qr(self.directions.T, mode="complete").Q.T[len(self) :]
