"""Drop the bands in which water vapour leaves little signal."""

from ppx.data.band_runs import in_ranges
from ppx.data.dataset import Dataset
from ppx.data.units import Limits
from ppx.preprocess.band_range import BandCut
from ppx.preprocess.base.step import require_wavelengths
from ppx.registry import register


@register("preprocess", "water_bands")
class WaterBands(BandCut):
    """Drop the bands that water vapour absorbs, near 1400, 1900 and 2500 nm.

    Parameters
    ----------
    ranges : list of float
        Pairs of limits in nm.

    Attributes
    ----------
    kept_ : ndarray of shape (n_bands_out,)
        The columns that are kept.
    bands_ : ndarray of shape (n_bands_out,)
        The number of each band of the output.
    wavelengths_ : ndarray of shape (n_bands_out,)
        Their wavelengths.
    """

    def __init__(self, ranges: Limits = (1340.0, 1460.0, 1790.0, 1960.0, 2400.0, 2900.0)) -> None:
        self.ranges = ranges

    def _learn(self, data: Dataset) -> None:
        require_wavelengths(data, "water_bands")
        absorbed = in_ranges(data.wavelengths, self.ranges, "preprocess.water_bands.ranges")
        self._keep(data, ~absorbed, "water_bands")
