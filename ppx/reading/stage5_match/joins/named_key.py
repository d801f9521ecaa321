"""The key that the user names in `dataset.key`."""

import re
from collections.abc import Sequence

import numpy as np

from ppx.errors import PpxError, suggest
from ppx.reading.base.titles import column_named
from ppx.reading.stage5_match.joins.columns import Column
from ppx.reading.stage5_match.joins.key import Key, Link
from ppx.reading.stage5_match.patterns import from_pattern, is_pattern


def named_key(
    name: str,
    entries: Sequence[str],
    sheet: Sequence[Column],
    data: Sequence[Column],
    sample_names: np.ndarray | None,
) -> Key:
    """Each entry is a title that both files have, or `IN_SHEET:IN_DATA`.

    In place of the data's title may stand a pattern of the samples' names, as in `id:{}_rep*`.
    """
    key = Key(tuple(_link(name, entry, sheet, data, sample_names) for entry in entries))
    if not key.rows:
        theirs = " ".join(link.sheet.cells[0] for link in key.links)
        own = " ".join(link.data.cells[0] for link in key.links)
        raise PpxError(
            f"The ids that dataset.key names match none of the samples: {name} has '{theirs}' "
            f"and the like, and the data '{own}'. Spell them alike in both files."
        )
    return key


def _link(
    name: str, entry: str, sheet: Sequence[Column], data: Sequence[Column], names: np.ndarray | None
) -> Link:
    if theirs := _titled(sheet, entry):
        namesake = _titled(data, entry)
        return Link.of(theirs, namesake) if namesake else _only_link(name, theirs, data)
    for mark in re.finditer("[:=]", entry):
        first, second = entry[: mark.start()], entry[mark.end() :]
        for of_sheet, of_data in ((first, second), (second, first)):
            theirs, own = _titled(sheet, of_sheet), _titled(data, of_data)
            if theirs and not own and names is not None and is_pattern(of_data):
                own = Column.of(of_data, from_pattern(of_data, names))
            if theirs and own:
                return Link.of(theirs, own)
    first, _, second = entry.partition(":")
    if _titled(sheet, first):
        titles = [column.title for column in data]
        raise PpxError(
            f"dataset.key: the data have no column '{second}'. {suggest(second, titles)}"
        )
    titles = [column.title for column in sheet]
    raise PpxError(f"dataset.key: {name} has no column '{first}'. {suggest(first, titles)}")


def _titled(columns: Sequence[Column], wanted: str) -> Column | None:
    by_title = {column.title: column for column in columns}
    return by_title.get(column_named(by_title, wanted) or "")


def _only_link(name: str, theirs: Column, data: Sequence[Column]) -> Link:
    links = [Link.of(theirs, own) for own in data if not own.is_index and not own.is_measured]
    found = [link for link in links if link.n_shared]
    if len(found) == 1:
        return found[0]
    raise PpxError(
        f"dataset.key does not say which column of the data is '{theirs.title}' of {name}. Add it "
        f"after a colon. {suggest('', [column.title for column in data])}"
    )
