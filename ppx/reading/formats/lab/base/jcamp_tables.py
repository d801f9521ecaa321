"""The two tables of JCAMP-DX: runs of ordinates, `(X++(Y..Y))`, and pairs, `(XY..XY)`.

Runs may be compressed (McDonald and Wilks 1988). A letter then stands for a sign and a first digit:
of a value (SQZ), of the difference to the last value (DIF), or of how often the last item stands
(DUP). After a line that ends in a difference, the next repeats its last value as a check.

A table that is not sound raises `ValueError`.
"""

import math
import re

import numpy as np


def _digits(positive: str, negative: str) -> dict[str, str]:
    return {letter: str(digit) for digit, letter in enumerate(positive)} | {
        letter: str(-digit) for digit, letter in enumerate(negative, start=1)
    }


_VALUES = _digits("@ABCDEFGHI", "abcdefghi")
_DIFFERENCES = _digits("%JKLMNOPQR", "jklmnopqr")
_REPEATS = {letter: str(digit) for digit, letter in enumerate("STUVWXYZs", start=1)}
_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)"
_PLAIN = re.compile(rf"{_NUMBER}(?:[Ee][+-]?\d+)?|[^\s,;]")
_COMPRESSED = re.compile(rf"{_NUMBER}(?:[Ee][+-]\d\d)?|[@%A-Za-s]\d*\.?\d*|[^\s,;]")
_COMPRESSING = re.compile(r"[@%A-DF-Za-df-s]|[Ee]\d*[Ee]")
"""An E alone may be an exponent."""


def pairs(lines: list[str]) -> tuple[np.ndarray, np.ndarray]:
    numbers = [_number(item) for item in _PLAIN.findall(" ".join(lines))]
    if len(numbers) % 2:
        raise ValueError("its last pair is not whole")
    return np.array(numbers[::2]), np.array(numbers[1::2])


def ordinates(lines: list[str], most: int) -> np.ndarray:
    """The values of a table of runs, each of whose lines begins with an abscissa."""
    pattern = _COMPRESSED if any(map(_COMPRESSING.search, lines)) else _PLAIN
    values: list[float] = []
    is_checked = False
    for line in lines:
        items = pattern.findall(line)[1:]
        if not items:
            continue
        run, ends_in_difference = _run(items, most + 1 - len(values))
        if is_checked and len(run) == 1 and len(values) == most:
            break  # a last line with only the check, which some programs leave at 0
        if is_checked and not math.isclose(run[0], values[-1], rel_tol=1e-6, abs_tol=1e-6):
            raise ValueError(f"the line '{line[:20]}' does not begin with the value before it")
        values += run[is_checked:]
        is_checked = ends_in_difference
    return np.array(values)


def _run(items: list[str], most: int) -> tuple[list[float], bool]:
    """The values of one line, and whether the last came from a difference."""
    values: list[float] = []
    difference = None
    for item in items:
        letter, rest = item[0], item[1:]
        if letter not in _REPEATS and letter not in _DIFFERENCES:
            values.append(_number(_VALUES.get(letter, letter) + rest))
            difference = None
        elif not values:
            raise ValueError("a line does not begin with a value")
        elif letter in _DIFFERENCES:
            difference = float(_DIFFERENCES[letter] + rest)
            values.append(values[-1] + difference)
        else:
            count, last = int(_REPEATS[letter] + rest), values[-1]
            if len(values) + count - 1 > most:
                raise ValueError("it has more points than it states")
            values += [last + k * (difference or 0) for k in range(1, count)]
    return values, difference is not None


def _number(item: str) -> float:
    return math.nan if item == "?" else float(item)
