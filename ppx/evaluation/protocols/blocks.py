"""Spatial blocks of a scene, with a buffer between training and test pixels."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError, PpxError
from ppx.evaluation.split import (
    Split,
    block_size,
    check_settings,
    draw_samples,
    draw_units,
    strata,
    usable_rows,
)
from ppx.registry import register

DEFAULT_SHARE = 0.4
"""More than a split by pixels takes, as a block's pixels say much the same."""


@register("protocol", spatial=True)
def blocks(
    data: Dataset,
    *,
    train: float | None = None,
    size: int | None = None,
    buffer: int | None = None,
    repeats: int = 10,
    random_state: int = 0,
) -> list[Split]:
    """Train on square blocks of a scene, and test on pixels well away from them.

    Parameters
    ----------
    data : Dataset
        A scene with labels or a trait.
    train : float, optional
        Blocks are drawn until they hold this share of each class, 0.4 by default. A count takes
        that many pixels a class from them.
    size : int, optional
        The width of a block in pixels. By default, a tenth of the scene's side.
    buffer : int, optional
        No pixel this near to a training block is tested. By default, a third of `size`.
    repeats : int
        How many splits are drawn.
    random_state : int
        Seeds the draws.

    Returns
    -------
    list of Split
        The rows to train on and to test.
    """
    from scipy.ndimage import maximum_filter

    if data.scene_shape is None:
        raise IncompatibleError(
            f"protocol=blocks needs a scene, and {data.name} is a table of spectra. "
            "Use protocol=grouped with --groups."
        )
    check_settings(train, repeats)
    size = block_size(data.scene_shape) if size is None else size
    buffer = size // 3 if buffer is None else buffer
    if size < 1 or buffer < 0:
        raise PpxError("protocol.size must be 1 or more, and protocol.buffer 0 or more.")
    rows, rng = usable_rows(data, train), np.random.default_rng(random_state)
    labels, grid = strata(data), _grid(data.scene_shape, size)
    units, places = grid.ravel()[data.positions], data.positions[rows]
    share = train if train is not None and train < 1 else DEFAULT_SHARE
    splits = []
    for _ in range(repeats):
        inside = np.isin(grid, draw_units(units[rows], labels[rows], share, rng))
        near = maximum_filter(inside, size=2 * buffer + 1, mode="constant").ravel()
        drawn, tested = rows[inside.ravel()[places]], rows[~near[places]]
        if data.groups is not None:
            tested = tested[~np.isin(data.groups[tested], data.groups[drawn])]
        if len(drawn) and len(tested):
            drawn = draw_samples(drawn, labels, train, rng) if train and train >= 1 else drawn
            splits.append(Split(drawn, tested, units, sides=(near, ~inside.ravel())))
    if not splits:
        raise PpxError(
            f"Blocks {size} pixels wide with a buffer of {buffer} leave no labelled pixel to test. "
            "Lower protocol.size, protocol.buffer or protocol.train."
        )
    return splits


def _grid(shape: tuple[int, int], size: int) -> np.ndarray:
    """Each pixel's block, as rows x columns."""
    down, across = (np.arange(length, dtype=np.int32) // size for length in shape)
    return down[:, None] * (across[-1] + 1) + across
