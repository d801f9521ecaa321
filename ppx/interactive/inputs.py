"""Arguments that are in memory become files named by their content, and so ordinary flags.

Workers, `--resume`, MLflow and a job's `config.yaml` then need nothing of their own for them.
"""

import hashlib
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.file_inputs import FILE_INPUTS
from ppx.reading.base.contents import Contents
from ppx.reading.formats.frames import in_order_of, memory_contents
from ppx.reading.formats.snapshot import SUFFIX, label_image, snapshot, whole_contents
from ppx.runner.config.overrides import Axis, Interval
from ppx.writing.atomic import whole_file

_LAYOUT = ("spectra_in", "header", "band_columns", "band_axis", "decimal", "wavelength_unit")
"""The settings that say how a frame or an array holds its spectra."""


def as_flags(given: Mapping[str, Any], values: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """`given` by flag, as text. `values` are the study's and the overrides'."""
    flags: dict[str, Any] = {}
    for flag, value in given.items():
        if value is None:
            continue
        if FILE_INPUTS[flag].holds == "spectra":
            parts = value if isinstance(value, list | tuple) else [value]
            flags[flag] = [
                _spectra(part, flag, f" {n}" * (len(parts) > 1), values, folder)
                for n, part in enumerate(parts, start=1)
            ]
        else:
            flags[flag] = _marks(value, flag, given[FILE_INPUTS[flag].describes], folder)
    if len(flags.get("signatures", "1")) != 1 or [] in flags.values():
        raise PpxError("data and test take one source or a list of them, and signatures takes one.")
    if "signatures" in flags:
        (flags["signatures"],) = flags["signatures"]
    own = _own_marks(given, folder)
    if values.keys() & {"dataset.labels", "dataset.trait"}:
        own = {"groups": own.get("groups", "")}
    return {flag: text for flag, text in own.items() if f"dataset.{flag}" not in values} | flags


def _spectra(value: Any, flag: str, tag: str, values: Mapping[str, Any], folder: Path) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if isinstance(value, Dataset):
        return _snapshot(whole_contents(value), value.name + tag, folder)
    layout = {key: values.get(f"dataset.{key}") for key in _LAYOUT if flag != "signatures"}
    if swept := [key for key, each in layout.items() if isinstance(each, Axis | Interval)]:
        raise PpxError(f"dataset.{swept[0]} cannot be swept for data that is in memory.")
    contents = memory_contents(value, {k: v for k, v in layout.items() if v is not None})
    return _snapshot(contents, (type(value).__name__ if flag == "data" else flag) + tag, folder)


def _marks(value: Any, flag: str, data: Any, folder: Path) -> str | list[str]:
    """Text names a column or a file, and so does each text in a list of traits."""
    if isinstance(value, str | os.PathLike):
        return os.fspath(value)
    if flag == "trait" and isinstance(value, list | tuple) and all(type(v) is str for v in value):
        return list(value)
    if not np.ndim(value):
        return str(value)
    cells = np.asarray(in_order_of(data, value))
    if cells.dtype.kind not in "biuf":
        cells = np.where(pd.isna(cells), "", cells.astype(object)).astype(str)
    if isinstance(data, Dataset) and cells.shape == (data.n_samples,):
        cells = _in_place(cells, data)
    stored = BytesIO()
    np.save(stored, cells, allow_pickle=False)
    name = getattr(value, "name", None) or flag
    return _kept(lambda: [stored.getvalue()], f"{_file_name(name)}.npy", folder)


def _in_place(cells: np.ndarray, data: Dataset) -> np.ndarray:
    """A scene's snapshot has every pixel, and a `Dataset` only the valid ones."""
    if data.scene_shape is None:
        return cells
    image = np.zeros(data.scene_shape, cells.dtype)
    image.flat[data.positions] = cells
    return image


def _own_marks(given: Mapping[str, Any], folder: Path) -> dict[str, str]:
    """The labels, trait and groups that a `Dataset` has, or that its frame remembers."""
    flags = _marks_of(given["data"], folder)
    if given["labels"] is not None or given["trait"] is not None or "trait" in flags:
        flags.pop("labels", None)
    if given["labels"] is not None:
        flags.pop("trait", None)
    if given["labels"] is None and given["trait"] is None:
        tested = _marks_of(given["test"], folder)
        if own := tested.get("trait" if "trait" in flags else "labels"):
            flags["test_labels"] = own
    return flags


def _marks_of(data: Any, folder: Path) -> dict[str, str]:
    if not isinstance(data, Dataset):
        roles = data.attrs.get("ppx", {}) if isinstance(data, pd.DataFrame) else {}
        return {flag: title for flag, title in roles.items() if title in data.columns}
    flags = dict(whole_contents(data).defaults)
    if data.scene_shape is not None and data.labels is not None:
        flags["labels"] = _snapshot(label_image(data), "labels", folder)
    return flags


def _snapshot(contents: Contents, name: str, folder: Path) -> str:
    unplaced = replace(contents, files=())
    return _kept(lambda: snapshot(unplaced), _file_name(name) + SUFFIX, folder)


def _kept(chunks: Callable[[], Iterable[bytes]], name: str, folder: Path) -> str:
    digest, size = hashlib.sha256(), 0
    for chunk in chunks():
        digest.update(chunk)
        size += len(chunk)
    path = folder / digest.hexdigest()[:16] / name
    if not path.exists() or path.stat().st_size != size:
        with whole_file(path) as partial, partial.open("wb") as file:
            file.writelines(chunks())
    return str(path)


def _file_name(name: object) -> str:
    return re.sub(r"[^\w ()%+-]+", "_", str(name))[:50].strip() or "data"
