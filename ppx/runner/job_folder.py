"""Write a job's folder. `result.json` comes last, so its presence means that the job ended."""

import json
import math
import shutil
import time
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import yaml

from ppx.errors import PpxError
from ppx.notes import note
from ppx.runner.config.text import escaped
from ppx.runner.provenance import versions
from ppx.runner.spec import JobSpec
from ppx.verdicts.record import FORMAT_VERSION
from ppx.writing.atomic import WriteError, all_or_none, whole_file, write_text

if TYPE_CHECKING:
    from ppx.models.model import Model
    from ppx.tasks.base.result import Result


def begin(spec: JobSpec) -> None:
    """Empty the folder of what an unfinished or failed attempt left, and write the config."""
    folder = Path(spec.folder)
    shutil.rmtree(folder, ignore_errors=True)
    plugins = "".join(f" --plugin {name!a}" for name in spec.origin.get("plugins", ()))
    config = {"format_version": FORMAT_VERSION, **escaped(spec.config)}
    body = yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
    write_text(
        folder / "config.yaml", f"# To repeat this job: ppx run config.yaml{plugins}\n{body}"
    )


def write_outputs(folder: Path, result: "Result") -> None:
    from ppx.writing.geopackage import write_geopackage
    from ppx.writing.layer import write_layer
    from ppx.writing.library import write_library
    from ppx.writing.table import write_table

    with all_or_none():
        if result.arrays:
            with whole_file(folder / "arrays.npz") as file:
                np.savez(file, allow_pickle=False, **result.arrays)
        for name, table in result.tables.items():
            write_table(folder / f"{name}.csv", table)
        for name, layer in result.layers.items():
            suffix = "csv" if layer.data.scene_shape is None else "tif"
            write_layer(folder / f"{name}.{suffix}", layer)
        for name, library in result.libraries.items():
            write_library(folder / f"{name}.sli", library)
        for name, features in result.vectors.items():
            write_geopackage(folder / f"{name}.gpkg", {name: features})
        if result.model is not None:
            _write_model(folder / "model.ppx", result.model)


def _write_model(path: Path, model: "Model") -> None:
    from ppx.models.saving import RefusedModelError, save_model

    try:
        save_model(model, path)
    except (WriteError, RefusedModelError):
        raise
    except PpxError as error:  # a plugin's state that is not plain data; the scores stand
        note(f"No model was saved. {error}")


def finish(spec: JobSpec, status: str, **outcome: Any) -> None:
    content = {
        "format_version": FORMAT_VERSION,
        "status": status,
        "label": spec.label,
        "choices": spec.choices,
        "metrics": {},
        "dir": spec.folder,
        "error": None,
        "notes": [],
        "id": uuid.uuid4().hex,
        **spec.origin,
        "is_trial": spec.is_trial,
        "axes": spec.axes,
        "overrides": spec.overrides,
        "config": spec.config,
        "data": None,
        "versions": versions(),
        "started": time.time(),
        "finished": time.time(),
        "ranking": {},
        "curves": {},
        "details": {},
        **outcome,
    }
    text = json.dumps(_plain(content), indent=1, allow_nan=False)
    write_text(Path(spec.folder, "result.json"), text + "\n")


def _plain(value: Any) -> Any:
    """`value` in JSON's own types, with null for NaN and infinities."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
