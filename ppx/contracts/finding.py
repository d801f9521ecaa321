"""The outcome of one check."""

import traceback
from dataclasses import dataclass
from typing import Literal

from ppx.errors import PpxError
from ppx.registry import Entry


@dataclass(frozen=True)
class Finding:
    """A "note" is a limit that users should know of; only "fail" breaks the contract."""

    level: Literal["ok", "note", "fail"]
    text: str


def require(holds: object, promise: str, otherwise: str) -> Finding:
    """`promise` if it holds. Else the checks of this plugin end, with `otherwise` as the cause."""
    if not holds:
        raise PpxError(otherwise)
    return Finding("ok", promise)


def explain(error: BaseException, entry: Entry) -> str:
    """The error in one line, with the line of the plugin's own file that it came through."""
    text = next(iter(str(error).strip().splitlines()), "")[:300]
    text = text if isinstance(error, PpxError) else f"{type(error).__name__}: {text}"
    own = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == entry.origin]
    return f"{text} (line {own[-1].lineno}: {own[-1].line})" if own else text
