"""What `explore` found, in plain words."""

from collections.abc import Sequence

import pandas as pd

from ppx.data.dataset import Dataset
from ppx.tasks.base.places import place_in_words
from ppx.tasks.explore import diagnosis as kinds
from ppx.tasks.explore.diagnosis import Diagnosis
from ppx.tasks.explore.faults import BAD_COLUMN, BAD_ROW, GLITCH
from ppx.wording import counted, listed

_OF_INTEREST = (kinds.TARGET, kinds.GROUP, kinds.SCATTERED, kinds.LONE, kinds.LONE_SAMPLE)
_PLURAL = {
    kinds.TARGET: "compact targets",
    kinds.LONE: "a lone pixel",
    kinds.LONE_SAMPLE: "a lone sample",
    kinds.STRIPE: "stripes",
}


def answer(data: Dataset, diagnoses: Sequence[Diagnosis], faults: pd.DataFrame) -> str:
    return " ".join(
        filter(None, [_first_find(data, diagnoses), _kinds(diagnoses), _faults(faults)])
    )


def caveats(data: Dataset, diagnoses: Sequence[Diagnosis], faults: pd.DataFrame) -> list[str]:
    found = {each.kind for each in diagnoses}
    said = ["What stands apart is rare in this data, which need not be what you are looking for."]
    if data.scene_shape is not None:
        said.append(
            "A component is named for the layout of its extreme pixels alone: a roof counts as a "
            "compact target, and a straight road can pass for a stripe or a bad line."
        )
    if found & {kinds.SCATTERED, kinds.LONE}:
        said.append("Scattered or lone pixels may be small targets or noise: see their spectra.")
    if len(faults):
        said.append("The faults were listed, not removed, so a component may show them.")
    if data.n_samples < 10 * data.n_bands:
        said.append(
            f"With {counted(data.n_samples, 'sample')} for {counted(data.n_bands, 'band')}, some "
            "can stand apart by chance."
        )
    return said


def _first_find(data: Dataset, diagnoses: Sequence[Diagnosis]) -> str:
    noun = "sample" if data.scene_shape is None else "pixel"
    finds = [
        (number, each)
        for number, main in enumerate(diagnoses, start=1)
        for each in (main, main.beside)
        if each is not None and each.kind in _OF_INTEREST
    ]
    if not finds:
        return f"No small group of {noun}s stands apart in {counted(len(diagnoses), 'component')}."
    number, diagnosis = min(finds, key=lambda find: _OF_INTEREST.index(find[1].kind))
    what = counted(
        diagnosis.n_samples, f"scattered {noun}" if diagnosis.kind == kinds.SCATTERED else noun
    )
    if diagnosis.kind == kinds.TARGET:
        what = f"{counted(diagnosis.n_groups, 'compact target')} ({what})"
    where = place_in_words(data, diagnosis.peak)
    return f"Component {number} sets {what} apart, most strongly at {where}."


def _kinds(diagnoses: Sequence[Diagnosis]) -> str:
    numbers: dict[str, list[int]] = {}
    for number, each in enumerate(diagnoses, start=1):
        numbers.setdefault(each.kind, []).append(number)
    parts = [f"{_PLURAL.get(kind, kind)} ({listed(own, 10)})" for kind, own in numbers.items()]
    return f"The components show {_joined(parts)}."


def _faults(faults: pd.DataFrame) -> str:
    counts = faults["fault"].value_counts()
    parts = [counted(counts[each], each) for each in (BAD_COLUMN, BAD_ROW) if each in counts]
    if GLITCH in counts:
        parts.append(counted(counts[GLITCH], "lone glitch").replace("glitchs", "glitches"))
    return f"The sensor seems to have left {_joined(parts)}: see faults.csv." if parts else ""


def _joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
