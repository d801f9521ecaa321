"""Tables of results, fitted to the terminal's width."""

from itertools import pairwise
from typing import TYPE_CHECKING, Literal

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ppx.cli.terminal import printable

if TYPE_CHECKING:
    import pandas as pd

    from ppx.report.answers.answer import Answer

PIPED_WIDTH = 100
"""Of a table in a file or a pipe, as of the answer above it."""
_TIMES = ("total s", "fit s")
_SPARE = (
    "kappa",
    "threshold",
    "RPIQ",
    "features",
    "class mean",
    "coverage",
    "R2",
    "behind by",
    "times best",
)
"""The columns that a narrow terminal loses, in this order. The report keeps them all."""
_GAP, _LEAST_WORDS = 2, 12
"""The spaces between columns, and the narrowest that a column of words is wrapped to."""


def print_answer(answer: "Answer", console: Console) -> None:
    """As in `answer.txt`, or wrapped anew for a narrower terminal."""
    text = answer.wrapped(console.width)
    console.print(f"\n{printable(text)}\n", soft_wrap=True)


def print_table(table: "pd.DataFrame", console: Console) -> None:
    """Print a table of text. To fit: times go, headings wrap, spare columns go, words wrap."""
    columns = {str(name): [printable(str(cell)) for cell in cells] for name, cells in table.items()}
    room = console.width if console.is_terminal else min(console.width, PIPED_WIDTH)
    widths = _widths(columns, room)
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, width in widths.items():
        side: Literal["left", "right"] = "right" if _is_numeric(columns[name]) else "left"
        shown.add_column(Text(name), justify=side, width=width, overflow="fold")
    for row in zip(*(columns[name] for name in widths), strict=True):
        shown.add_row(*map(Text, row))
    console.print(shown)


def _widths(columns: dict[str, list[str]], room: int) -> dict[str, int]:
    def excess() -> int:
        return sum(widths.values()) + _GAP * (len(widths) - 1) - room

    widths = {name: max(map(cell_len, [name, *cells])) for name, cells in columns.items()}
    for name in _TIMES:
        if excess() > 0:
            widths.pop(name, None)
    if excess() > 0:
        widths = {key: max(map(cell_len, [*key.split(), *columns[key]])) for key in widths}
    ranked_by = next((name for before, name in pairwise(columns) if before == "job"), None)
    for name in _SPARE:
        if excess() > 0 and name != ranked_by:
            widths.pop(name, None)
    for name in sorted(widths, key=lambda name: -widths[name]):
        if excess() > 0 and widths[name] > _LEAST_WORDS and not _is_numeric(columns[name]):
            widths[name] = max(widths[name] - excess(), _LEAST_WORDS)
    return widths


def _is_numeric(cells: list[str]) -> bool:
    return all(not cell.strip("0123456789.,%+-e") for cell in cells)
