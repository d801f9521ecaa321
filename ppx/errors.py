"""The errors that a user can mend, and the suggestions that go with them."""

from collections.abc import Iterable
from difflib import get_close_matches


class PpxError(ValueError):
    """A mistake in a command, a setting or a file. The message names the cause and the remedy.

    It is a `ValueError`, as scikit-learn's own errors of input are.
    """


class IncompatibleError(PpxError):
    """A combination of options that has no meaning. A sweep skips such a job."""


def suggest(word: str, known: Iterable[str], most: int = 20) -> str:
    """A sentence that offers the names nearest to `word`, or else lists the known ones."""
    names = list(known)
    by_folded = {name.casefold(): name for name in names}
    near = get_close_matches(word.casefold(), by_folded, n=3, cutoff=0.6)
    near += [name for name in by_folded if word and word.casefold() in name and name not in near]
    if near:
        return "Did you mean " + " or ".join(f"'{by_folded[name]}'" for name in near[:3]) + "?"
    if not names:
        return "There are none."
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return f"Choose from: {', '.join(names[:most])}{more}."
