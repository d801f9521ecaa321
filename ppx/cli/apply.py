"""`ppx apply`: run a saved model on new data."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ppx.cli.terminal import printable
from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import strips
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.evaluation.new_data import score_text
from ppx.models.applicability import MUCH_UNFAMILIAR
from ppx.models.archive import load_model, model_file
from ppx.models.model import Model
from ppx.reading.reading import read
from ppx.writing.atomic import all_or_none, spare_inputs
from ppx.writing.layer import layer_files, write_layer

_OF_EACH_PREDICTION = ("confidence", "low", "high", "unfamiliar")
"""Layers that a table holds as further columns."""
_FEW = 0.5
"""Of the bands that a model was fitted on."""


def main(args: Namespace) -> int:
    model = load_model(args.model)
    data = _read(args, model)
    inputs = [str(model_file(args.model)), *data.origin.files]
    picture = [] if data.scene_shape is None else [args.out.with_suffix(".png")]
    spare_inputs([*layer_files(args.out, data), *picture], inputs)

    layers = model.layers(data, args.force)
    main_layer, files = next(iter(layers.values())), _by_path(layers, args.out)
    spare_inputs([file for path in files for file in layer_files(path, data)], inputs)
    lines = [*_unfamiliar(layers, data), *_scores(layers, data), *_summary(main_layer)]
    with all_or_none():
        written = [file for path, own in files.items() for file in write_layer(path, *own)]
        if picture:
            from ppx.report.preview import write_preview

            write_preview(picture[0], main_layer, title=data.name)
    for line in [*lines, *(f"Wrote {file}" for file in written + picture)]:
        print(printable(line))
    return 0


def _read(args: Namespace, model: Model) -> Dataset:
    flags: dict[str, Any] = {key: getattr(args, key) for key in ("labels", "groups", "mask")}
    for flag, task in (("labels", "classify"), ("trait", "regress")):
        if getattr(args, flag) and model.task != task:
            raise PpxError(f"--{flag} scores a model of task={task}, and this is of {model.task}.")
    flags["trait"] = args.trait and args.trait[-1]
    # A band that is constant in the new data is still one that the model needs.
    settings = {"keep_constant": True, "keep_references": True, **args.settings}
    settings |= {key: value for key, value in flags.items() if value}
    data = _in_needed_bands(args.data, settings, model)
    for text in data.notes:
        args.terminal.say(text)
    return data if args.labels else data.changed(labels=None)


def _in_needed_bands(path: Any, settings: dict[str, Any], model: Model) -> Dataset:
    """Of a scene that holds a model's few bands, only those are read.

    If one of them proves to be empty, its neighbours are needed after all.
    """
    needed = model.channels.bands
    if model.probes is None or needed.mean() > _FEW:
        return read(path, **settings)
    few: dict[str, Any] = {"only_bands": partial(model.axis.among, channels=model.channels)}
    data = read(path, **settings | few)
    is_short = data.scene_shape is not None and data.n_bands < needed.sum() < data.axis.n_in_file
    return read(path, **settings) if is_short else data


def _by_path(layers: dict[str, Layer], out: Path) -> dict[Path, list[Layer]]:
    """The main layer goes to `out`, and each other beside it as `STEM_NAME.SUFFIX`."""
    files: dict[Path, list[Layer]] = {}
    for number, (name, layer) in enumerate(layers.items()):
        is_column = name in _OF_EACH_PREDICTION and out.suffix.lower() == ".csv"
        path = out if number == 0 or is_column else out.with_stem(f"{out.stem}_{name}")
        files.setdefault(path, []).append(layer)
    return files


def _unfamiliar(layers: dict[str, Layer], data: Dataset) -> Iterator[str]:
    if "unfamiliar" in layers and (share := layers["unfamiliar"].values.mean()) > MUCH_UNFAMILIAR:
        yield (
            f"Careful: {share:.0%} of {data.name} is unfamiliar, unlike anything that the model "
            "was fitted on. Do not trust the predictions that are marked so."
        )


def _scores(layers: dict[str, Layer], data: Dataset) -> list[str]:
    return [] if data.labels is None and data.trait is None else [score_text(layers, data)]


def _summary(layer: Layer) -> list[str]:
    if not layer.class_names:
        return []
    codes = np.ravel(layer.values)
    counts = np.zeros(len(layer.class_names), int)
    for part in (codes[rows] for rows in strips(len(codes))):
        counts += np.bincount(part[part >= 0], minlength=len(counts))
    width = len(f"{counts.max():,}")
    return [
        f"{count:>{width},}  {count / len(codes):6.1%}  {name}"
        for name, count in zip(layer.class_names, counts, strict=True)
    ]
