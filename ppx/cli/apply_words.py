"""What `ppx apply` says of its predictions: cautions, scores, counts and areas."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.evaluation.new_data import score_text
from ppx.evaluation.split import strata
from ppx.mapping.areas import by_scene, class_areas, flagged_areas
from ppx.mapping.ground import scenes_of
from ppx.mapping.reference import Checked, checked_areas
from ppx.models.applicability import MUCH_UNFAMILIAR
from ppx.models.model import Model
from ppx.notes import note
from ppx.wording import counted

if TYPE_CHECKING:
    from ppx.mapping.object_table import ObjectTable

_ALL = slice(None)
_CAREFUL = "Careful: "
_WIDTH = 100  # columns, as for the answer of a run


def wrapped(line: str) -> str:
    """Prose within the answer's width. A table's rows end in no full stop, and stay whole."""
    if not line.endswith("."):
        return line
    indent = " " * len(_CAREFUL) * line.startswith(_CAREFUL)
    return fill(
        line, _WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def unfamiliar(layers: Mapping[str, Layer], data: Dataset) -> list[str]:
    if "unfamiliar" in layers and (share := layers["unfamiliar"].values.mean()) > MUCH_UNFAMILIAR:
        return [
            f"Careful: {share:.0%} of {data.name} is unfamiliar, unlike anything that the model "
            "was fitted on. Do not trust the predictions that are marked so."
        ]
    return []


def trained_on(model: Model, data: Dataset) -> np.ndarray:
    """A mask of the samples that are scored although the model was fitted on them."""
    is_trained, rows = np.zeros(data.n_samples, bool), np.flatnonzero(strata(data) >= 0)
    is_trained[rows] = _training_samples(model, data.subset(rows))
    return is_trained


def _training_samples(model: Model, data: Dataset) -> np.ndarray:
    if (found := model.trained_on(data)) is not None:
        return found
    note(
        "This model is from an earlier ppx, and cannot tell whether it was fitted on these "
        "samples. If it was, the score flatters it."
    )
    return np.zeros(data.n_samples, bool)


def scores(layers: Mapping[str, Layer], data: Dataset, is_trained: np.ndarray) -> list[str]:
    """The score, and if the model was fitted on some of the samples, that of the others too."""
    said, others = [score_text(layers, data)], np.flatnonzero((strata(data) >= 0) & ~is_trained)
    if not is_trained.any():
        return said
    if len(others) == 0:
        return [
            *said,
            "Careful: the model was fitted on all of these samples, so this is no test, and the "
            "score flatters it. The job's own score is the one to quote.",
        ]
    said.append(
        f"Careful: the model was fitted on {is_trained.sum():,} of these samples, so that score "
        "flatters it."
    )
    new = data.subset(others)
    layers = {key: replace(own, data=new, values=own.values[others]) for key, own in layers.items()}
    with suppress(PpxError):  # none of the others is of a class that the model knows
        said.append(f"On the others alone: {score_text(layers, new)}")
    return said


def class_counts(classes: Layer, rows: np.ndarray | slice = _ALL) -> list[str]:
    codes = np.ravel(classes.values)[rows]
    counts = np.bincount(codes[codes >= 0], minlength=len(classes.class_names))
    width = len(f"{counts.max():,}")
    return [
        f"{count:>{width},}  {count / len(codes):6.1%}  {name}"
        for name, count in zip(classes.class_names, counts, strict=True)
    ]


def flagged(mask: Layer) -> list[str]:
    """A line for each scene."""
    if mask.data.scene_shape is None:
        return [f"Flagged: {mask.values.sum():,} of {counted(mask.data.n_samples, 'sample')}."]
    said = []
    for row in flagged_areas(mask).to_dict("records"):
        area = counted(row["pixels"], "pixel")
        if np.isfinite(hectares := row.get("hectares", np.nan)):
            area += f", or {hectares:,.{_digits(hectares)}f} ha"
        said.append(f"Flagged: {row['share']:.1%} of {row.get('scene', mask.data.name)} ({area}).")
    return said


def areas(classes: Layer, data: Dataset, model: Model) -> tuple[pd.DataFrame, list[str]]:
    """The table of areas, and its lines. With labels, the areas are adjusted where those allow."""
    if data.labels is None:
        table = class_areas(classes)
        scenes = table.groupby("scene", sort=False) if data.scene.stack else [("", table)]
        return table, [line for name, own in scenes for line in _mapped(own, name)]
    checked, lines = checked_areas(classes, data, partial(_training_samples, model)), []
    for name, each in checked.items():
        lines += _mapped(each.table, name if data.scene.stack else "") + _adjusted(each)
    return by_scene(data, {name: each.table for name, each in checked.items()}), lines


def objects(table: "ObjectTable", model: Model, is_scored: bool) -> list[str]:
    spectra, layers, found = table.spectra, table.layers, table.objects
    sizes = np.bincount(found.owners)
    span = " to ".join(dict.fromkeys(f"{size:,}" for size in (sizes.min(), sizes.max())))
    said = [f"{counted(len(sizes), 'object')}, of {span} pixels.", *unfamiliar(layers, spectra)]
    if is_scored:
        if strata(spectra).max() < 0:
            raise PpxError("No object holds a pixel of --labels or --trait, so none can be scored.")
        # The model may have learnt from the objects' pixels, or from a table of their means.
        is_trained = np.bincount(found.owners, trained_on(model, found.data)[found.rows]) > 0
        said += scores(layers, spectra, is_trained | trained_on(model, spectra))
    if "classes" not in layers:
        return said
    for scene, held in scenes_of(found.data):
        own = np.unique(found.owners[(found.rows >= held.start) & (found.rows < held.stop)])
        if len(own):
            said += [f"{scene.name}:"] * bool(found.data.scene.stack)
            said += class_counts(layers["classes"], own)
    return said


def _mapped(table: pd.DataFrame, scene: str) -> list[str]:
    columns = {
        "pixels": [f"{count:,}" for count in table["pixels"]],
        "share": [f"{share:.1%}" for share in table["share"]],
    }
    if "hectares" in table and table["hectares"].notna().all():
        digits = _digits(table["hectares"].sum())
        columns["hectares"] = [f"{area:,.{digits}f}" for area in table["hectares"]]
    return [f"{scene}:"] * bool(scene) + _aligned(columns, table["class"].tolist())


def _adjusted(checked: Checked) -> list[str]:
    cautions = [f"Careful: {each}" for each in checked.cautions]
    if checked.overall is None:
        return cautions
    table = checked.table
    unit = "hectares" if "hectares" in table else "pixels"
    area = f",.{_digits(table[unit].sum()) if unit == 'hectares' else 0}f"

    def worded(value: str, limits: str, form: str, factor: float = 1) -> list[str]:
        rows = factor * table[[value, f"{limits}_low", f"{limits}_high"]].to_numpy()
        return [
            "-" if np.isnan(middle) else f"{middle:{form}} ({low:{form}}-{high:{form}})"
            for middle, low, high in rows
        ]

    columns = {
        f"adjusted {unit}": worded(f"adjusted_{unit}", "adjusted", area),
        "1.96 SE": [f"{margin:{area}}" for margin in table["margin_95"]],
        "user's %": worded("users_accuracy", "users", ".0f", 100),
        "producer's %": worded("producers_accuracy", "producers", ".0f", 100),
    }
    value, low, high = 100 * np.array(checked.overall)
    return [
        "",
        f"Weighted by area, the map is {value:.1f}% right ({low:.1f}-{high:.1f}), by "
        f"{counted(checked.n_points, 'reference point')}. Intervals are 95%.",
        *_aligned(columns, table["class"].tolist()),
        "This holds if the points were drawn at random within each mapped class, or over the map.",
        *cautions,
    ]


def _aligned(numbers: Mapping[str, Sequence[str]], classes: Sequence[str]) -> list[str]:
    """Columns of numbers under their titles, then the classes, whose names may be of any width."""
    columns = [[title, *cells] for title, cells in numbers.items()]
    padded = [[cell.rjust(max(map(len, column))) for cell in column] for column in columns]
    return ["  ".join(row) for row in zip(*padded, ["class", *classes], strict=True)]


def _digits(total: float) -> int:
    """The decimals that show a total to five figures."""
    return int(np.clip(4 - np.floor(np.log10(total)), 0, 10)) if total > 0 else 0
