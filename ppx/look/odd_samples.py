"""The samples that a user should check before modelling, each with the reason."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.wild_values import WildValue
from ppx.look.components import Components
from ppx.look.fences import is_far
from ppx.look.replicates import Replicates

LEVEL_RATIO = 3.0
"""Scatter seldom changes the level of a spectrum threefold. A wrong scale or a shutter does."""

REASONS = {
    "shape": "its shape is unlike the others' (high Q)",
    "extreme": "it is an extreme of the usual shapes (high T²)",
    "bright": "its values are far higher than the others'",
    "dark": "its values are far lower than the others'",
    "replicate": "it disagrees with its replicates",
    "trait": "its measured value is far from the others",
    "cell": "one of its bands has a wild value",
}


@dataclass(frozen=True)
class OddSample:
    row: int
    """Its place among the samples that were looked at."""
    reasons: tuple[str, ...]
    """Keys of `REASONS`, the most telling first."""

    @property
    def is_suspect(self) -> bool:
        """Whether it looks like a fault. One that is only extreme is often the most useful."""
        return self.reasons != ("extreme",)


def odd_samples(
    raw: np.ndarray,
    components: Components,
    replicates: Replicates | None,
    wild: Sequence[WildValue],
) -> list[OddSample]:
    """The suspect ones first, and within those the farthest first."""
    is_bright, is_dark = _odd_levels(raw)
    rows = np.arange(len(raw))
    masks = {
        "bright": is_bright,
        "dark": is_dark,
        "trait": np.isin(rows, [each.row for each in wild if each.is_trait]),
        "cell": np.isin(rows, [each.row for each in wild if not each.is_trait]),
        "shape": components.is_beyond[:, 1],
        "replicate": np.zeros(len(raw), bool) if replicates is None else replicates.is_outvoted,
        "extreme": components.is_beyond[:, 0],
    }
    found = [
        OddSample(int(row), tuple(reason for reason, mask in masks.items() if mask[row]))
        for row in np.flatnonzero(np.any(list(masks.values()), axis=0))
    ]
    remoteness = (components.distances / components.limits).max(axis=1)
    return sorted(found, key=lambda odd: (not odd.is_suspect, -remoteness[odd.row]))


def _odd_levels(raw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the bright and of the dark. A treatment such as SNV would hide both."""
    levels = np.maximum(np.abs(raw).mean(axis=1), np.finfo(float).tiny)
    ratios = np.log(levels) - np.log(np.median(levels))
    is_odd = is_far(ratios) & (np.abs(ratios) > np.log(LEVEL_RATIO))
    return is_odd & (ratios > 0), is_odd & (ratios < 0)
