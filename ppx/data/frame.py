"""A `Dataset` as a pandas DataFrame."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ppx.data.parts import Axis, Samples

if TYPE_CHECKING:
    import pandas as pd

_PLAIN_NUMBER = re.compile(r"(-?(0|[1-9]\d{0,14})(\.\d+)?(e[+-]\d+)?)?")


def frame_of(
    values: np.ndarray, axis: Axis, samples: Samples, scene_shape: tuple[int, int] | None
) -> "pd.DataFrame":
    """What is known of each sample, then its bands. `attrs` tell `ppx.read` the columns' roles."""
    import pandas as pd  # slow to load, and `ppx info` does without it

    columns: dict[str, Any] = dict(samples.columns)
    if scene_shape is not None:
        columns["row"], columns["column"] = np.divmod(samples.positions, scene_shape[1])
    if samples.sample_names is not None:
        columns = {
            column_title("name", samples.sample_names, columns): samples.sample_names
        } | columns
    classes = (
        None if samples.labels is None else np.array([*samples.class_names, ""])[samples.labels]
    )
    roles = {}
    for role, title, cells in (("labels", "label", classes), ("groups", "group", samples.groups)):
        if cells is not None:
            roles[role] = column_title(title, cells, columns)
            columns[roles[role]] = cells
    columns = {k: cells if k in roles.values() else _typed(cells) for k, cells in columns.items()}
    if samples.trait is not None:
        roles["trait"] = samples.trait_name or "trait"
        columns[roles["trait"]] = samples.trait
    described = pd.DataFrame(columns, index=range(len(values)))
    frame = pd.concat([described, pd.DataFrame(values, columns=band_headings(axis))], axis=1)
    frame.attrs["ppx"] = roles
    return frame


def band_headings(axis: Axis) -> list[str]:
    """Such as `552 nm`, which `headed_axis` reads back exactly; or else `band_12`."""
    if not axis.has_wavelengths:
        return [f"band_{band}" for band in axis.bands]
    return [f"{nm!r}".removesuffix(".0") + " nm" for nm in axis.wavelengths.tolist()]


def column_title(wanted: str, cells: np.ndarray, columns: Mapping[str, np.ndarray]) -> str:
    """The column that holds `cells` already, or else a free title."""
    for title, own in columns.items():
        if np.array_equal(own.astype(str), cells.astype(str)):
            return title
    while wanted in columns:
        wanted += "_"
    return wanted


def _typed(cells: np.ndarray) -> Any:
    """Text that is all plain numbers becomes numbers. Ids such as 007 stay text."""
    texts = cells.astype(str).tolist()
    if not any(texts) or not all(map(_PLAIN_NUMBER.fullmatch, texts)):
        return cells
    numbers = np.array([float(text or "nan") for text in texts])
    return numbers.astype(int) if all(text.lstrip("-").isdecimal() for text in texts) else numbers
