"""Notes: what ppx dropped, converted or assumed, said once and kept with the result."""

import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_collected: ContextVar[list[str] | None] = ContextVar("ppx_notes", default=None)


def note(text: str) -> None:
    """Hand `text` to the innermost `collect_notes`, or else to the logger `ppx`."""
    notes = _collected.get()
    if notes is None:
        logging.getLogger("ppx").warning(text)
    elif text not in notes:
        notes.append(text)


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Gather the notes made inside the block, without repeats and without saying them."""
    notes: list[str] = []
    token = _collected.set(notes)
    try:
        yield notes
    finally:
        _collected.reset(token)


class Caveat(str):
    """A note on what would make a result untrue. It is shown beside the answer.

    As a string it is the problem followed by the remedy.

    Parameters
    ----------
    problem : str
        What is wrong or uncertain, in one sentence.
    remedy : str
        What the user can do about it, in one sentence.
    kind : str
        A name in snake case, which code and tests go by. They never read the words.
    **figures
        The numbers and names behind the words, as plain values.
    """

    problem: str
    remedy: str
    kind: str
    figures: Mapping[str, object]

    def __new__(
        cls, problem: str, remedy: str = "", /, *, kind: str = "other", **figures: object
    ) -> Self:
        self = super().__new__(cls, f"{problem} {remedy}" if remedy else problem)
        self.problem, self.remedy, self.kind, self.figures = str(problem), remedy, kind, figures
        return self


def caveat(problem: str, remedy: str = "", /, *, kind: str = "other", **figures: object) -> None:
    """Make a note that is a `Caveat`."""
    note(Caveat(problem, remedy, kind=kind, **figures))


@contextmanager
def last_of_each_kind() -> Iterator[None]:
    """Of notes that differ only in their numbers, as those of splits do, say just the last."""
    notes: list[str] = []
    try:
        with collect_notes() as notes:
            yield
    finally:
        for text in {re.sub(r"\d[\d.,\s-]*", "", text): text for text in notes}.values():
            note(text)
