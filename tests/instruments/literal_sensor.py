"""A sensor simulated in the most obvious way, with none of the product's code."""

import numpy as np


def flat_responses(wavelengths, centres, widths):
    """Filters x bands. A band counts by the part of it that lies inside the window."""
    middles = (wavelengths[1:] + wavelengths[:-1]) / 2
    lower = np.r_[2 * wavelengths[0] - middles[0], middles]
    upper = np.r_[middles, 2 * wavelengths[-1] - middles[-1]]
    rows = []
    for centre, width in zip(centres, widths, strict=True):
        inside = np.minimum(upper, centre + width / 2) - np.maximum(lower, centre - width / 2)
        inside = np.maximum(inside, 0)
        if inside.sum() == 0:
            inside[np.abs(wavelengths - centre).argmin()] = 1
        rows.append(inside / inside.sum())
    return np.array(rows)


def build_unit(wavelengths, centres, widths, noise, centre_sd, gain_sd, rng, absorbance=False):
    """One unit, as a function from spectra to its noisy readings."""
    moved = centres + rng.normal(0, centre_sd, len(centres))
    gains = 1 + rng.normal(0, gain_sd, len(centres))
    responses = flat_responses(wavelengths, moved, widths) * gains[:, None]

    def read(spectra):
        exact = -np.log10(10**-spectra @ responses.T) if absorbance else spectra @ responses.T
        return exact + rng.normal(0, noise, exact.shape)

    return read
