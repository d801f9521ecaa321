"""`ppx apply`: run a saved model on new data."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ppx.cli import apply_words as words
from ppx.cli.terminal import printable
from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.mapping.colours import coloured, read_colours
from ppx.mapping.least_area import LeastArea, with_least_area
from ppx.models.archive import load_model, model_file
from ppx.models.model import Model
from ppx.reading.reading import read
from ppx.writing.atomic import all_or_none, spare_inputs
from ppx.writing.geopackage import write_geopackage
from ppx.writing.layer import layer_files, write_layer

_OF_EACH_PREDICTION = ("confidence", "low", "high", "distance", "unfamiliar")
"""Layers that a table holds as further columns."""
_FEW = 0.5
"""Of the bands that a model was fitted on. With more, reading only those saves little."""


@dataclass
class _Output:
    """What is to be said and written. Nothing is written before all of it is known to be sound."""

    lines: list[str]
    files: list[Path] = field(default_factory=list)
    writers: list[Callable[[], list[Path]]] = field(default_factory=list)

    def add_layers(self, layers: Mapping[str, Layer], out: Path) -> None:
        for path, own in _by_path(layers, out).items():
            self.files += layer_files(path, own[0].data)
            self.writers.append(partial(write_layer, path, *own))

    def add(self, path: Path, write: Callable[..., None], *contents: object) -> None:
        def written() -> list[Path]:
            write(path, *contents)
            return [path]

        self.files.append(path)
        self.writers.append(written)


def main(args: Namespace) -> int:
    model = load_model(args.model)
    least = None if args.min_area is None else LeastArea.of(args.min_area)
    paint = _painter(args.colours, model)
    data = _read(args, model)
    _refuse_early(args, model, data)
    inputs = [str(model_file(args.model)), *data.origin.files, *filter(None, [args.colours])]
    spare_inputs([args.out], inputs)

    if args.objects:
        output, picture = _of_objects(args, model, data, least, paint, inputs)
    else:
        output, picture = _of_samples(args, model, data, least, paint)
    if data.scene_shape is not None:
        from ppx.report.preview import write_preview

        output.add(args.out.with_suffix(".png"), write_preview, picture, data.name)
    spare_inputs(output.files, inputs)
    with all_or_none():
        written = [file for write in output.writers for file in write()]
    for line in [*map(words.wrapped, output.lines), *(f"Wrote {file}" for file in written)]:
        print(printable(line))
    return 0


Painter = Callable[[Mapping[str, Layer]], dict[str, Layer]]


def _of_samples(
    args: Namespace, model: Model, data: Dataset, least: LeastArea | None, paint: Painter
) -> tuple[_Output, Layer]:
    """A value for each pixel or spectrum; or, for a GeoPackage, the patches that those make."""
    from ppx.mapping.patches import detections, regions
    from ppx.writing.table import write_table

    layers = paint(model.layers(data, args.force))
    if least is not None:
        layers = with_least_area(layers, least)
    main_layer, output = next(iter(layers.values())), _Output(words.unfamiliar(layers, data))
    if args.labels or args.trait:
        output.lines += words.scores(layers, data, words.trained_on(model, data))
    if not _is_vector(args.out):
        output.add_layers(layers, args.out)
    elif "mask" in layers:
        found = detections(data, main_layer.values[:, 0], layers["mask"].values[:, 0] > 0)
        output.add(args.out, write_geopackage, {"detections": found.features()})
    else:
        output.add(args.out, write_geopackage, {"regions": regions(layers).features()})

    if "mask" in layers:
        output.lines += words.flagged(layers["mask"])
    elif main_layer.class_names and data.scene_shape is None:
        output.lines += words.class_counts(main_layer)
    elif main_layer.class_names:
        table, lines = words.areas(main_layer, data, model)
        output.lines += lines
        output.add(_beside(args.out, "areas.csv"), write_table, table)
    return output, main_layer


def _of_objects(
    args: Namespace,
    model: Model,
    data: Dataset,
    least: LeastArea | None,
    paint: Painter,
    inputs: list[str],
) -> tuple[_Output, Layer]:
    """A row for each object. Its file joins the `inputs`."""
    from ppx.mapping.object_table import ObjectTable
    from ppx.mapping.objects import Objects
    from ppx.writing.table import write_table

    if args.objects == "auto":
        objects = Objects.found(data, least)
    else:
        objects = Objects.drawn(data, args.objects, least)
    inputs += objects.files
    table = ObjectTable.of(objects, model, args.force)
    layers = paint(table.layers)
    painted = {name: table.painted(layer) for name, layer in layers.items()}
    output = _Output(words.objects(table, model, is_scored=bool(args.labels or args.trait)))
    is_table = args.out.suffix.lower() == ".csv"
    if _is_vector(args.out):
        output.add(args.out, write_geopackage, {"objects": objects.features(table.described())})
    elif not is_table:
        output.add_layers(painted, args.out)
    path = args.out if is_table else _beside(args.out, "objects.csv")
    output.add(path, write_table, table.with_spectra())
    return output, next(iter(painted.values()))


def _painter(given: str | None, model: Model) -> Painter:
    """What gives a model's layers the user's colours. A mistake in those is found at once."""
    if given is None:
        return dict
    if not model.class_names:
        raise PpxError(f"--colours is for a map of classes, and this model is of {model.task}.")
    colours = read_colours(given, model.class_names)
    return lambda layers: {**layers, "classes": coloured(layers["classes"], colours)}


def _refuse_early(args: Namespace, model: Model, data: Dataset) -> None:
    """Before the work, which may be long."""
    for flag, given in (("--objects", args.objects), ("--min-area", args.min_area)):
        if given and data.scene_shape is None:
            raise PpxError(f"{flag} needs a scene, and {data.name} is a table of spectra.")
    if data.scene_shape is None or not _is_vector(args.out):
        layer_files(args.out, data)
    has_patches = args.objects or model.class_names or model.task == "detect"
    if not has_patches and (args.min_area or _is_vector(args.out)):
        raise PpxError(
            f"A model of task={model.task} maps numbers, which have no patches to outline or to "
            "measure. Write a .tif, or give --objects for a row an object."
        )


def _read(args: Namespace, model: Model) -> Dataset:
    flags: dict[str, Any] = {key: vars(args)[key] for key in ("labels", "groups", "mask")}
    scored_by = None if model.target is None else model.target.flag
    for flag, task in (("labels", "classify"), ("trait", "regress")):
        if vars(args)[flag] and flag != scored_by:
            raise PpxError(f"--{flag} scores a model of task={task}, and this is of {model.task}.")
    flags["trait"] = args.trait and args.trait[-1]
    # A band that is constant in the new data is still one that the model needs.
    settings = {"keep_constant": True, "keep_references": True, **args.settings}
    settings |= {key: value for key, value in flags.items() if value}
    if args.labels or args.trait or args.objects:  # training samples are known by all their bands
        data = read(args.data, **settings)
    else:
        data = _in_needed_bands(args.data, settings, model)
    for text in data.notes:
        args.terminal.say(text)
    return data if args.labels else data.changed(labels=None)


def _in_needed_bands(path: str, settings: dict[str, Any], model: Model) -> Dataset:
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


def _by_path(layers: Mapping[str, Layer], out: Path) -> dict[Path, list[Layer]]:
    """The main layer goes to `out`, and each other beside it as `STEM_NAME.SUFFIX`."""
    files: dict[Path, list[Layer]] = {}
    for number, (name, layer) in enumerate(layers.items()):
        is_column = name in _OF_EACH_PREDICTION and out.suffix.lower() == ".csv"
        path = out if number == 0 or is_column else out.with_stem(f"{out.stem}_{name}")
        files.setdefault(path, []).append(layer)
    return files


def _beside(out: Path, ending: str) -> Path:
    return out.with_name(f"{out.stem}_{ending}")


def _is_vector(out: Path) -> bool:
    return out.suffix.lower() == ".gpkg"
