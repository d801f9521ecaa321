"""The files of an exported rule."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from ppx.data.units import AxisUnit, in_unit, widths_in_unit
from ppx.errors import PpxError
from ppx.models.export.instructions import instructions
from ppx.models.export.rule import LinearRule, example_spectra, name_of
from ppx.models.pipeline import Pipeline
from ppx.targets import Classes
from ppx.writing.atomic import all_or_none, remove, write_text
from ppx.writing.table import write_table

FORMAT_VERSION = 1
N_EXAMPLES = 8
"""Enough to catch a slip in the arithmetic, and few enough to check by eye."""
_TITLE = "A linear rule from ppx"
_PLACE = {"nm": "wavelength_nm", "cm-1": "wavenumber_cm-1", "index": "band"}
_FILES = (
    *("README.txt", "channels.csv", "responses.csv", "treatment.json"),
    *("coefficients.csv", "examples.csv", "spectra.csv"),
)


def export_rule(model: Pipeline, folder: Path) -> list[Path]:
    """Write all the files or none, and return their paths."""
    rule = LinearRule.of(model)
    _spare_other_files(folder)
    spectra = _examples(model)
    numbers = [f"example_{number}" for number in range(1, len(spectra) + 1)]
    tables = {
        "channels.csv": _channels(rule),
        "coefficients.csv": _coefficients(rule),
        "examples.csv": _worked(rule, spectra, numbers),
        "spectra.csv": _by_band(model.axis.wavelengths, model.axis.unit, numbers, spectra),
    }
    if rule.channels.responses.nnz > len(rule.channels):
        responses = rule.channels.responses.toarray()
        unit = model.axis.unit
        tables["responses.csv"] = _by_band(rule.wavelengths, unit, rule.reading_names, responses)
    texts = {
        "README.txt": f"{_TITLE} (format {FORMAT_VERSION})\n\n{instructions(rule)}",
        "treatment.json": _treatment(rule),
    }
    with all_or_none():
        remove(folder / name for name in _FILES if name not in {**texts, **tables})
        for name, text in texts.items():
            write_text(folder / name, text)
        for name, table in tables.items():
            write_table(folder / name, table)
    return [folder / name for name in _FILES if name in {**texts, **tables}]


def _spare_other_files(folder: Path) -> None:
    """Only an earlier export may be written over."""
    if folder.is_file():
        raise PpxError(f"{folder} is a file. --out names the folder for the rule's files.")
    readme = folder / "README.txt"
    if readme.is_file() and readme.read_bytes().startswith(_TITLE.encode()):
        return
    if taken := [name for name in _FILES if (folder / name).exists()]:
        raise PpxError(f"{folder} has a {taken[0]} of its own. Choose another folder with --out.")


def _examples(model: Pipeline) -> np.ndarray:
    """Spectra whose answers are spread over all that the model gives."""
    spectra = example_spectra(model)
    answers = _answers(model, spectra)
    places = np.unique(np.linspace(0, len(answers) - 1, N_EXAMPLES).astype(int))
    rows = np.argsort(answers, kind="stable")[places]
    if isinstance(model.target, Classes):
        rows = np.union1d(rows, np.unique(answers, return_index=True)[1])
    return spectra[rows]


def _answers(model: Pipeline, spectra: np.ndarray) -> np.ndarray:
    target = model.predictor[0]
    decided = target.decision(model.outputs(spectra))
    return np.array(target.names)[decided] if isinstance(target, Classes) else decided


def _channels(rule: LinearRule) -> pd.DataFrame:
    channels, unit = rule.channels, rule.model.axis.unit
    columns = {"reading": rule.reading_names, _PLACE[unit]: in_unit(channels.centres, unit)}
    if channels.widths.any():
        title = "width_bands" if unit == "index" else f"width_{unit}"
        columns[title] = widths_in_unit(channels.centres, channels.widths, unit).round(3)
    if channels.names:
        columns["part"] = list(channels.names)
    return pd.DataFrame(columns)


def _coefficients(rule: LinearRule) -> pd.DataFrame:
    table = pd.DataFrame(
        np.c_[rule.weights, rule.intercepts], columns=[*rule.term_names, "intercept"]
    )
    table.insert(0, "output", rule.outputs)
    return table


def _worked(rule: LinearRule, spectra: np.ndarray, numbers: list[str]) -> pd.DataFrame:
    """The terms stand in the same columns as their weights. The answers are the model's own."""
    terms = rule.terms(spectra)
    parts = [
        pd.DataFrame({"example": numbers}),
        pd.DataFrame(terms, columns=rule.term_names),
        pd.DataFrame(
            terms @ rule.weights.T + rule.intercepts,
            columns=[f"sum: {name}" for name in rule.outputs],
        ),
        pd.DataFrame({"answer": _answers(rule.model, spectra)}),
    ]
    if rule.ratios is not None:
        parts.append(pd.DataFrame(rule.readings(spectra), columns=rule.reading_names))
    return pd.concat(parts, axis=1)


def _by_band(
    wavelengths: np.ndarray, unit: AxisUnit, names: list[str], rows: np.ndarray
) -> pd.DataFrame:
    return pd.DataFrame(np.c_[in_unit(wavelengths, unit), rows.T], columns=[_PLACE[unit], *names])


def _treatment(rule: LinearRule) -> str:
    """Each step that comes before the readings, with its settings and all that it has learnt."""
    steps = [
        {
            "step": name_of(step),
            **{key: value for key, value in vars(step).items() if key[0] != "_"},
        }
        for step in rule.treatment.steps
    ]
    content = {
        "format_version": FORMAT_VERSION,
        "steps": steps,
        "channels_average_light": rule.channels.in_absorbance,
    }
    return json.dumps(content, default=lambda value: np.asarray(value).tolist()) + "\n"
