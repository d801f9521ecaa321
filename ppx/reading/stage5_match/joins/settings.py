"""The setting `dataset.key`, which names the columns by which a sheet is joined."""

import re
from collections.abc import Sequence

from ppx.data.identity import shell_setting
from ppx.reading.base.titles import title_key

BY_ORDER = "order"


def key_setting(pairs: Sequence[tuple[str, str]]) -> str:
    """As it is typed into a shell, for pairs of a title in the sheet and one in the data."""
    entries = [
        _plain(theirs) if title_key(theirs) == title_key(own) else f"{_plain(theirs)}:{_plain(own)}"
        for theirs, own in pairs
    ]
    return shell_setting("dataset.key", entries[0] if len(entries) == 1 else entries)


def _plain(title: str) -> str:
    """A title is found whatever its spaces, and needs no quotes without them."""
    return re.sub(" ", "_", title)
