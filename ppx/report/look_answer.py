"""What `ppx look` says in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.band_runs import stretches
from ppx.data.identity import exclude_setting
from ppx.data.units import worded_range
from ppx.look.marks import marks_of
from ppx.look.odd_samples import REASONS
from ppx.look.survey import FEWEST_SAMPLES, Survey
from ppx.notes import Caveat
from ppx.report.answers.plain_text import WIDTH, plain_text
from ppx.tasks.base.verdict import Statement, Table, Verdict
from ppx.wording import counted, dimensions, listed, shortened

MOST_SUSPECT = 0.1
"""Of the samples. More than that are a second kind of sample, and not a few faults."""
_MOST_ROWS, _MOST_WILD = 10, 5
"""What fits a glance at the terminal. The page lists every odd sample."""


@dataclass(frozen=True, kw_only=True)
class _Looked(Verdict):
    n_samples: int
    observations: Sequence[str]

    def remarks(self) -> Sequence[str]:
        return self.observations


@dataclass(frozen=True, kw_only=True)
class NothingOdd(_Looked):
    kind = "nothing_odd"

    def sentence(self) -> str:
        return f"None of the {self.n_samples:,} spectra stands apart from the others."


@dataclass(frozen=True, kw_only=True)
class TooFewToJudge(_Looked):
    kind = "too_few_to_judge"

    def sentence(self) -> str:
        spectra = counted(self.n_samples, "spectrum")
        return f"The page shows {spectra}. It takes {FEWEST_SAMPLES} unlike ones to call any odd."


@dataclass(frozen=True, kw_only=True)
class OddSamples(_Looked):
    kind = "odd_samples"
    reasons: dict[str, Sequence[str]]
    """By the sample's id."""
    setting: str
    """What leaves the suspect ones out. Empty if there are none, or too many."""

    def sentence(self) -> str:
        verb = "stands" if len(self.reasons) == 1 else "stand"
        return f"{len(self.reasons):,} of the {self.n_samples:,} spectra {verb} apart."

    def table(self) -> Table:
        rows = [(shortened(name, 40), REASONS[own[0]]) for name, own in self.reasons.items()]
        if len(rows) > _MOST_ROWS:
            rows[_MOST_ROWS - 1 :] = [
                (f"{len(rows) - _MOST_ROWS + 1} more", "listed further down on the page")
            ]
        return Table(("sample", "why"), rows)

    def remarks(self) -> Sequence[str]:
        said = list(self.observations)
        if any(tuple(own) == ("extreme",) for own in self.reasons.values()):
            said.append(
                "A sample that is only extreme widens a model's range: keep it if it is real."
            )
        if self.setting:
            said.append("Check the suspect ones. To leave them out, add this to any command:")
        return said

    def equation(self) -> str:
        return self.setting


@dataclass(frozen=True, kw_only=True)
class SceneShown(_Looked):
    kind = "scene"
    shape: Sequence[int]
    n_bands: int
    n_labelled: int

    def sentence(self) -> str:
        labelled = f", {self.n_labelled:,} of them labelled" if self.n_labelled else ""
        return (
            f"The scene of {dimensions(self.shape)} has {counted(self.n_bands, 'band')} and "
            f"{self.n_samples:,} valid pixels{labelled}."
        )


@dataclass(frozen=True)
class LookAnswer:
    """In the form of a run's answer, so that the page and the terminal show it as they do that."""

    statements: list[Statement]
    caveats: list[Caveat]

    def wrapped(self, width: int) -> str:
        """The setting stays on one line, however long, so that it can be pasted."""
        (statement,), width = self.statements, min(width, WIDTH)
        words = plain_text([replace(statement, equation="")], [], width)
        cautions = plain_text([], self.caveats, width)
        return "\n\n".join(filter(None, [words, statement.equation, cautions]))


def answer_to(survey: Survey) -> LookAnswer:
    return LookAnswer([_verdict(survey).stated()], list(_cautions(survey)))


