"""Ridge regression for any penalty, and its held-out predictions."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ppx.stats.discriminant import can_hold_out
from ppx.stats.folds import Fold
from ppx.stats.tuning import spanned_axes

PENALTIES = np.logspace(2, -8, 31)
"""From a fit that is all but the mean to all but least squares, three steps a decade."""


class RidgePath:
    """Ridge regression of `targets` on centred `X` for any penalty, from one eigendecomposition.

    The penalty is `penalty * n * |w|^2`. With `X X' = U L U'`, the fit is `H y` for
    `H = 1/n + U L/(L + n penalty) U'`, and leaving a sample out divides its residual by `1 - H_ii`.
    The samples that `folds` hold out are left out a fold at a time.
    """

    def __init__(
        self,
        X: np.ndarray,
        targets: np.ndarray,
        folds: Sequence[Fold] = (),
        is_orthogonal: bool = False,
    ) -> None:
        self.folds = folds
        if is_orthogonal:
            self.values, self.axes = np.einsum("ij,ij->j", X, X), np.eye(X.shape[1])
        else:
            self.values, self.axes = spanned_axes(X)
        self.targets, self.U = targets, X @ self.axes.T / np.sqrt(self.values)
        self.rotated = self.U.T @ (targets - targets.mean(axis=0))

    def leave_one_out(self, penalty: float) -> np.ndarray:
        """Each sample's prediction by the fit without it: samples x targets."""
        kept = self.values / (self.values + penalty * len(self.U))
        residuals = self.targets - self.targets.mean(axis=0) - self.U * kept @ self.rotated
        leverage = self.U**2 @ kept + 1 / len(self.U)
        return self.targets - residuals / np.maximum(1 - leverage, 1e-14)[:, None]

    def held_out(self, penalty: float) -> np.ndarray:
        """The same without its whole group."""
        predicted = self.leave_one_out(penalty)
        for held, path, centred in self._without_folds:
            own = path.coefficients(penalty * len(self.U) / len(path.U))
            predicted[held] = centred @ own.T + path.targets.mean(axis=0)
        return predicted

    def trusted(self, unit: float = 1.0) -> list[float]:
        """Those of the `PENALTIES`, times `unit`, whose held-out predictions can be believed."""
        n = len(self.U)
        return [each for each in unit * PENALTIES if can_hold_out(self.values, each * n, n - 1)]

    def least_squares_penalty(self) -> float:
        """The penalty with the least held-out squared error."""
        unit = self.values.sum() / len(self.U) / max(self.axes.shape[1], 1) or 1.0
        errors = {p: np.sum((self.held_out(p) - self.targets) ** 2) for p in self.trusted(unit)}
        return min(errors, key=errors.__getitem__)

    def likeliest_penalty(self) -> float:
        """The penalty of greatest marginal likelihood, for one target."""
        n, along = len(self.U), self.rotated[:, 0] ** 2
        beyond = max(np.sum((self.targets - self.targets.mean()) ** 2) - along.sum(), 0)
        penalties = (self.values.sum() or 1.0) / n * np.logspace(1, -12, 53)
        spreads = 1 + self.values / (n * penalties[:, None])
        noise = np.maximum((along / spreads).sum(axis=1) + beyond, 1e-300)
        unlikeliness = (n - 1) * np.log(noise) + np.log(spreads).sum(axis=1)
        likeliest = penalties[np.argsort(unlikeliness, kind="stable")]
        return float(next(p for p in likeliest if can_hold_out(self.values, p * n, n - 1)))

    def coefficients(self, penalty: float) -> np.ndarray:
        """Targets x features. `U' X` in place of the axes would blow up the weak ones' rounding."""
        gains = np.sqrt(self.values) / (self.values + penalty * len(self.U))
        return self.rotated.T * gains @ self.axes

    @cached_property
    def _without_folds(self) -> list[tuple[np.ndarray, "RidgePath", np.ndarray]]:
        scores, fits = self.U * np.sqrt(self.values), []
        for kept, held in self.folds:
            centred = scores - scores[kept].mean(axis=0)
            fits.append((held, RidgePath(centred[kept], self.targets[kept]), centred[held]))
        return fits
