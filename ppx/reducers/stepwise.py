"""The stepwise search of BSBS and BWCS: rank the features, add those that help, drop the rest."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from ppx.indices.pairwise import after_lda, of_each_feature, rises
from ppx.indices.separation import BLOCK, SeparationIndex
from ppx.progress import track
from ppx.stats.classes import ClassStats
from ppx.stats.discriminant import Products

LEAST_RISE = 0.0
DROP = True


@dataclass(frozen=True, eq=False)
class Stepwise:
    """A search over the features of `stats`, by the `index` after LDA with a `penalty`.

    The set's features are held whitened: axes in which their regularised scatter is `I`. Adding a
    feature adds one axis, the part of it that the set does not predict, and dropping one takes
    one axis away. Either changes the `Products` of LDA by that axis's outer product alone, so a
    candidate costs no new fit, and a block of candidates is scored at once.
    """

    stats: ClassStats
    index: SeparationIndex
    penalty: float
    held_out: bool

    def run(self) -> np.ndarray:
        """The features that are kept, in the order in which they came in."""
        ranking = np.argsort(-np.round(of_each_feature(self.index, self.stats), 12), kind="stable")
        kept, value = self._forward(ranking)
        return self._backward(kept, value) if DROP else np.array(kept)

    def _forward(self, ranking: np.ndarray) -> tuple[list[int], float]:
        n = len(self.stats.labels)
        features = self._stacked(ranking)
        most = len(ranking) if self.held_out else min(self.stats.freedom, len(ranking))
        axes = np.zeros((most, features.shape[1]))
        products, value = self._products(axes[:0]), -np.inf
        kept: list[int] = []
        for start in track(range(0, len(ranking), self._block), "Adding features"):
            block = features[start : start + self._block]
            known = block[:, :n] @ axes[: len(kept), :n].T
            news = block - known @ axes[: len(kept)]
            left = (block[:, :n] ** 2).sum(axis=1) + self.penalty - (known**2).sum(axis=1)
            done = 0
            while done < len(block) and len(kept) < most:
                offered = news[done:] / np.sqrt(np.maximum(left[done:], self.penalty))[:, None]
                values = self._values(products, offered, +1)
                helps = np.flatnonzero(rises(values, value * (1 + LEAST_RISE)))
                if len(helps) == 0:
                    break
                axis, value, done = offered[helps[0]], values[helps[0]], done + helps[0] + 1
                axes[len(kept)] = axis
                kept.append(ranking[start + done - 1])
                products = self._changed(products, axis, +1)
                shared = block[:, :n] @ axis[:n]
                news, left = news - np.outer(shared, axis), left - shared**2
        return kept or [ranking[0]], value

    def _backward(self, kept: list[int], value: float) -> np.ndarray:
        """Dropping a feature frees the axis of its column of the whitening `W`."""
        n, features = len(self.stats.labels), self._stacked(np.array(kept))
        scatter = features[:, :n] @ features[:, :n].T + self.penalty * np.eye(len(kept))
        whitening = solve_triangular(np.linalg.cholesky(scatter), np.eye(len(kept)), lower=True)
        axes = whitening @ features
        products, stays, done = self._products(axes), np.ones(len(kept), bool), 0
        while done < len(kept) and stays.sum() > 1:
            freed = whitening[:, done : done + self._block].T
            freed = freed / np.linalg.norm(freed, axis=1, keepdims=True)
            lost = freed @ axes
            values = self._values(products, lost, -1)
            helps = np.flatnonzero(rises(values, value))
            if len(helps) == 0:
                done += len(freed)
                continue
            first = helps[0]
            stays[done + first], value, done = False, values[first], done + first + 1
            products = self._changed(products, lost[first], -1)
            # Later columns become orthogonal to the freed axis, so `axes` need not lose it.
            whitening[:, done:] -= np.outer(freed[first], freed[first] @ whitening[:, done:])
        return np.array(kept)[stays]

    @property
    def _block(self) -> int:
        """Candidates scored together: fewer where each is much work, as some work is wasted."""
        work = len(self.stats.labels) * len(self.stats.means)
        return BLOCK if work < 4000 or not self.index.trait("of_terms") else 4

    def _stacked(self, columns: np.ndarray) -> np.ndarray:
        """Each feature as its residuals, followed by its class means."""
        return np.hstack([self.stats.residuals.T[columns], self.stats.means.T[columns]])

    def _products(self, axes: np.ndarray) -> Products:
        residuals, means = np.split(axes, [len(self.stats.labels)], axis=1)
        return Products((residuals**2).sum(axis=0), residuals.T @ means, means.T @ means)

    def _changed(self, products: Products, axes: np.ndarray, sign: int) -> Products:
        """`products` with one axis more or less, for each of `axes` where there are several."""
        n = len(self.stats.labels)
        residuals, means = axes[..., :n], axes[..., None, n:]
        return Products(
            products.leverage + sign * residuals**2,
            products.cross + residuals[..., None] * (sign * means),
            products.between + means.mT * (sign * means),
        )

    def _values(self, products: Products, axes: np.ndarray, sign: int) -> np.ndarray:
        margins = self._changed(products, axes, sign).margins(self.stats, self.held_out)
        return after_lda(self.index, self.stats, margins)
