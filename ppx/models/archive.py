"""The file `model.ppx`: a zip archive of `model.json` and `arrays/N.npy`, with no pickle."""

import io
import json
import math
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ppx.errors import PpxError
from ppx.models.applicability import Familiar
from ppx.models.bands import BandAxis
from ppx.models.confidence import Calibration
from ppx.models.features import Features
from ppx.models.model import Model
from ppx.models.soundness import check_parts
from ppx.models.state import ARRAY_KINDS, MissingMethodError, decode, encode
from ppx.version import __version__
from ppx.writing.atomic import whole_file

FORMAT_VERSION = 2
MANIFEST = "model.json"
MANIFEST_LIMIT = 2**25
UNPACKED_LIMIT = 2**30
"""In bytes. The largest usual model, a forest on a big scene, takes some tens of MB."""


def save_model(model: Model, path: str | Path) -> None:
    """Write `model` whole or not at all. Equal models give equal bytes."""
    members = _members(model)
    _check_sizes({name: len(content) for name, content in members.items()}, path)
    with whole_file(Path(path)) as unfinished, zipfile.ZipFile(unfinished, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)


def load_model(path: str | Path) -> Model:
    """Open a saved model: its file, or the job's folder that holds `model.ppx`."""
    file = model_file(path)
    if not file.is_file():
        raise PpxError(f"There is no model at {file}. Each job's folder has a model.ppx.")
    try:
        with zipfile.ZipFile(file) as archive:
            return _model(archive, file)
    except (MissingMethodError, RefusedModelError):
        raise
    except Exception as error:  # whatever a damaged file provokes, in zip, JSON or a constructor
        raise PpxError(
            f"{file} is damaged or is not a ppx model ({type(error).__name__}: {error})."
        ) from error


def model_file(path: str | Path) -> Path:
    file = Path(path).expanduser()
    return file / "model.ppx" if file.is_dir() else file


class RefusedModelError(PpxError):
    """A model is too large or too new."""


def _members(model: Model) -> dict[str, bytes]:
    parts = {
        "task": model.task,
        "axis": vars(model.axis),
        "preprocess": model.features.steps,
        "reducer": model.features.reducer,
        "spatial": model.spatial,
        "head": model.head,
        "class_names": model.class_names,
        "output_names": model.output_names,
        "probes": model.probes,
        "familiar": model.familiar and vars(model.familiar),
        "calibration": model.calibration and vars(model.calibration),
        "reach": model.reach,
    }
    arrays: list[np.ndarray] = []
    manifest = {
        "format_version": FORMAT_VERSION,
        "ppx_version": __version__,
        "model": {key: encode(part, arrays) for key, part in parts.items()},
    }
    members = {MANIFEST: json.dumps(manifest, allow_nan=False).encode()}
    for number, array in enumerate(arrays):
        stream = io.BytesIO()
        np.lib.format.write_array(stream, array, version=(1, 0), allow_pickle=False)
        members[f"arrays/{number}.npy"] = stream.getvalue()
    return members


def _model(archive: zipfile.ZipFile, file: Path) -> Model:
    _check_sizes({member.filename: member.file_size for member in archive.infolist()}, file)
    manifest = json.loads(_read(archive, MANIFEST))
    if manifest["format_version"] > FORMAT_VERSION:
        raise RefusedModelError(
            f"{file} has model format {manifest['format_version']}, and this ppx reads up to "
            f"{FORMAT_VERSION}. Upgrade ppx."
        )
    array = cache(partial(_array, archive))  # an array named many times takes memory once
    parts: dict[str, Any] = {key: decode(part, array) for key, part in manifest["model"].items()}
    axis = BandAxis(**parts.pop("axis"))
    features = Features(parts.pop("preprocess"), parts.pop("reducer"))
    for key, kind in (("familiar", Familiar), ("calibration", Calibration)):  # since version 2
        parts[key] = parts.get(key) and kind(**parts[key])
    model = Model(axis=axis, features=features, **parts)
    check_parts(model)
    return model


def _check_sizes(sizes: dict[str, int], path: str | Path) -> None:
    for what, size, limit in (
        ("a description of", sizes.get(MANIFEST, 0), MANIFEST_LIMIT),
        ("an unpacked size of", sum(sizes.values()), UNPACKED_LIMIT),
    ):
        if size > limit:
            raise RefusedModelError(
                f"The model {path} has {what} {size / 2**20:,.0f} MB; "
                f"the limit is {limit / 2**20:,.0f} MB."
            )


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    """A member, of which no more is unpacked than the size that it declared."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} has an unknown compression")
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def _array(archive: zipfile.ZipFile, number: int) -> np.ndarray:
    stream = io.BytesIO(content := _read(archive, f"arrays/{number}.npy"))
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    claimed = math.prod(shape) * max(dtype.itemsize, 1)
    if dtype.kind not in ARRAY_KINDS or claimed != len(content) - stream.tell():
        raise ValueError(f"array {number} is not what its header says")
    stream.seek(0)
    return np.lib.format.read_array(stream, allow_pickle=False)
