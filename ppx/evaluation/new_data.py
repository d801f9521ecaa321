"""Score a saved model's predictions against the labels or the trait of new data."""

from collections.abc import Mapping

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key, require_labels
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.evaluation.accuracy import Tally
from ppx.evaluation.residuals import Residuals
from ppx.evaluation.split import group_codes, neighbourhoods
from ppx.wording import counted, listed

HIDDEN = 0.05
"""Where the class mean lies so far below the accuracy, some small class is poorly found."""


def score_text(layers: Mapping[str, Layer], data: Dataset) -> str:
    return _accuracy(layers["classes"], data) if data.trait is None else _error(layers, data)


def _accuracy(layer: Layer, data: Dataset) -> str:
    """Classes are matched by name. One that the model does not know is counted apart."""
    known = {label_key(name): code for code, name in enumerate(layer.class_names)}
    codes = np.array([*(known.get(label_key(name), -1) for name in data.class_names), -1])
    labels = require_labels(data)
    rows = np.flatnonzero(codes[labels] >= 0)
    if len(rows) == 0:
        raise PpxError(
            f"The model knows {listed(layer.class_names)}, and none of the classes of {data.name}: "
            f"{listed(data.class_names)}. Check --labels."
        )
    predicted = np.ravel(layer.values)[rows]
    tally = Tally(rows, codes[labels[rows]], predicted, layer.class_names, units=_units(data, rows))
    value, low, high = tally.share()
    interval = f"{100 * low:.1f}-{100 * high:.1f}"
    said = f"Accuracy {value:.1%} ({interval}) on {counted(len(rows), 'sample')}."
    said += _by_class_text(tally)
    if others := np.count_nonzero(labels >= 0) - len(rows):
        names = [name for name, code in zip(data.class_names, codes, strict=False) if code < 0]
        said += f"\n{others:,} more are of classes that the model does not know: {listed(names)}."
    return said


def _by_class_text(tally: Tally) -> str:
    """The class mean and the worst class, where the accuracy hides them."""
    by_class, class_mean = tally.by_class().dropna(subset="producers_accuracy"), tally.class_mean()
    if tally.share().value - class_mean.value < HIDDEN:
        return ""
    worst = by_class.iloc[by_class["producers_accuracy"].argmin()]
    return (
        f"\nThe mean over the classes is {class_mean.value:.1%}: of '{worst['class']}', "
        f"{worst['producers_accuracy']:.0%} is found."
    )


def _error(layers: Mapping[str, Layer], data: Dataset) -> str:
    trait = np.asarray(data.trait)
    rows = np.flatnonzero(np.isfinite(trait))
    values = {name: np.ravel(layer.values)[rows] for name, layer in layers.items()}
    own = Residuals(rows, trait[rows], values["trait"], units=_units(data, rows)).metrics()
    said = (
        f"RMSE {own['rmse']:.4g} ({own['ci_low']:.3g}-{own['ci_high']:.3g}), bias "
        f"{own['bias']:.2g} and R2 {own['r2']:.3f} on {counted(len(rows), 'sample')}."
    )
    if "low" in values:
        held = np.mean((values["low"] <= trait[rows]) & (trait[rows] <= values["high"]))
        said += f" The 90% intervals hold {held:.0%} of them."
    return said


def _units(data: Dataset, rows: np.ndarray) -> np.ndarray | None:
    """Groups where the data has them, else the blocks of a scene."""
    codes = group_codes(data)
    if codes is None or not 2 <= len(np.unique(codes[rows])) < len(rows):
        codes = neighbourhoods(data, rows)
    return None if codes is None else codes[rows]
