"""Compare two jobs that were tested on the same samples."""

import base64
import hashlib
import math
import zlib
from functools import cache, lru_cache

import numpy as np
from scipy.special import bdtr

from ppx.evaluation.accuracy import Tally

MOST_ENUMERATED = 12


def encode_outcomes(tally: Tally) -> str:
    """The errors of each unit as `1:<hash of what was tested>:<base64 of zlib of uint32>`.

    A unit is a group or block that was held out whole, else a sample with all of its tests. Many
    units are pooled by their number, which keeps the text under 5,000 characters and the test
    valid, as pools of independent units are independent.
    """
    unit = np.unique(tally.rows if tally.units is None else tally.units, return_inverse=True)[1]
    if unit.max() >= (4096 if np.bincount(unit).max() <= 16 else 1024):
        unit %= 1024
    tested = np.c_[tally.rows, tally.truth, unit][np.argsort(tally.rows, kind="stable")]
    key = hashlib.sha256(tested.astype("<i8").tobytes()).hexdigest()[:12]
    errors = np.bincount(unit, weights=~tally.correct).astype("<u4")
    return f"1:{key}:{base64.b64encode(zlib.compress(errors.tobytes(), 9)).decode()}"


def paired_p_value(outcomes_a: str, outcomes_b: str) -> float:
    """The two-sided chance of so large a difference in errors, were the two jobs equally good.

    If they are, each unit's difference is as likely to have either sign. Where all differences
    are of one size this is McNemar's exact test; for a few units every choice of signs is tried;
    otherwise the sum is taken as normal. NaN if the jobs were not tested on the same samples.
    """
    (key_a, errors_a), (key_b, errors_b) = _decoded(outcomes_a), _decoded(outcomes_b)
    if key_a != key_b:
        return math.nan
    differences = (errors_a - errors_b)[errors_a != errors_b]
    sizes, total = np.abs(differences), abs(differences.sum())
    if total == 0:
        return 1.0
    if sizes.min() == sizes.max():
        fewer = int(len(sizes) - total / sizes[0]) // 2
        return min(1.0, 2 * float(bdtr(fewer, len(sizes), 0.5)))
    if len(sizes) <= MOST_ENUMERATED:
        return float(np.mean(np.abs(_signs(len(sizes)) @ sizes) >= total))
    return math.erfc((total - 1) / math.sqrt(2 * (sizes @ sizes)))  # the sum moves in steps of 2


@lru_cache(maxsize=4096)
def _decoded(outcomes: str) -> tuple[str, np.ndarray]:
    _, key, packed = outcomes.split(":")
    return key, np.frombuffer(zlib.decompress(base64.b64decode(packed)), "<u4").astype(float)


@cache
def _signs(count: int) -> np.ndarray:
    return 2.0 * (np.arange(2**count)[:, None] >> np.arange(count) & 1) - 1
