"""Recognise rows of numbers that are no spectra: axes, counters and summaries of the others."""

import re

import numpy as np

from ppx.wording import folded, has_word

SUMMARY_WORDS = (
    r"(grand |sub)?totals?|sum|means?|averages?|avg|ave|median|sd|st\.? ?d(ev)?\w{0,5}|s\.d|sem?"
    r"|standard (deviation|error)|var(iance)?|cv|min(imum|imo)?|max(imum|imo)?|count|summe|gesamt"
    r"|mittel(wert)?|mw|durchschnitt|stabw|standardabweichung|moyenne|[ée]cart.type|somme"
    r"|m[eé]dia(na)?|promedio|desv\w*|dev\.? ?st\w*|gemiddelde|средн\w+|平均值?|标准差"
    r"|std ?err\w*|q[13]|(quant|quart|percent)ile|ci|confidence|[lu]cl|lwr|upr|range|iqr"
)
_QUANTILES = (0, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 1)
_COMPARED_BANDS = 40
"""No spectrum agrees with a statistic in so many bands by chance."""
_MOST_SUMMARIES = 8
"""As many rows as pandas' `describe` gives."""
_SLACK, _SLACK_IF_NAMED = (0.001, 0.05), (0.02, 0.5)
"""How far a summary may be off, in the spectra's standard deviations: always, and at most by its
rounding. A real spectrum never comes so near the mean in every band."""


def is_bare_summary(cell: str) -> bool:
    """Whether a cell is a word such as "Total", with nothing after it but punctuation."""
    return bool(re.fullmatch(rf"({SUMMARY_WORDS})\W*", folded(cell)))


def is_counter(values: np.ndarray, firsts: tuple[int, ...] | None = (0, 1)) -> bool:
    """Whether values count up by one, from one of `firsts` or, without any, from anywhere."""
    return (firsts is None or values[0] in firsts) and bool(np.all(np.diff(values) == 1))


def counters(spectra: np.ndarray) -> np.ndarray:
    """A mask of the few rows that number the bands."""
    with np.errstate(invalid="ignore"):  # an infinite cell
        found = np.all(np.diff(spectra[:, :50]) == 1, axis=1) & (spectra[:, 0] % 1 == 0)
    return found & (spectra.shape[1] > 3) & (found.mean() <= 0.5)


def runs_evenly(values: np.ndarray) -> bool:
    """Whether values go one way in steps that hardly change, as wavelengths do."""
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 3 or not (usual := np.median(steps)):
        return False
    is_steady = np.abs(np.diff(steps)) < 0.25 * np.abs(steps[1:])
    return bool(np.mean(steps / usual > 0) > 0.95 and is_steady.mean() > 0.8)


def summarises(row: np.ndarray, others: np.ndarray, is_named: bool) -> bool:
    """Whether `row` is a statistic of `others`, band by band, but for rounding.

    Without a name that says so, only a close mean, deviation or sum counts.
    """
    if len(others) < (2 if is_named else 3):
        return False
    known = np.isfinite(row) & np.isfinite(others.sum(axis=0))
    if not known.all():
        row, others = row[known], others[:, known]
    mean, sd = others.mean(axis=0), others.std(axis=0, ddof=1)
    if len(row) < (2 if is_named else 8) or not (spread := sd.mean()):
        return False
    n = len(others)
    statistics = [mean, sd, sd * np.sqrt((n - 1) / n), n * mean]
    if is_named:
        from scipy.special import stdtrit

        statistics += [*np.quantile(others, _QUANTILES, axis=0), sd**2]
        statistics += [mean + k * sd for k in (-2, -1.96, -1, 1, 1.96, 2)]
        statistics += [np.ptp(others, axis=0), np.subtract(*np.quantile(others, [0.75, 0.25], 0))]
        for k in (1, 1.96, 2, stdtrit(len(others) - 1, 0.975)):  # errors and confidence limits
            error = k * sd / len(others) ** 0.5
            statistics += [error, mean - error, mean + error]
        ratio = sd / np.where(mean == 0, np.inf, mean)
        statistics += [ratio, 100 * ratio, np.full(len(row), len(others))]
    error = np.abs(row - np.array(statistics)).max(axis=1).min()
    always, by_rounding = spread * np.array(_SLACK_IF_NAMED if is_named else _SLACK)
    if error > always + by_rounding:
        return False
    last_digit = next((10.0**-k for k in range(7) if np.allclose(row, row.round(k), 0, 1e-9)), 0)
    return bool(error <= always + min(0.6 * last_digit, by_rounding))


def thinned(spectra: np.ndarray) -> np.ndarray:
    """Enough bands to compare spectra by, with NaN for huge values."""
    some = spectra[:, :: max(1, spectra.shape[1] // _COMPARED_BANDS)].astype(float)
    return np.where(np.abs(some) < 1e30, some, np.nan)


def outer_summaries(spectra: np.ndarray) -> np.ndarray:
    """A mask of the first or the last few rows, if they are statistics of all the rest."""
    n, some = len(spectra), thinned(spectra)
    for count in range(min(_MOST_SUMMARIES, n - 3), 0, -1):
        for is_outer in (np.arange(n) >= n - count, np.arange(n) < count):
            rows, rest = some[is_outer], some[~is_outer]
            is_led = any(summarises(row, rest, False) for row in _near_statistics(rows, rest))
            if is_led and all(summarises(row, rest, True) for row in rows):
                return is_outer
    return np.zeros(n, dtype=bool)


def _near_statistics(rows: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The few `rows` that are worth a close look. One pass over a long table serves them all."""
    mean, sd, n = others.mean(axis=0), others.std(axis=0, ddof=1), len(others)
    statistics = np.array([mean, sd, sd * np.sqrt((n - 1) / n), n * mean])
    errors = np.abs(rows[:, None] - statistics).max(axis=2).min(axis=1)
    return rows[~(errors > 2 * sum(_SLACK) * sd.mean())]  # those with gaps too


def is_summary_name(cell: str) -> bool:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell)
    return has_word(words, SUMMARY_WORDS) or bool(re.fullmatch(r"[Nn]|[\d.]*[05]%", cell))
