"""`ppx pick`: say which samples to send to the lab, or which places of a scene to visit."""

import shlex
from argparse import Namespace
from pathlib import Path

import numpy as np
import pandas as pd
from rich.console import Console

from ppx.cli.adapt import read_for_model
from ppx.cli.table import print_table
from ppx.cli.terminal import printable
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.mapping.outlines import write_places
from ppx.mapping.sampling import stratified_sample
from ppx.models.adapt_inputs import on_model_bands, require_adaptable
from ppx.models.archive import load_model, model_file
from ppx.models.model import Model
from ppx.models.pick import picked_rows
from ppx.targets import Trait
from ppx.writing.atomic import spare_inputs
from ppx.writing.table import write_table

MOST_PRINTED = 30
"""Rows that are printed when a file holds them all."""


def main(args: Namespace) -> int:
    model = load_model(args.model)
    data = read_for_model(args, args.data, **args.settings, mask=args.mask, groups=args.groups)
    if args.out is not None:
        _check_out(args.out, data)
        spare_inputs([args.out], [model_file(args.model), *data.origin.files])
    pick = _for_areas if args.purpose == "areas" else _for_adapting
    rows, columns = pick(model, data, args)
    to_fill = model.target.name if isinstance(model.target, Trait) else "reference"
    sheet = {to_fill: np.full(len(rows), "")}
    written = [] if args.out is None else _write(args.out, data, rows, sheet)

    table = pd.DataFrame({"sample": data.sample_ids(rows), **columns})
    if not written or len(table) <= MOST_PRINTED:
        print_table(table.map(_cell), Console(markup=False, highlight=False, emoji=False))
    for line in ["", *_advice(args, model, data, to_fill), *(f"Wrote {each}" for each in written)]:
        print(printable(line))
    return 0


def _cell(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _check_out(out: Path, data: Dataset) -> None:
    suffixes = (".csv",) if data.scene_shape is None else (".csv", ".gpkg")
    if out.suffix.lower() not in suffixes:
        raise PpxError(f"--out must end in {' or '.join(suffixes)} for {data.name}, unlike {out}.")


def _for_adapting(
    model: Model, data: Dataset, args: Namespace
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    require_adaptable(model)
    matched = on_model_bands(model, data, args.force).data
    rows = picked_rows(model, matched, args.count, args.seed)
    predicted = model.predict(matched.take(rows), force=True)
    return rows, {"predicted": predicted}


def _for_areas(
    model: Model, data: Dataset, args: Namespace
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The mapped class is left off the sheet, since whoever labels a place should not know it."""
    classes = next(iter(model.layers(data, args.force).values()))
    return stratified_sample(classes, args.count, args.seed), {}


def _write(out: Path, data: Dataset, rows: np.ndarray, sheet: dict[str, np.ndarray]) -> list[Path]:
    if data.scene_shape is not None:
        return write_places(out, data, rows, sheet)
    if data.sample_names is not None:
        table = pd.DataFrame({"sample": data.sample_names[rows], **sheet})
    else:  # nothing could join the sheet to its spectra, so it holds them
        spectra = Dataset.from_array(data.take(rows)).changed(axis=data.axis).to_frame()
        table = pd.concat(
            [pd.DataFrame({"sample": data.sample_ids(rows), **sheet}), spectra], axis=1
        )
    write_table(out, table)
    return [out]


def _advice(args: Namespace, model: Model, data: Dataset, to_fill: str) -> list[str]:
    flag = "labels" if model.target is None else model.target.flag
    words = [args.data, f"--{flag}", f"{args.out}:{to_fill}"]
    if data.scene_shape is None and data.sample_names is None:
        words = [str(args.out), f"--{flag}", to_fill]
    given = shlex.join([str(args.model), *words])
    if args.purpose == "areas":
        lines, command = [], f"ppx apply {given} --out map.tif"
    else:
        lines = ["The most useful come first."]
        command = f"ppx adapt {given} --out adapted.ppx"
        if data.scene_shape is not None:
            lines.append("They are no random sample, so they cannot check a map: --for areas can.")
    if args.out is None:
        return [*lines, "--out FILE.csv writes them as a sheet to fill in."]
    return [*lines, f"Fill in the column '{to_fill}', then run: {command}"]
