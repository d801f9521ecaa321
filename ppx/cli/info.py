"""`ppx info`: what ppx makes of a file, and a command to try on it."""

import json
import shlex
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from ppx.cli.terminal import printable
from ppx.data.band_runs import worded_bands
from ppx.data.dataset import Dataset
from ppx.data.geolocation import Geolocation, Swath
from ppx.data.labels import label_choices, trait_choices
from ppx.data.units import in_unit
from ppx.data.wild_values import wild_values
from ppx.errors import PpxError
from ppx.gdal import projection_name
from ppx.notes import collect_notes
from ppx.reading.reading import read
from ppx.wording import counted, dimensions, listed

_MOST_CLASSES_SHOWN = 60
"""A screenful. The JSON lists them all."""
_MOST_WILD_SHOWN = 5


def main(args: Namespace) -> int:
    if args.trait and len(args.trait) > 1:
        raise PpxError("ppx info shows one trait at a time: give --trait once.")
    flags = {"labels": args.labels, "trait": args.trait and args.trait[0], "groups": args.groups}
    with collect_notes():  # they are part of the answer
        data = read(args.file, **{**flags, "mask": args.mask, **args.settings})
    facts = _facts(data) | {"next": _next_command(data, args)}
    if args.json:
        print(json.dumps(facts, indent=1))
        return 0
    print(printable(data.name))
    for title, lines in _sections(data, facts):
        for number, line in enumerate(lines):
            print(printable(f"  {'' if number else title:<13}{' '.join(line.splitlines())}"))
    print(printable(f"\nTry next:\n  {_look_command(args)}\n  {facts['next']}"))
    return 0


def _facts(data: Dataset) -> dict[str, Any]:
    labels = np.empty(0, int) if data.labels is None else data.labels
    counts = np.bincount(labels[labels >= 0], minlength=len(data.class_names))
    place = data.georeference
    return {
        "name": data.name,
        "format": data.origin.format,
        "scene_shape": data.scene_shape,
        "n_samples": data.n_samples,
        "n_samples_left_out": (data.origin.file_samples or data.n_samples) - data.n_samples,
        "n_bands": data.n_bands,
        "dropped_bands": np.setdiff1d(np.arange(data.axis.n_in_file), data.bands).tolist(),
        "wavelengths": data.wavelengths.tolist() if data.has_wavelengths else None,
        "unit": data.axis.unit,
        "value_range": data.origin.file_range,
        "quantity": data.origin.quantity,
        "crs": (known := place or data.scene.geolocation) and known.crs,
        "transform": place and place.transform,
        "columns": list(data.columns),
        "classes": dict(zip(data.class_names, counts.tolist(), strict=True)),
        "trait": _trait(data),
        "n_groups": 0 if data.groups is None else len(np.setdiff1d(data.groups, [""])),
        "notes": list(data.notes),
        "wild_values": [asdict(wild) | {"sentence": wild.sentence} for wild in wild_values(data)],
    }


def _trait(data: Dataset) -> dict[str, Any] | None:
    if data.trait is None:
        return None
    known = data.trait[~np.isnan(data.trait)]
    figures = {"min": known.min(), "max": known.max(), "mean": known.mean()}
    return {"name": data.trait_name, "n": len(known)} | {k: float(v) for k, v in figures.items()}


def _sections(data: Dataset, facts: dict[str, Any]) -> Iterator[tuple[str, list[str]]]:
    yield "Format", [facts["format"]]
    lost = facts["n_samples_left_out"]
    if data.scene_shape:
        shape = dimensions((*data.scene_shape, data.axis.n_in_file))
        yield "Shape", [f"{shape} (rows x columns x bands)"]
        yield "Pixels", [f"{data.n_samples:,} valid, {lost:,} masked"]
    else:
        yield "Spectra", [f"{data.n_samples:,}" + (f" ({lost:,} more left out)" if lost else "")]
    dropped = np.array(facts["dropped_bands"])
    gone = (
        f" ({len(dropped)} more left out: {worded_bands(dropped, None, 'index')})"
        if len(dropped)
        else ""
    )
    yield "Bands", [f"{data.n_bands:,}{gone}"]
    yield "Wavenumbers" if data.axis.unit == "cm-1" else "Wavelengths", [_wavelengths(data)]
    quantity = f" ({data.origin.quantity})" if data.origin.quantity else ""
    yield "Values", ["{:.6g} to {:.6g}".format(*facts["value_range"]) + quantity]
    if data.georeference:
        a, _, x, d, _, y = data.georeference.transform
        system = projection_name(data.georeference)
        yield "Position", [f"{system}; corner at {x:.10g}, {y:.10g}; pixel size {np.hypot(a, d):g}"]
    elif data.scene.geolocation:
        yield "Position", [_geolocation(data.scene.geolocation)]
    if data.sample_names is not None:
        yield "Names", [listed(data.sample_names, 3)]
    if data.columns:
        yield "Columns", [listed(data.columns, 40)]
    yield "Classes", _classes(data, facts["classes"])
    if facts["trait"]:
        line = "{name}: {n:,} values from {min:.4g} to {max:.4g}, mean {mean:.4g}"
        yield "Trait", [line.format(**facts["trait"])]
    elif choices := trait_choices(data):
        yield "Trait", [f"none; --trait could be {listed(choices, 10)}"]
    if data.groups is not None:
        yield "Groups", [f"{facts['n_groups']:,}: {listed(np.setdiff1d(data.groups, ['']))}"]
    yield "Notes", facts["notes"]
    yield "Wild values", _wild_lines(data, facts["wild_values"])


