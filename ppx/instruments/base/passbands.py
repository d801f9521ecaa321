"""What channels read of spectra when their centres are off.

A spectrum is taken as constant across each band. Its mean over any window is then the difference
of its running integral at the window's ends, so a moved filter costs no pass over the bands.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from ppx.data.band_runs import band_runs
from ppx.data.channels import Channels, as_absorbance, as_light, band_edges
from ppx.data.parts import Axis

_SLIVER = 1e-3
"""In nm. A window that has moved off the end of the data keeps this much of the last band."""


@dataclass(frozen=True, eq=False)
class BandLine:
    """The runs of bands laid end to end on one ascending line, whose unit is the nm.

    `order` has the bands as they lie on it, and `edges` their n + 1 borders. For each band in the
    data's order, `offsets` leads from nm to the line, and `limits` has the two ends of its run.
    """

    order: np.ndarray
    edges: np.ndarray
    offsets: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(cls, axis: Axis) -> "BandLine":
        n_bands = len(axis.wavelengths)
        order, edges = np.empty(n_bands, int), np.zeros(n_bands + 1)
        offsets, limits = np.empty(n_bands), np.empty((n_bands, 2))
        for run in band_runs(axis.bands, axis.wavelengths):
            order[run] = run.start + np.argsort(axis.wavelengths[run])
            own = band_edges(axis.wavelengths[order[run]])
            if own[0] == own[-1]:  # a lone band has no neighbour to give it a width
                own = own + np.array([-0.5, 0.5])
            offsets[run] = edges[run.start] - own[0]
            edges[run.start : run.stop + 1] = own + offsets[run.start]
            limits[run] = edges[[run.start, run.stop]]
        return cls(order, edges, offsets, limits)

    def integral(self, spectra: np.ndarray) -> np.ndarray:
        """Edges x samples: each spectrum's integral up to each edge."""
        running = np.zeros((len(spectra), len(self.edges)))
        np.multiply(spectra[:, self.order], np.diff(self.edges), out=running[:, 1:])
        return np.ascontiguousarray(np.cumsum(running, axis=1, out=running).T)


@dataclass(frozen=True, eq=False)
class Passbands:
    """Channels as weighted flat windows on a `line`: one for a flat filter, else one a band.

    Each window has its channel (`owners`), its `weights`, and two `ends` and two `limits`.
    """

    line: BandLine
    n_channels: int
    in_absorbance: bool
    owners: np.ndarray
    weights: np.ndarray
    ends: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(cls, channels: Channels, line: BandLine) -> "Passbands":
        responses, owners = channels.responses, np.arange(len(channels))
        if channels.is_flat:
            bands, weights = responses.indices[responses.indptr[:-1]], np.ones(len(channels))
            centres = channels.centres + line.offsets[bands]
            ends = centres[:, None] + channels.widths[:, None] * [-0.5, 0.5]
        else:
            bands, weights = responses.indices, responses.data
            owners = np.repeat(owners, np.diff(responses.indptr))
            places = np.argsort(line.order)[bands]
            ends = np.column_stack([line.edges[places], line.edges[places + 1]])
        limits = line.limits[bands]
        return cls(line, len(channels), channels.in_absorbance, owners, weights, ends, limits)

    def integral(self, spectra: np.ndarray) -> np.ndarray:
        """Samples x bands in the form that `read` takes."""
        return self.line.integral(as_light(spectra) if self.in_absorbance else spectra)

    def read(
        self, integral: np.ndarray, shifts: np.ndarray, gains: np.ndarray | None = None
    ) -> np.ndarray:
        """Units x samples x channels, without noise.

        `shifts` (nm) and `gains` are units x channels.
        A window that passes the end of its run of bands is cut off there.
        """
        means = (self._averaging(shifts) @ integral).reshape(*shifts.shape, -1)
        if gains is not None:
            means *= gains[:, :, None]
        return (as_absorbance(means) if self.in_absorbance else means).swapaxes(1, 2)

    def _averaging(self, shifts: np.ndarray) -> csr_array:
        """From the integral at the edges to each unit's channels: four terms for each window."""
        edges = self.line.edges
        lowest, highest = self.limits[:, :1] + [0, _SLIVER], self.limits[:, 1:] - [_SLIVER, 0]
        ends = np.clip(self.ends + shifts[:, self.owners, None], lowest, highest)
        bands = np.clip(np.searchsorted(edges, ends) - 1, 0, len(edges) - 2)
        inside = (ends - edges[bands]) / (edges[bands + 1] - edges[bands])
        signed = self.weights[:, None] * [-1, 1] / np.diff(ends, axis=2)
        terms = np.dstack([signed * (1 - inside), signed * inside])
        counts = np.tile(4 * np.bincount(self.owners, minlength=self.n_channels), len(shifts))
        entries = terms.ravel(), np.dstack([bands, bands + 1]).ravel(), np.r_[0, np.cumsum(counts)]
        return csr_array(entries, shape=(shifts.size, len(edges)))
