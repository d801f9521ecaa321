"""How to use an exported rule, in words."""

import textwrap
from collections.abc import Iterator

from ppx.models.export.rule import LinearRule, name_of
from ppx.registry import entry_of
from ppx.targets import Trait

_UNSCALED = {
    "linear": "The answer is that sum.",
    "root": "The answer is the square of that sum, or 0 if the sum is negative.",
    "log": "The answer is 10 to the power of that sum.",
}
_CHECK = (
    "To check your arithmetic, examples.csv has the readings, sums and answers of the "
    "spectra in spectra.csv. In a spreadsheet with the sheets 'examples' and 'coefficients', the "
    "first sum is:"
)


def instructions(rule: LinearRule) -> str:
    """Numbered steps from a spectrum to the answer, a way to check them, and their limits."""
    steps = [f"{number}. {text}" for number, text in enumerate(_steps(rule), start=1)]
    paragraphs = [_wrapped(step, "   ") for step in steps]
    paragraphs += [_wrapped(_CHECK), f"    {spreadsheet_formula(rule)}", _wrapped(_limits(rule))]
    return "\n\n".join(paragraphs) + "\n"


def spreadsheet_formula(rule: LinearRule) -> str:
    """The first sum of the first example, with the two tables as sheets of one workbook."""
    last, intercept = (_column(len(rule.term_names) + offset) for offset in (1, 2))
    weights = f"coefficients!$B$2:${last}$2"
    return f"=SUMPRODUCT(examples!B2:{last}2,{weights})+coefficients!${intercept}$2"


def _steps(rule: LinearRule) -> Iterator[str]:
    yield "Measure on the bands of spectra.csv, in the same unit and on the same scale as there."
    for step in rule.treatment.steps:
        entry = entry_of(step)
        summary = "" if entry is None else f" {entry.summary}"
        yield f"Apply '{name_of(step)}', whose numbers are in treatment.json.{summary}"
    yield _reading(rule)
    if rule.ratios is not None:
        formulas = "; ".join(rule.ratio_formulas)
        yield f"Form the ratios, with absolute values below the line: {formulas}."
    terms = "reading" if rule.ratios is None else "ratio"
    yield (
        f"For each row of coefficients.csv, multiply each {terms} by its weight, and add them up "
        "with the intercept. Keep all the digits: the terms nearly cancel."
    )
    yield _answer(rule)


def _reading(rule: LinearRule) -> str:
    if rule.channels.responses.nnz == len(rule.channels):
        return "The readings are the values of the bands in channels.csv."
    edges = "A band at a filter's edge counts only by its weight, so a plain mean will not do."
    if rule.channels.in_absorbance:
        said = "is -log10 of the sum of 10^-A times its column of responses.csv"
    else:
        said = "is the sum of the spectrum times its column of responses.csv"
    direct = " A sensor with the filters of channels.csv gives the readings directly."
    return f"Each reading {said}. {edges}{'' if rule.treatment.steps else direct}"


def _answer(rule: LinearRule) -> str:
    target = rule.model.target
    if not isinstance(target, Trait):
        return "The answer is the class whose sum is the largest."
    low, high = target.bounds
    said = [_UNSCALED[target.scale]]
    if low is not None:
        said.append(f"If it is below {low:g}, take {low:g}.")
    if high is not None:
        said.append(f"If it is above {high:g}, take {high:g}.")
    return " ".join(said)


def _limits(rule: LinearRule) -> str:
    said = "The rule does not notice an unfamiliar sample, as the model does."
    if not rule.channels.widths.any():
        return f"It holds for the instrument that it was fitted on. {said}"
    return (
        "The weights hold for filters with just these responses. The job's wavelengths.csv says "
        "how far the centres and gains may be off, if it ran with an instrument such as 'typical'. "
        "Beyond that, calibrate each unit on its own readings, or design one rule for all with "
        f"instrument.calibration=shared. {said}"
    )


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 90, subsequent_indent=indent, break_on_hyphens=False)


def _column(number: int) -> str:
    """A spreadsheet's name for it: A for 1, AA for 27."""
    before, last = divmod(number - 1, 26)
    return (_column(before) if before else "") + chr(ord("A") + last)
