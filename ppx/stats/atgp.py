"""The automatic target generation process (ATGP)."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import result_room
from ppx.errors import PpxError
from ppx.notes import note
from ppx.progress import track
from ppx.stats.deflation import Deflation
from ppx.stats.spectra import as_dataset, require_finite

_HELD_VALUES = 2**24  # up to 128 MB is read once and kept, in place of once a target


def atgp(X: Dataset | ArrayLike, n_targets: int, *, known: ArrayLike | None = None) -> np.ndarray:
    """The sample numbers of the first `n_targets` ATGP targets.

    The first target is the sample of largest norm. Each next one has the largest norm once all
    earlier targets, and any `known` spectra, are projected out. Fewer come back,
    with a note, when nothing is left.

    Parameters
    ----------
    X : Dataset or array-like
        Samples x bands, or a cube, whose pixels count row by row.
    n_targets : int
        How many targets to find.
    known : array-like of shape (n_spectra, n_bands), optional
        Spectra to project out before the first target is sought.

    Returns
    -------
    ndarray of int
        The targets' rows of `X`, in the order in which they were found.

    References
    ----------
    Ren, H. and Chang, C.-I (2003). Automatic spectral target recognition in hyperspectral imagery.
    IEEE Transactions on Aerospace and Electronic Systems 39, 1232-1249.

    Examples
    --------
    >>> atgp([[1, 0], [3, 1], [0, 2]], 2).tolist()
    [1, 2]
    """
    data = as_dataset(X)
    if not isinstance(n_targets, int | np.integer) or n_targets < 1:
        raise PpxError(f"n_targets must be a whole number of 1 or more, not {n_targets!r}.")
    spectra = np.empty((0, data.n_bands)) if known is None else np.atleast_2d(known).astype(float)
    if spectra.shape[1:] != (data.n_bands,):
        raise PpxError(f"The known spectra have shape {spectra.shape}, for {data.n_bands} bands.")
    require_finite(spectra)
    held = list(data.blocks()) if data.n_samples * data.n_bands <= _HELD_VALUES else None
    targets = largest_residuals(
        lambda: held or data.blocks(),
        lambda row: data.take([row])[0],
        n_targets,
        spectra,
        data.n_samples,
    )
    if len(targets) < n_targets:
        note(f"ATGP found {len(targets)} targets, not {n_targets}: they span all of the data.")
    return targets


def largest_residuals(
    blocks: Callable[[], Iterable[np.ndarray]],
    sample: Callable[[int], np.ndarray],
    n_targets: int,
    known: np.ndarray,
    n_samples: int | None = None,
) -> np.ndarray:
    """ATGP over the samples that `blocks()` yields, in the blocks' own precision.

    No residual is formed. The directions are orthonormal, so projecting out one more, `u`, takes
    `(x'u)^2` from each sample's remaining squared norm: one product a step. Given `n_samples`,
    the norms of a large scene stay off the heap.
    """
    remaining = _squared_norms(blocks(), n_samples)
    require_finite(remaining)
    deflation = Deflation(known.shape[1])

    def project_out(spectrum: np.ndarray) -> None:
        direction = deflation.add(spectrum).astype(remaining.dtype)
        for rows, block in _placed(blocks()):
            remaining[rows] -= (block @ direction) ** 2

    for spectrum in known:
        if not deflation.spans(spectrum):
            project_out(spectrum)
    targets: list[int] = []
    for _ in track(range(n_targets), "Finding targets"):
        row = int(remaining.argmax())
        spectrum = sample(row)
        if deflation.spans(spectrum):
            break
        targets.append(row)
        if len(targets) < n_targets:
            project_out(spectrum)
    return np.array(targets, dtype=int)


def _squared_norms(blocks: Iterable[np.ndarray], n_samples: int | None) -> np.ndarray:
    parts = (np.einsum("ij,ij->i", block, block) for block in blocks)
    if n_samples is None:
        return np.concatenate(list(parts))
    norms = result_room((n_samples,), np.float64)
    for rows, part in _placed(parts):
        norms[rows] = part
    return norms


def _placed(blocks: Iterable[np.ndarray]) -> Iterator[tuple[slice, np.ndarray]]:
    done = 0
    for block in blocks:
        yield slice(done, done + len(block)), block
        done += len(block)
