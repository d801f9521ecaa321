"""Draw the reference points that error-adjusted areas need."""

import numpy as np

from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.mapping.ground import scenes_of

_LEAST = 2  # points in a stratum: one gives no variance


def stratified_sample(classes: Layer, n: int, seed: int = 0) -> np.ndarray:
    """`n` samples of a map, in order, drawn at random within each mapped class of each scene.

    Half are shared equally among the classes, which the accuracy of a rare one needs, and half go
    by area, which the areas need.
    """
    if classes.data.scene_shape is None or not classes.class_names:
        raise PpxError("A sample for areas is drawn from a scene, with a model that gives classes.")
    codes = np.ravel(classes.values)
    strata = [
        rows.start + members
        for _, rows in scenes_of(classes.data)
        for code in range(len(classes.class_names))
        if len(members := np.flatnonzero(codes[rows] == code))
    ]
    sizes = np.array([len(members) for members in strata])
    least = int(np.minimum(sizes, _LEAST).sum())
    if not least <= n <= sizes.sum():
        raise PpxError(
            f"A sample of this map needs from {least} to {sizes.sum():,} points, not {n:,}: at "
            f"least {_LEAST} in each mapped class. About 50 a class give useful intervals."
        )
    rng = np.random.default_rng(seed)
    drawn = [
        rng.choice(members, count, replace=False)
        for members, count in zip(strata, _allocation(sizes, n), strict=True)
    ]
    return np.sort(np.concatenate(drawn))


def _allocation(sizes: np.ndarray, n: int) -> np.ndarray:
    """Each further point goes to the stratum that is furthest short of its share, and has room."""
    wanted = n * (1 / len(sizes) + sizes / sizes.sum()) / 2
    counts = np.minimum(sizes, _LEAST)
    for _ in range(n - counts.sum()):
        counts[np.where(counts < sizes, wanted - counts, -np.inf).argmax()] += 1
    return counts
