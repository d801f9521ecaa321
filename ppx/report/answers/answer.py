"""The answer of a sweep, and what would make it untrue."""

from collections.abc import Sequence
from dataclasses import dataclass

from ppx.notes import Caveat
from ppx.report.answers.budgets import Budgets, budget_text, channels_text, steadiness_text
from ppx.report.answers.scores import (
    chance_text,
    correction_text,
    is_at_chance,
    is_trait,
    luck_of,
    score_text,
)
from ppx.report.labels import label_of
from ppx.report.ranking import TOO_FEW, Place, Ranking, heading, metric_text, ranked_metric
from ppx.report.record import Record
from ppx.tasks.base.verdict import Statement
from ppx.wording import counted, listed

MOST_SETS = 4


@dataclass(frozen=True)
class Answer:
    """A statement for each set of jobs, the job that each names, and the cautions of them all."""

    statements: list[Statement]
    caveats: list[Caveat]
    records: list[Record]

    @classmethod
    def of(cls, ranking: Ranking) -> "Answer":
        sets = [each for each in ranking.by_set() if not each[0].record.content["is_trial"]]
        found = [_of_set(places) for places in sets[:MOST_SETS]]
        records, paragraphs = [record for record, _ in found], [text for _, text in found]
        if len(sets) > 1:
            names = (_set_name(places[0].record, sets) for places in sets)
            paragraphs = [f"{name}: {text}" for name, text in zip(names, paragraphs, strict=False)]
        statements = [
            Statement(kind="other", sentence=text, equation=record.details.get("equation", ""))
            for record, text in zip(records, paragraphs, strict=True)
        ]
        if len(sets) > MOST_SETS:
            more = f"The table has {counted(len(sets) - MOST_SETS, 'more set')} of jobs."
            statements.append(Statement(kind="more_sets", sentence=more))
        caveats = [caution for record in records for caution in record.cautions]
        return cls(statements, list(dict.fromkeys(caveats)), records)

    @property
    def paragraphs(self) -> list[str]:
        return [statement.paragraph for statement in self.statements]

    @property
    def equations(self) -> list[str]:
        return [statement.equation for statement in self.statements if statement.equation]

    @property
    def recommended(self) -> list[Record]:
        """The named jobs whose model and channels may be handed to the user."""
        return self.records

    @property
    def text(self) -> str:
        careful = [f"Careful: {text}" for text in self.caveats]
        return "\n\n".join([*self.paragraphs, *self.equations, *careful])


def _of_set(places: Sequence[Place]) -> tuple[Record, str]:
    records = [place.record for place in places]
    best = records[0]
    if "held_out" not in best.details:
        return best, _unsupervised(records)
    if (budgets := Budgets.among(records)) is not None:
        return budgets.chosen, budgets.text()
    return best, _supervised(places)


def _supervised(places: Sequence[Place]) -> str:
    records = [place.record for place in places]
    best, luck = records[0], luck_of(records)
    score = f"{score_text(best)} on {best.details['held_out']}"
    if is_at_chance(best, luck):
        subject = f"The best of {len(records)} jobs, {best.label}," if records[1:] else "this job"
        return f"No better than chance: {subject} gives {score}, and {chance_text(best)}."
    if is_trait(best):
        r2 = best.metrics["r2"]
        explained = "over 0.99" if r2 > 0.99 else f"{r2:.2f}"
        does = f"predicts {best.details['trait']} with {score}; R2 is {explained}."
        if best.details.get("reach"):
            does += f" Nine predictions in ten should lie within {best.details['reach']:.2g}."
    else:
        does = f"is right in {score}."
    lead = f"The best of {len(records)} jobs, {best.label}," if records[1:] else "This job"
    sentences = [f"{lead} {does}", correction_text(best, luck, len(records)), _rivals(places[1:])]
    if "channels" in best.details:
        sentences += [f"It takes {budget_text(best)}.", channels_text(best), steadiness_text(best)]
    else:
        sentences.append(
            f"A sensor must measure {counted(round(best.metrics['n_bands']), 'band')} for it."
        )
    return " ".join(filter(None, sentences))


def _rivals(others: Sequence[Place]) -> str:
    level = [place for place in others if place.verdict != "worse"]
    if not level:
        return "Every other job is worse." * bool(others)
    names = listed((place.record.label for place in level), 3)
    if level[0].verdict == TOO_FEW:
        return f"There are too few groups to tell it from {names}."
    return f"It cannot be told from {names}."


def _unsupervised(records: Sequence[Record]) -> str:
    """These tasks word their own answers. A plugin's, or an older record, gets its metric."""
    best, metric = records[0], ranked_metric(records[0])
    figure = ""
    if metric in best.metrics and metric is not None:
        figure = f"{heading(metric)} {metric_text(metric, best.metrics[metric])}"
    own = best.details.get("answer", "")
    if len(records) == 1:
        return own or f"The job {best.label} ran{f', with {figure}' * bool(figure)}."
    lead = f"leads with {figure}" if figure else "comes first"
    return f"Of {len(records)} jobs, {best.label} {lead}. {own}".strip()


def _set_name(record: Record, sets: Sequence[Sequence[Place]]) -> str:
    """By the settings that the set's jobs share, and that some other set's lack."""
    own = next(places for places in sets if places[0].record is record)
    shared = {k: v for k, v in record.axes.items() if all(p.record.axes.get(k) == v for p in own)}
    apart = {k: v for k, v in shared.items() if any(s[0].record.axes.get(k) != v for s in sets)}
    return label_of(apart) or f"Set {own[0].set_number}"
