"""Write `model.ppx`: a zip archive of `model.json` and `arrays/N.npy`, with no pickle."""

import hashlib
import io
import json
import zipfile
from dataclasses import fields
from pathlib import Path

import numpy as np

from ppx.errors import PpxError
from ppx.models.pipeline import Pipeline
from ppx.models.state import encode
from ppx.version import __version__
from ppx.writing.atomic import whole_file

FORMAT_VERSION = 3
MANIFEST = "model.json"
MANIFEST_LIMIT = 2**25
UNPACKED_LIMIT = 2**30
"""In bytes. The largest usual model, a forest on a big scene, takes some tens of MB."""


class RefusedModelError(PpxError):
    """A model is too large or too new."""


def save_model(model: Pipeline, path: str | Path) -> None:
    """Write `model` whole or not at all. Equal models give equal bytes."""
    members = _members(model)
    check_sizes({name: len(content) for name, content in members.items()}, path)
    file = Path(path).expanduser()
    with whole_file(file) as unfinished, zipfile.ZipFile(unfinished, "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, compresslevel=1)


def fingerprint(model: Pipeline) -> str:
    """A SHA-256 of all that its file would hold."""
    digest = hashlib.sha256()
    for content in _members(model).values():
        digest.update(content)
    return digest.hexdigest()


def check_sizes(sizes: dict[str, int], path: str | Path) -> None:
    for what, size, limit in (
        ("a description of", sizes.get(MANIFEST, 0), MANIFEST_LIMIT),
        ("an unpacked size of", sum(sizes.values()), UNPACKED_LIMIT),
    ):
        if size > limit:
            raise RefusedModelError(
                f"The model {path} has {what} {size / 2**20:,.0f} MB; "
                f"the limit is {limit / 2**20:,.0f} MB."
            )


def _members(model: Pipeline) -> dict[str, bytes]:
    """Each field of the pipeline is stored under its name, but for two that are spelt out."""
    parts = {each.name: getattr(model, each.name) for each in fields(model)}
    inputs, features = parts.pop("inputs"), parts.pop("features")
    parts |= {"axis": vars(inputs.axis), "transfers": inputs.transfers}
    parts |= {"preprocess": features.steps, "reducer": features.reducer}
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
