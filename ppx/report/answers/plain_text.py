"""An answer as plain text, for the terminal and `answer.txt`."""

import textwrap
from collections.abc import Sequence

from rich.cells import cell_len

from ppx.notes import Caveat
from ppx.tasks.base.verdict import Statement, Table

WIDTH = 100
_CAREFUL = "Careful: "


def plain_text(
    statements: Sequence[Statement], cautions: Sequence[Caveat], width: int = WIDTH
) -> str:
    """Each statement's sentence, table, remarks and equation, and then the cautions."""
    blocks = [block for statement in statements for block in _blocks(statement, width)]
    blocks.append([line for caution in cautions for line in _caution_lines(caution, width)])
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _blocks(statement: Statement, width: int) -> list[list[str]]:
    return [
        [*_wrapped(statement.sentence, width), *_wrapped(statement.remedy, width)],
        _table_lines(statement.table) if statement.table else [],
        [line for remark in statement.remarks for line in _wrapped(remark, width)],
        _equation_lines(statement.equation, width),
    ]


def _caution_lines(caution: Caveat, width: int) -> list[str]:
    margin = " " * len(_CAREFUL)
    problem = _wrapped(caution.problem, width, _CAREFUL, margin)
    return [*problem, *_wrapped(caution.remedy, width, margin, margin)]


def _equation_lines(equation: str, width: int) -> list[str]:
    """A line breaks only between terms, and the lines that it came with are kept."""
    glued = equation.replace(" * ", "\0*\0").replace(" + ", " +\0").replace(" - ", " -\0")
    lines = [line for own in glued.splitlines() for line in _wrapped(own, width, rest="    ")]
    return [line.replace("\0", " ") for line in lines]


def _table_lines(table: Table) -> list[str]:
    rows = [table.columns, *table.rows]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    padded = (
        (cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True))
        for row in rows
    )
    return [f"  {'  '.join(cells)}".rstrip() for cells in padded]


def _wrapped(text: str, width: int, first: str = "", rest: str = "") -> list[str]:
    """Paths and flags stay whole, so that they can be copied."""
    return textwrap.wrap(
        text,
        width,
        initial_indent=first,
        subsequent_indent=rest,
        break_long_words=False,
        break_on_hyphens=False,
    )