def survey_as_data(survey: Survey, answer: LookAnswer) -> dict[str, object]:
    """For `--json`."""
    components = survey.components
    return {
        "name": survey.data.name,
        "n_samples": survey.data.n_samples,
        "n_bands": survey.data.n_bands,
        "preprocess": list(survey.steps),
        "noisy_bands": survey.data.bands[survey.is_noisy].tolist(),
        "shares_of_variance": components.subspace.shares.tolist() if components else [],
        "odd": [{"sample": survey.ids[odd.row], "reasons": odd.reasons} for odd in survey.odd],
        "exclude": _to_exclude(survey),
        "answer": answer.statements[0].sentence,
        "cautions": list(answer.caveats),
    }


def noisy_ranges(survey: Survey) -> list[str]:
    wavelengths, unit = survey.data.wavelengths, survey.data.axis.unit
    ends = (wavelengths[run][[0, -1]] for run in stretches(survey.is_noisy))
    return [worded_range(first, last, unit) for first, last in ends]


def _verdict(survey: Survey) -> Verdict:
    data, observations = survey.data, list(_observations(survey))
    if data.scene_shape is not None:
        return SceneShown(
            n_samples=data.n_samples,
            observations=observations,
            shape=data.scene_shape,
            n_bands=data.n_bands,
            n_labelled=int(marks_of(data).is_known.sum()),
        )
    if survey.components is None:
        return TooFewToJudge(n_samples=data.n_samples, observations=observations)
    if not survey.odd:
        return NothingOdd(n_samples=data.n_samples, observations=observations)
    excluded = _to_exclude(survey)
    return OddSamples(
        n_samples=data.n_samples,
        observations=observations,
        reasons={survey.ids[odd.row]: odd.reasons for odd in survey.odd},
        setting=exclude_setting(excluded) if excluded else "",
    )


def _suspects(survey: Survey) -> list[str]:
    return [survey.ids[odd.row] for odd in survey.odd if odd.is_suspect]


def _are_too_many(survey: Survey) -> bool:
    return len(_suspects(survey)) > max(MOST_SUSPECT * survey.data.n_samples, 3)


def _to_exclude(survey: Survey) -> list[str]:
    """With those that are left out already, as the new setting replaces the old."""
    if _are_too_many(survey) or not _suspects(survey):
        return []
    return [*survey.data.origin.excluded, *_suspects(survey)]


def _observations(survey: Survey) -> Iterator[str]:
    if survey.components is not None:
        shares = survey.components.subspace.shares[:2]
        after = f" after {', '.join(survey.steps)}" if survey.steps else ""
        first = "component holds" if len(shares) == 1 else "two components hold"
        yield f"The first {first} {shares.sum():.0%} of the variance{after}."
    if survey.is_noisy.any():
        count = counted(int(survey.is_noisy.sum()), "band")
        yield f"There is little but noise in {count}: {listed(noisy_ranges(survey))}."


def _cautions(survey: Survey) -> Iterator[Caveat]:
    if _are_too_many(survey):
        yield Caveat(
            f"{len(_suspects(survey)):,} spectra are unlike the rest: too many to be faults.",
            "Look for what they share, such as a day, an instrument or a material.",
            kind="second_population",
        )
    for wild in survey.wild[:_MOST_WILD]:
        yield Caveat(wild.sentence, "Correct it, or leave the sample out.", kind="wild_value")
    replicates = survey.replicates
    if replicates is None:
        return
    is_unsettled = replicates.disagrees & ~replicates.is_outvoted
    is_unsettled[np.isin(replicates.codes, replicates.codes[[o.row for o in survey.odd]])] = False
    if names := list(dict.fromkeys(replicates.names[is_unsettled].tolist())):
        yield Caveat(
            f"The replicates of {listed(names)} disagree, and nothing shows which scan is right.",
            "Check their names, or scan them again.",
            kind="replicates_disagree",
            sets=names,
        )