def _wild_lines(data: Dataset, found: list[dict[str, Any]]) -> list[str]:
    if not found:
        return []
    lines = [wild["sentence"] for wild in found[:_MOST_WILD_SHOWN]]
    if len(found) > len(lines):
        lines.append(f"There are {len(found) - len(lines):,} more, which --json lists.")
    setting = data.setting_to_exclude([wild["row"] for wild in found])
    return [*lines, f"Mend the file, or leave such samples out with {setting}"]


def _geolocation(place: Geolocation) -> str:
    system = projection_name(place)
    if isinstance(place, Swath):
        x, y = (f"{np.nanmin(each):.7g} to {np.nanmax(each):.7g}" for each in (place.x, place.y))
        means = "its lookup table" if place.table else "its pixels' positions"
        return f"{system}; a swath over x {x}, y {y}; maps are gridded by {means}"
    means = counted(len(place.points), "control point") if len(place.points) else "a camera model"
    return f"{system}; by {means}, which maps keep"


def _wavelengths(data: Dataset) -> str:
    if not data.has_wavelengths:
        return "none"
    unit = data.axis.unit
    positions = in_unit(data.wavelengths, unit)
    text = f"{positions.min():g} to {positions.max():g} {unit}"
    if len(positions) > 1:
        text += f", about {np.median(np.abs(np.diff(positions))):.3g} {unit} apart"
    if data.axis.splices:
        text += f"; splices at {listed(f'{each:g}' for each in in_unit(data.axis.splices, unit))}"
    return text


def _classes(data: Dataset, counts: dict[str, int]) -> list[str]:
    if data.labels is None:
        choices = [f"{title} ({counted(n, 'class')})" for title, n in label_choices(data).items()]
        return ["none" + (f"; --labels could be {listed(choices, 10)}" if choices else "")]
    unlabelled, width = data.n_samples - sum(counts.values()), len(f"{max(counts.values()):,}")
    lines = [f"{len(counts):,}" + (f", and {unlabelled:,} unlabelled" if unlabelled else "")]
    lines += [f"  {count:>{width},}  {name}" for name, count in counts.items()]
    hidden = len(counts) - _MOST_CLASSES_SHOWN
    return [*lines[:-hidden], f"  and {hidden:,} more"] if hidden > 0 else lines


def _look_command(args: Namespace) -> str:
    words = ["ppx", "look", str(args.file)]
    if args.trait:
        words += ["--trait", args.trait[0]]
    return _with_flags(words, args.labels, args)


def _with_flags(words: list[str], labels: object, args: Namespace) -> str:
    """A command that reads the data as this one did."""
    flags = {"--labels": labels, "--groups": args.groups, "--mask": args.mask}
    given = [word for flag, value in flags.items() if value for word in (flag, str(value))]
    plugins = [word for file in args.plugin for word in ("--plugin", str(file))]
    return shlex.join([*words, *given, *plugins, *args.overrides])


def _next_command(data: Dataset, args: Namespace) -> str:
    """Predict a trait or classes where there are any, detect with a mask, and else explore."""
    labels, n_classes = args.labels, len(data.class_names)
    if data.labels is None:
        labels, n_classes = next(iter(label_choices(data).items()), (None, 0))
    traits = args.trait or (trait_choices(data) if n_classes < 2 and data.n_samples > 9 else [])
    if traits:
        words, labels = ["--data", str(args.file), "--trait", traits[0]], args.labels
    elif n_classes > 1:
        words = ["quickstart", "--data", str(args.file)]
    elif n_classes == 1 and data.scene_shape:
        words = ["task=detect", "detector=rx", "--data", str(args.file)]
    elif data.n_bands == 1 and data.scene_shape:
        words, labels = ["quickstart", "--data", "SCENE"], args.file
    elif data.n_samples < 10:
        words = ["task=detect", "--data", "SCENE", "--signatures", str(args.file)]
        return shlex.join(["ppx", "run", *words])
    else:
        words = ["task=explore", "--data", str(args.file)]
    return _with_flags(["ppx", "run", *words], labels, args)
