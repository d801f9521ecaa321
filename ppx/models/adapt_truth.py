"""The lab values or labels of new samples, in the terms of the model that they adapt."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.bands import NewSpectra
from ppx.models.pipeline import Pipeline
from ppx.notes import caveat
from ppx.targets import Classes
from ppx.wording import listed

STRANGER = -2
"""The code of a label that is none of the model's classes. No label at all is -1."""


def given_truth(
    model: Pipeline, spectra: NewSpectra, y: ArrayLike | str | None
) -> tuple[np.ndarray | None, np.ndarray]:
    """The trait or the code of the class, if any was given; and for which rows it is known."""
    target = model.predictor[0]
    if isinstance(y, str):
        y = _column(spectra, y)
    elif y is None and isinstance(spectra, Dataset):
        y = _own_labels(spectra) if isinstance(target, Classes) else spectra.trait
    if y is None:
        return None, np.ones(0, bool)
    values = pd.Series(np.ravel(np.asarray(y, dtype=object))).replace("", None)
    if isinstance(target, Classes):
        codes = _class_codes(values, target.names)
        return codes, codes >= 0
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float)
    if len(words := values[values.notna() & ~np.isfinite(numbers)]):
        raise PpxError(f"The model predicts a number, and the new values hold {listed(words, 3)}.")
    return numbers, np.isfinite(numbers)


def _own_labels(data: Dataset) -> np.ndarray | None:
    return None if data.labels is None else np.array([*data.class_names, ""])[data.labels]


def _column(spectra: NewSpectra, title: str) -> np.ndarray:
    if isinstance(spectra, Dataset | pd.DataFrame) and title in spectra.columns:
        source = spectra.columns if isinstance(spectra, Dataset) else spectra
        return np.asarray(source[title])
    raise PpxError(f"The new samples have no column '{title}'. Give y a value for each of them.")


def _class_codes(labels: pd.Series, names: tuple[str, ...]) -> np.ndarray:
    """Below zero for no label, or for a class that the model lacks."""
    given = labels.dropna().map(lambda each: _class_name(each, names))
    codes = np.full(len(labels), -1)
    codes[given.index] = pd.Index(names).get_indexer(given)
    strangers = given[~given.isin(names)]
    if len(strangers) == len(given) > 0:
        raise PpxError(
            f"None of the new labels ({listed(strangers.unique(), 4)}) is a class of the model "
            f"({listed(names, 4)}). Spell them as the training data did."
        )
    if len(strangers):
        caveat(
            f"Samples of a class that the model lacks were not learnt from: "
            f"{listed(strangers.unique(), 4)}.",
            "Check the spelling. To add a class, train a new model.",
            kind="unknown_class",
            n=len(strangers),
        )
        codes[strangers.index] = STRANGER
    return codes


def _class_name(label: object, names: tuple[str, ...]) -> str:
    """A gap in a column of whole numbers turns them into floats."""
    if isinstance(label, float) and label.is_integer() and str(label) not in names:
        return str(int(label))
    return str(label)
