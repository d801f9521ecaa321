"""Climb a function of a direction to a local maximum on the unit sphere."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ppx.stats.deflation import Deflation

Landscape = Callable[[np.ndarray], tuple[float, np.ndarray]]
"""A value at a unit vector, and its gradient."""

_MEMORY = 12  # steps that shape the next; L-BFGS is usually given 5 to 20
_FIRST_STEP = 1 / 8  # makes the first step on the log of kurtosis its fixed-point step
_LONGEST_STEP = 2.0  # the tangent of the angle turned


class Summit(NamedTuple):
    direction: np.ndarray
    n_steps: int
    converged: bool


def climb(
    landscape: Landscape, start: np.ndarray, deflation: Deflation, max_steps: int, tolerance: float
) -> Summit:
    """Limited-memory BFGS from `start`, among the unit vectors orthogonal to `deflation`.

    Every step raises the value. It has converged when no turn of `tolerance` radians or more does.
    A positive function is climbed by its logarithm, which has the same summits and no scale.
    """
    here = deflation.unit(start)
    value, gradient = landscape(here)
    by_log = value > 0

    def tangent(point: np.ndarray, value: float, gradient: np.ndarray) -> np.ndarray:
        along = deflation.residual(gradient / value if by_log else gradient)
        return along - (along @ point) * point

    uphill = tangent(here, value, gradient)
    history: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=_MEMORY)
    step_size = _FIRST_STEP if by_log else 1 / _length(uphill)
    for n_steps in range(1, max_steps + 1):
        step = _newton_step(uphill, history) if history else step_size * uphill
        found = _rise(landscape, deflation, here, value, step - (step @ here) * here, tolerance)
        if found is None:
            return Summit(here, n_steps, True)
        there, value, gradient = found
        moved, next_uphill = there - here, tangent(there, value, gradient)
        if moved @ (uphill - next_uphill) > 0:
            history.append((moved, uphill - next_uphill))
        else:  # the slope is steepening, so no curvature bounds the step
            history.clear()
            step_size = 3 * _length(moved) / _length(next_uphill)
        here, uphill = there, next_uphill
    return Summit(here, max_steps, False)


def _length(vector: np.ndarray) -> float:
    """Never quite 0, so that it can divide."""
    return max(float(np.linalg.norm(vector)), 1e-300)


def _rise(
    landscape: Landscape,
    deflation: Deflation,
    here: np.ndarray,
    value: float,
    step: np.ndarray,
    tolerance: float,
) -> tuple[np.ndarray, float, np.ndarray] | None:
    """The first higher point as the step is shortened, with its value and gradient."""
    full = float(np.linalg.norm(step))
    length = min(full, _LONGEST_STEP) if np.isfinite(full) else 0.0
    while length >= tolerance:
        there = deflation.unit(here + step * (length / full))
        higher, gradient = landscape(there)
        if higher > value:
            return there, higher, gradient
        length /= 4
    return None


def _newton_step(uphill: np.ndarray, history: deque[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The two-loop recursion, over pairs of a move and the fall in slope that it brought."""
    step, shares = uphill.copy(), []
    for moved, fall in reversed(history):
        shares.append(moved @ step / (moved @ fall))
        step -= shares[-1] * fall
    moved, fall = history[-1]
    step *= moved @ fall / (fall @ fall)
    for (moved, fall), share in zip(history, reversed(shares), strict=True):
        step += (share - fall @ step / (moved @ fall)) * moved
    return step
