"""How each class fares. One figure for all of them can hide a class that is never found."""

from collections.abc import Sequence

from ppx.notes import Caveat
from ppx.tasks.base.supervised.facts import ClassScore
from ppx.tasks.base.verdict import Table
from ppx.verdicts.chance import FEWEST_CASES
from ppx.verdicts.record import Record
from ppx.verdicts.scales import percent
from ppx.verdicts.scores import Score, class_scores, measure_of
from ppx.wording import listed, shortened

LOST_POINTS = 0.2
"""Of recall. Among ten classes, one that loses more costs the class mean over 2 points alone."""
WEAK = 0.5
"""Below this, a class is missed, or wrongly named, more often than not."""
MOST_ROWS = 10


def lost_class(job: Record, other: Record) -> str | None:
    """A class that `job` finds much less often than `other` does, and by more than luck."""
    for own, theirs in _paired(job, other):
        if own["recall"] < min(theirs["recall"] - LOST_POINTS, theirs["low"]):
            return own["name"]
    return None


def missed_class(job: Record, other: Record) -> ClassScore | None:
    """A class that `job` mostly misses and `other` mostly finds, with their intervals apart."""
    for own, theirs in _paired(job, other):
        if own["recall"] < WEAK <= theirs["recall"] and own["high"] < theirs["low"]:
            return own
    return None


def class_table(job: Record) -> Table | None:
    """Every class, or of many the weakest."""
    scores, heading = class_scores(job), "class"
    if not scores:
        return None
    if len(scores) > MOST_ROWS:
        heading = f"weakest {MOST_ROWS} of {len(scores)} classes"
        scores = _weakest_first(scores)[:MOST_ROWS]
    rows = [
        (
            shortened(each["name"], 36),
            f"{each['samples']:,}",
            Score("overall_accuracy", each["recall"], each["low"], each["high"]).text(),
            "never named" if each["precision"] is None else f"{percent(each['precision'])}%",
        )
        for each in scores
    ]
    return Table((heading, "tested", "found (recall)", "right when named"), rows)


def class_cautions(job: Record) -> list[Caveat]:
    scores, said = class_scores(job), []
    thin = [each["name"] for each in scores if each["samples"] < FEWEST_CASES]
    if weak := [each for each in _weakest_first(scores) if each["recall"] < WEAK]:
        found = listed((f"'{each['name']}' ({percent(each['recall'])}%)" for each in weak), 3)
        said.append(
            Caveat(
                f"The model finds less than half of {found}.",
                "Label more samples of such a class, or merge it with the one that it is taken "
                "for in confusion.csv.",
                kind="weak_classes",
                classes=[each["name"] for each in weak],
            )
        )
    noisy = [each for each in scores if each["recall"] >= WEAK > (each["precision"] or 0)]
    if noisy and measure_of(job) == "average_accuracy":  # which false alarms hardly lower
        named = listed((f"'{e['name']}' ({percent(e['precision'] or 0)}% right)" for e in noisy), 3)
        said.append(
            Caveat(
                f"The model is mostly wrong when it says {named}.",
                "Check such predictions before you act on them, the most confident first.",
                kind="false_alarms",
                classes=[each["name"] for each in noisy],
            )
        )
    if thin:
        said.append(
            Caveat(
                f"Fewer than {FEWEST_CASES} samples were tested of "
                f"{listed(map(_quoted, thin), 4)}: too few to tell how well such a class is found.",
                "Label more of them.",
                kind="thin_classes",
                classes=thin,
            )
        )
    return said


def _paired(job: Record, other: Record) -> list[tuple[ClassScore, ClassScore]]:
    theirs = {each["name"]: each for each in class_scores(other)}
    return [(own, theirs[own["name"]]) for own in class_scores(job) if own["name"] in theirs]


def _weakest_first(scores: Sequence[ClassScore]) -> list[ClassScore]:
    return sorted(scores, key=lambda each: each["recall"])


def _quoted(name: str) -> str:
    return f"'{name}'"
