"""A straight line without a penalty, plus a kernel's curve with one, for every penalty at once."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import solve_triangular

from ppx.stats.folds import Fold

_JITTER = 1e-9
"""Added to the landmarks' own kernel, which is singular where two of them are the same."""
_EVIDENT = 5.4
"""Twice the log of the likelihood ratio that chance passes once in 100, for a variance of 0."""


def matern(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The Matérn 5/2 kernel `(1 + r + r^2 / 3) exp(-r)`, with `r` sqrt(5) times the distance."""
    r = points @ (-10 * others.T)  # in place from here on, as the passes over it are the cost
    r += 5 * (points**2).sum(axis=1)[:, None]
    r += 5 * (others**2).sum(axis=1)
    np.sqrt(np.abs(r, out=r), out=r)
    kernel = r / 3 + 1
    kernel *= r
    kernel += 1
    kernel *= np.exp(np.negative(r, out=r), out=r)
    return kernel


@dataclass(frozen=True, eq=False)
class PartlyLinear:
    """`y = line @ b + curve @ w + noise`, with the penalty `penalty |w|^2`.

    The columns of `curve` are the kernel's features. With the line projected out of them they are
    `rest`, turned by `turn` so that they are orthogonal with the squared lengths `values`. Any
    penalty is then a division. Each sample may stand in several `copies`, which count as one.
    """

    penalties: ClassVar[np.ndarray] = np.logspace(3, -6, 19)
    """From a curve that is all but flat, to noise of a thousandth of its deviation."""

    line: np.ndarray
    curve: np.ndarray
    targets: np.ndarray
    copies: int
    factor: np.ndarray
    line_inverse: np.ndarray
    rest: np.ndarray
    turn: np.ndarray
    values: np.ndarray

    @classmethod
    def of(
        cls,
        features: np.ndarray,
        kernel: np.ndarray,
        own_kernel: np.ndarray,
        targets: np.ndarray,
        copies: int = 1,
    ) -> "PartlyLinear":
        """`kernel` is rows x landmarks, and `own_kernel` landmarks x landmarks."""
        factor = np.linalg.cholesky(own_kernel + _JITTER * np.eye(len(own_kernel)))
        curve = solve_triangular(factor, kernel.T, lower=True, check_finite=False).T
        return cls._solved(np.c_[np.ones(len(targets)), features], curve, targets, copies, factor)

    @classmethod
    def _solved(
        cls,
        line: np.ndarray,
        curve: np.ndarray,
        targets: np.ndarray,
        copies: int,
        factor: np.ndarray,
    ) -> "PartlyLinear":
        line_inverse = np.linalg.pinv(line)
        rest = curve - line @ (line_inverse @ curve)
        values, turn = np.linalg.eigh(rest.T @ rest)
        values = np.maximum(values, 0)
        return cls(line, curve, targets, copies, factor, line_inverse, rest @ turn, turn, values)

    def solution(self, penalty: float) -> tuple[float, np.ndarray, np.ndarray]:
        """The constant, the features' slopes, and the weight of each landmark's kernel."""
        straight, curved = self._weights(np.array([penalty]))
        weights = solve_triangular(self.factor.T, curved[:, 0], check_finite=False)
        return float(straight[0, 0]), straight[1:, 0], weights

    def unlikeliness(self) -> np.ndarray:
        """Minus twice the restricted log likelihood of each of the `penalties`, less a constant."""
        residuals, penalties = self._line_residuals(), self.copies * self.penalties[:, None]
        explained = ((residuals @ self.rest) ** 2 / (self.values + penalties)).sum(axis=1)
        left = np.maximum(residuals @ residuals - explained, 1e-300)
        freedom = max(len(residuals) / self.copies - self.line.shape[1], 1)
        return freedom * np.log(left) + np.log1p(self.values / penalties).sum(axis=1)

    def likeliest(self) -> int:
        """The place of the likeliest of the `penalties`; of the largest if no bend is evident."""
        unlikeliness = self.unlikeliness()
        return int(unlikeliness.argmin()) if unlikeliness[0] - unlikeliness.min() > _EVIDENT else 0

    def held_out_errors(self, folds: list[Fold]) -> np.ndarray:
        """The mean squared error of the line alone, and then with each of the `penalties`.

        Without `folds`, each sample is left out in turn. There must be only one copy.
        """
        penalties = np.r_[np.inf, self.penalties]
        if folds:
            errors = np.vstack([self._errors_on(kept, held, penalties) for kept, held in folds])
            return np.mean(errors**2, axis=0)
        inverses, residuals = 1 / (self.values[:, None] + penalties), self._line_residuals()
        errors = residuals[:, None] - self.rest @ ((residuals @ self.rest)[:, None] * inverses)
        of_line = np.einsum("ij,ji->i", self.line, self.line_inverse)
        leverages = of_line[:, None] + self.rest**2 @ inverses
        return np.mean((errors / np.maximum(1 - leverages, 1e-9)) ** 2, axis=0)

    def _errors_on(self, kept: np.ndarray, held: np.ndarray, penalties: np.ndarray) -> np.ndarray:
        part = self._solved(self.line[kept], self.curve[kept], self.targets[kept], 1, self.factor)
        straight, curved = part._weights(penalties)
        return self.line[held] @ straight + self.curve[held] @ curved - self.targets[held, None]

    def _weights(self, penalties: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Of the line and of the curve, with a column a penalty."""
        along = self._line_residuals() @ self.rest
        curved = self.turn @ (along[:, None] / (self.values[:, None] + self.copies * penalties))
        return self.line_inverse @ (self.targets[:, None] - self.curve @ curved), curved

    def _line_residuals(self) -> np.ndarray:
        return self.targets - self.line @ (self.line_inverse @ self.targets)
