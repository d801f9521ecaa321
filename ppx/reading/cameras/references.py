"""Find and read the white and the dark of a capture: by the settings, or by the camera's names."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.reading.base.captures import references_beside
from ppx.reading.base.text import head_of
from ppx.reading.cameras.frames import Frames
from ppx.reading.places.envi_regions import holds_regions
from ppx.reading.places.vector_files import SUFFIXES
from ppx.reading.stage1_find import find, format_of, locate
from ppx.reading.stage2_decode import decoded
from ppx.reading.stage5_match.marks import mask_of
from ppx.wording import counted

_ROLES = ("white", "dark", "white_dark")
_LARGEST_REFLECTANCE = 2
"""All but a hundredth of a scene of reflectance lies below this, and a white of counts above."""


@dataclass(frozen=True, eq=False)
class References:
    """With a `panel` (a mask of rows x columns), `white` is the scene itself."""

    white: Frames
    dark: Frames | None
    white_dark: Frames | None
    panel: np.ndarray | None
    files: tuple[Path, ...]

    @property
    def white_name(self) -> str:
        if self.panel is None:
            return self.white.name
        return f"panel of {counted(int(self.panel.sum()), 'pixel')}"


def references(raw: Frames, options: Mapping[str, Any]) -> References | None:
    """None where the values are to stay as they are."""
    given = {role: options[role] for role in _ROLES if role in options}
    if _is_none(given.get("white")):
        return None
    if raw.contents.scene_shape is None:
        if given:
            raise PpxError(
                f"dataset.white and dataset.dark are for scenes, and {raw.name} is a table. Leave "
                "them out."
            )
        return None
    sources = {k: v for k, v in (_beside(raw, given) | given).items() if not _is_none(v)}
    if "white" not in sources:
        if given:
            raise PpxError("Reflectance needs a white too: name it with dataset.white.")
        if sources:
            note(
                f"These may be raw counts: {raw.name} has a dark beside it, but no white. "
                "dataset.white names one, or a panel in the scene."
            )
        return None
    read = {role: _read(role, source, raw) for role, source in sources.items()}
    if not given and not _are_counts(raw, read["white"] or raw):
        return None
    panel, files = (None, ()) if read["white"] else _panel(sources["white"], raw, options)
    for frames in filter(None, read.values()):
        _check_bands(frames, raw)
        files += frames.contents.files
    return References(read["white"] or raw, read.get("dark"), read.get("white_dark"), panel, files)


def _is_none(setting: object) -> bool:
    return isinstance(setting, str | bool) and str(setting).lower() in ("none", "false")


def _beside(raw: Frames, given: Mapping[str, Any]) -> dict[str, Any]:
    if raw.path is None or raw.contents.format not in ("envi", "geotiff"):
        return {}
    found = references_beside(raw.path)
    if "white" in given or _is_simultaneous(raw.path):
        found.pop("white_dark", None)
    return found


def _is_simultaneous(path: Path) -> bool:
    """Whether a Specim IQ took its white with the scene. Its WHITEDARKREF is then an old one."""
    about = path.parent.parent / "metadata" / f"{path.stem}.xml"
    return about.is_file() and bool(re.search(rb"(?i)WR_mode\W+simult", head_of(about, 10**6)))


def _read(role: str, source: object, raw: Frames) -> Frames | None:
    """None for a white that marks a panel. A file is looked for here, then beside the scene."""
    if not isinstance(source, str | PathLike):
        if role == "white":
            return None
        raise PpxError(f"dataset.{role} must name a file, not {source!r}.")
    text = fspath(source)
    try:
        location = find(text) or (raw.path and find(raw.path.parent / text)) or locate(text)
        path = location.path
        if role == "white" and (path.suffix.lower() in SUFFIXES or holds_regions(path)):
            return None
        with collect_notes():  # they would repeat the scene's
            contents = decoded(location, format_of(path), {}).in_nm(None)
    except PpxError as error:
        raise PpxError(f"The {role.replace('_', ' ')} reference: {error}") from error
    is_mask = role == "white" and contents.n_bands == 1 < raw.contents.n_bands
    return None if is_mask else Frames(path.name, contents)


def _are_counts(raw: Frames, white: Frames) -> bool:
    """References that were only found may lie beside a label image, or beside reflectance."""
    own = raw.contents
    if own.n_bands < 4 and own.n_bands != white.contents.n_bands:
        return False
    is_small = raw.sample.size and np.quantile(
        raw.sample, 0.99
    ) < _LARGEST_REFLECTANCE < white.sample.max(initial=0)
    if is_small or own.divisor != white.contents.divisor:
        note(f"{raw.name} holds no raw counts, so {white.name} beside it is not used.")
        return False
    return True


def _panel(
    setting: ArrayLike, raw: Frames, options: Mapping[str, Any]
) -> tuple[np.ndarray, tuple[Path, ...]]:
    """From a window, or from anything that --mask takes; and the files that say so."""
    if np.ndim(setting) == 1:
        return _window(setting, raw), ()
    panel, files = mask_of(setting, {raw.name: raw.contents}, 0, options)
    if not panel.any():
        raise PpxError(
            "The mask that dataset.white names marks no pixel as the panel. "
            "Draw it over the panel, on this scene."
        )
    return panel, files


def _window(setting: ArrayLike, raw: Frames) -> np.ndarray:
    numbers, (rows, columns) = np.ravel(setting), raw.shape
    if numbers.shape == (4,) and numbers.dtype.kind in "iu":
        top, left, height, width = numbers
        if 0 <= top < top + height <= rows and 0 <= left < left + width <= columns:
            panel = np.zeros(raw.shape, bool)
            panel[top : top + height, left : left + width] = True
            return panel
    raise PpxError(
        f"dataset.white must be a file, none, or a panel's [ROW,COLUMN,HEIGHT,WIDTH] within the "
        f"scene's {rows} rows and {columns} columns, not {setting!s}."
    )


def _check_bands(frames: Frames, raw: Frames) -> None:
    remedy = "Give references of this capture, or keep the raw counts with dataset.white=none."
    theirs, ours = frames.contents, raw.contents
    if theirs.n_bands != ours.n_bands:
        raise PpxError(
            f"{frames.name} has {theirs.n_bands} bands, and {raw.name} has {ours.n_bands}. {remedy}"
        )
    with collect_notes():
        nm = ours.in_nm(None).wavelengths
    if nm is not None and theirs.wavelengths is not None and len(nm) > 1:
        apart = np.abs(nm - theirs.wavelengths).max()
        if apart > np.abs(np.diff(nm)).mean():
            raise PpxError(
                f"The bands of {frames.name} lie {apart:.3g} nm off the scene's. {remedy}"
            )
