"""Best wavelet coefficient selection (West 2006)."""

import warnings

import numpy as np
import pywt
from scipy.sparse import eye_array

from ppx.checks import require_count
from ppx.errors import PpxError, suggest
from ppx.indices.base.binding import separation_index
from ppx.reducers.base.selection import Search, SelectionReducer
from ppx.registry import Bound, register
from ppx.search.subsets import Criterion, criterion_for
from ppx.search.training import Training
from ppx.stats.classes import ClassStats


@register("reducer", "bwcs", cite="West (2006)")
class BWCS(SelectionReducer):
    """Choose discrete wavelet coefficients stepwise, and project them by LDA.

    The search is that of `bsbs`.

    Parameters
    ----------
    wavelet : str, default="haar"
        Any discrete wavelet of PyWavelets.
    level : int or None, default=None
        The depth of the transform. None is the deepest that the bands allow.
    min_gain : float, default=0.005
        The share by which a feature must raise the regularised Fisher ratio. More keeps fewer.
    classic : bool, default=False
        Whether to search as published: any rise on the training samples counts, and noisy ranges
        stay in.
    index : str or index, default="auto"
        The index of separation. "auto" is `fisher`, or with `classic` `roc_area`.
    max_bands : int or None, default=None
        The most bands that the kept coefficients may cover together.
    keep_noisy : bool, default=False
        Whether to let in the ranges that hold little but noise, as water vapour leaves them
        outdoors.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    selected_ : ndarray of int
        The places of the kept coefficients, in the order of their entry.
    levels_ : ndarray of int
        Each kept coefficient's level; 0 for the approximation.
    spans_ : ndarray of shape (n_kept, 2)
        The first band that each covers, and the one after its last.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.

    References
    ----------
    West, T. R. (2006). Hyperspectral dimensionality reduction via sequential parametric projection
    pursuits for automated invasive species target recognition. Thesis, Mississippi State
    University.
    """

    def __init__(
        self,
        wavelet: str = "haar",
        level: int | None = None,
        min_gain: float = 0.005,
        classic: bool = False,
        index: str | Bound = "auto",
        max_bands: int | None = None,
        keep_noisy: bool = False,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.min_gain = min_gain
        self.classic = classic
        self.index = index
        self.max_bands = max_bands
        self.keep_noisy = keep_noisy

    def describe(self) -> dict[str, np.ndarray]:
        """What the figures of kept coefficients are drawn from."""
        return {"coefficients": self.selected_, "levels": self.levels_, "spans": self.spans_}

    def _fit(self, training: Training) -> None:
        training, n_bands = self._screened(training), training.stats.n_features
        noise = np.ones(n_bands) if self.classic else training.noise
        bands = training.stats.standardised(noise)
        wavelet = _wavelet(self.wavelet)
        level = _level(self.level, wavelet, n_bands)
        means, residuals = (_transform(x, wavelet, level) for x in (bands.means, bands.residuals))
        coefficients = bands.seen_as(np.hstack(means), np.hstack(residuals))
        directions = self._select(coefficients, training)
        sizes = [part.shape[1] for part in means]
        filters = _filters(self.selected_, sizes, wavelet)[:, :n_bands]
        self.components_ = directions @ filters / noise
        self.band_use_ = training.use_of(self.components_)
        self.levels_ = np.repeat([0, *range(level, 0, -1)], sizes)[self.selected_]
        covers = filters != 0
        self.spans_ = np.column_stack([covers.argmax(1), n_bands - covers[:, ::-1].argmax(1)])

    def _kept(self, search: Search, features: ClassStats, training: Training) -> np.ndarray:
        if self.max_bands is None:
            return search(features)
        wavelet, n_bands = _wavelet(self.wavelet), training.stats.n_features
        parts = _transform(np.zeros((1, n_bands)), wavelet, _level(self.level, wavelet, n_bands))
        filters = _filters(np.arange(features.n_features), [p.size for p in parts], wavelet)
        covers = (filters[:, :n_bands] != 0) & ~training.avoided
        kept = search(features)
        if covers[kept].any(axis=0).sum() <= self.max_bands:
            return kept
        index = separation_index("normal_error" if self.index == "auto" else self.index)
        ridge = np.full(features.n_features, 0.0 if self.classic else training.penalty)
        every = eye_array(features.n_features, format="csr")
        criterion = criterion_for(features, every, ridge / features.freedom, index)
        return _within(self.max_bands, covers, criterion)


def _within(max_bands: int, covers: np.ndarray, criterion: Criterion) -> np.ndarray:
    """Add the coefficient that gains most for each new band that it needs, until none fits."""
    kept: list[int] = []
    while len(kept) < max_bands:
        used = covers[kept].any(axis=0)
        costs, values = covers[:, ~used].sum(axis=1), criterion.with_each(np.array([kept], int))[0]
        fits = np.isfinite(values) & covers.any(axis=1) & (costs <= max_bands - used.sum())
        if not fits.any():
            break
        gains = (values - values[np.isfinite(values)].min()) / np.maximum(costs, 1)
        kept.append(int(np.where(fits, gains, -np.inf).argmax()))
    if not kept:
        raise PpxError(f"No coefficient of this wavelet covers as few as max_bands={max_bands}.")
    return np.array(kept)


def _wavelet(name: str) -> pywt.Wavelet:
    known = pywt.wavelist(kind="discrete")
    if name not in known:
        raise PpxError(f"There is no discrete wavelet '{name}'. {suggest(name, known)}")
    return pywt.Wavelet(name)


def _level(level: int | None, wavelet: pywt.Wavelet, n_bands: int) -> int:
    if level is None:
        return pywt.dwt_max_level(n_bands, wavelet)
    require_count("level", level)
    deepest = max(n_bands - 1, 1).bit_length()
    if level > deepest:
        raise PpxError(f"level must be at most {deepest} for {n_bands} bands, not {level}.")
    return level


def _transform(spectra: np.ndarray, wavelet: pywt.Wavelet, level: int) -> list[np.ndarray]:
    """The approximation, then the details from coarse to fine. Beyond the ends lie zeros."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Level value", UserWarning)  # all meet the ends: no harm
        return pywt.wavedec(spectra, wavelet, mode="zero", level=level)


def _filters(selected: np.ndarray, sizes: list[int], wavelet: pywt.Wavelet) -> np.ndarray:
    """The rows `selected` of the transform's matrix, without forming the rest of it.

    The transpose of filtering and decimating is upsampling and filtering in reverse, which is
    what the inverse transform does when it is given the reversed analysis filters.
    """
    low, high = wavelet.dec_lo, wavelet.dec_hi
    transposed = pywt.Wavelet(filter_bank=(low, high, low[::-1], high[::-1]))
    impulses = (selected[:, None] == np.arange(sum(sizes))).astype(float)
    return pywt.waverec(np.split(impulses, np.cumsum(sizes)[:-1], axis=1), transposed, mode="zero")
