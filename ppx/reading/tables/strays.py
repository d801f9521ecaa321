"""Leave out what a table keeps among its spectra: column numbers, band widths and summaries."""

import re
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ppx.notes import note
from ppx.reading.base.contents import Contents
from ppx.reading.base.non_spectral_rows import (
    SUMMARY_WORDS,
    counters,
    is_bare_summary,
    is_summary_name,
    outer_summaries,
    summarises,
    thinned,
)
from ppx.wording import folded, has_word, listed

_MOST_COLUMNS = 10
_MOST_NAMED = 100
_MEAN = re.compile(r"(?<![a-z])(means?|average|avg|median|mittel(wert)?|moyenne|m[eé]dia)(?![a-z])")
_STATISTIC = re.compile(rf"(?<![a-z])({SUMMARY_WORDS}|dev)(?![a-z])")
_SPREADS = r"sd|st\.? ?d\w*|s\.d|sem?|standard\w*|var(iance)?|cv|count|stabw|[ée]cart.type|desv\w*"
_OF_BANDS = re.compile(r"(fwhm|band ?widths?|bbl)\b.*")


def without_strays(contents: Contents) -> Contents:
    for what, finder in (("numbers or widths of bands", _of_bands), ("summaries", _summaries)):
        found = finder(contents, contents.source(0, contents.n_samples))
        if found.any() and not found.all():
            cells = (map(str, column[found]) for column in contents.columns.values())
            words = [next(filter(is_summary_name, row), None) for row in zip(*cells, strict=True)]
            places = np.asarray(contents.places)[found]
            names = words if words and all(words) else places
            note(f"Left out as {what}, not spectra: {listed(dict.fromkeys(names))}.")
            contents = contents.rows(~found)
    return contents


def _of_bands(contents: Contents, values: np.ndarray) -> np.ndarray:
    found = counters(values)
    for cells in _worded_columns(contents):
        found[:3] |= [bool(_OF_BANDS.fullmatch(folded(cell))) for cell in cells[:3]]
    return found


def _worded_columns(contents: Contents) -> list[np.ndarray]:
    columns = contents.columns.values()
    return [cells for cells in columns if re.search(r"[^\W\d]", "".join(cells))][:_MOST_COLUMNS]


def _summaries(contents: Contents, values: np.ndarray) -> np.ndarray:
    """A name such as `Mean oak` must be borne out by the numbers: a library may be all means."""
    n, columns, some = len(values), _worded_columns(contents), thinned(values)
    is_named, is_plain = np.zeros(n, dtype=bool), np.zeros(n, dtype=bool)
    for cells in columns:
        named = [cell for cell in set(cells) if is_summary_name(cell)]
        is_here = np.isin(cells, named) if named else np.zeros(n, dtype=bool)
        if is_here.all() and (is_spread := _beside_means(cells)).any():
            return is_spread
        if 0 < is_here.sum() <= n - 2:
            is_named |= is_here
            for cell in named:
                is_bare = is_bare_summary(cell)
                is_plain |= (cells == cell) & bool(is_bare and np.sum(cells == cell) == 1)
    samples = np.flatnonzero(~is_named)
    found = np.zeros(n, dtype=bool)
    if len(samples) > 1:
        found[samples[-1] :] = is_plain[samples[-1] :]  # a closing Total, whatever it adds up
        holding = cache(lambda k, word: _holding(columns[k], word))
        for row in np.flatnonzero(is_named & ~found)[-_MOST_NAMED:]:
            groups = _summed_up(row, is_named, columns, holding)
            found[row] = any(summarises(some[row], some[rows], True) for rows in groups)
    found[~found] = outer_summaries(some[~found])
    return found


def _beside_means(cells: np.ndarray) -> np.ndarray:
    """In a table of statistics alone, a mask of the deviations and counts beside the means.

    A minimum, or a mean plus a deviation, has a spectrum's shape and stays under its name.
    """
    names = [folded(re.sub("(?<=[a-z])(?=[A-Z])", " ", cell)) for cell in cells]
    rests = [_MEAN.subn(" ", name) for name in names]
    is_mean = np.array([count > 0 and not is_summary_name(rest) for rest, count in rests])
    # Glycine max is a plant: a statistic needs the mean of the same thing beside it.
    subjects = np.array([re.sub(r"[\W_]", "", _STATISTIC.sub("", name)) for name in names])
    is_spread = np.array([count == 0 and has_word(rest, _SPREADS) for rest, count in rests])
    is_spread &= [not re.search(r"\+|^-|-$|plus|minus", name) for name in names]  # as in Std+
    return is_spread & np.isin(subjects, subjects[is_mean])


def _summed_up(
    row: int,
    is_named: np.ndarray,
    columns: list[np.ndarray],
    holding: Callable[[int, str], np.ndarray],
) -> Iterator[np.ndarray]:
    """What a summary may be of: all samples, the block beside it, or those that share its word."""
    yield ~is_named
    blocks = np.cumsum(np.r_[False, is_named[1:] != is_named[:-1]])
    yield from (blocks == blocks[row] + step for step in (-1, 1))
    text = " ".join(cells[row] for cells in columns)
    words = [word for word in re.findall(r"[^\W\d_][^\W_]*", text) if not is_summary_name(word)]
    for word in list(dict.fromkeys(words))[:4]:
        yield from (~is_named & holding(k, word) for k in range(len(columns)))


def _holding(cells: np.ndarray, word: str) -> np.ndarray:
    pattern = re.compile(rf"(?<![^\W_]){re.escape(word)}(?![^\W\d_])", re.IGNORECASE)
    return np.array([bool(pattern.search(cell)) for cell in cells])
