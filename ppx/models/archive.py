"""Open `model.ppx`, of any format so far."""

import io
import json
import math
import zipfile
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ppx.errors import PpxError
from ppx.models.bands import BandAxis
from ppx.models.features import Features
from ppx.models.input_stage import InputStage
from ppx.models.model import Model
from ppx.models.old_formats import upgraded
from ppx.models.saving import FORMAT_VERSION, MANIFEST, RefusedModelError, check_sizes
from ppx.models.soundness import check_parts
from ppx.models.state import ARRAY_KINDS, MissingMethodError, decode


def load_model(path: str | Path) -> Model:
    """Open a saved model, from this release of ppx or an earlier one.

    No code is run from the file. A plugin that the model uses must be imported first.

    Parameters
    ----------
    path : str or Path
        The model's file, or the job's folder that holds `model.ppx`.

    Returns
    -------
    Model

    Raises
    ------
    PpxError
        If the file is missing, damaged or too new, or needs a plugin that is not registered.
    """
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


def _model(archive: zipfile.ZipFile, file: Path) -> Model:
    check_sizes({member.filename: member.file_size for member in archive.infolist()}, file)
    manifest = json.loads(_read(archive, MANIFEST))
    if manifest["format_version"] > FORMAT_VERSION:
        raise RefusedModelError(
            f"{file} has model format {manifest['format_version']}, and this ppx reads up to "
            f"{FORMAT_VERSION}. Upgrade ppx."
        )
    array = cache(partial(_array, archive))  # an array named many times takes memory once
    parts: dict[str, Any] = {key: decode(part, array) for key, part in manifest["model"].items()}
    if manifest["format_version"] < 3:
        parts = upgraded(parts)
    inputs = InputStage(BandAxis(**parts.pop("axis")), parts.pop("transfers"))
    features = Features(parts.pop("preprocess"), parts.pop("reducer"))
    model = Model(inputs=inputs, features=features, **parts)
    check_parts(model)
    return model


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
