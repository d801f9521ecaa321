"""The pixel search as published: one candidate at a time, with every pixel deflated."""

import numpy as np


def principal_components(X, count=None, scaled=True):
    variances, axes = np.linalg.eigh(np.cov(X, rowvar=False))
    Z = (X - X.mean(axis=0)) @ axes / (np.sqrt(variances) if scaled else 1)
    return Z[:, ::-1][:, :count]


def pixel_search(Z, index, n_components, sample):
    """The chosen pixels, their index values, and each pixel's scores."""
    pixels, values, scores = [], [], []
    for _ in range(n_components):
        by_pixel = {
            pixel: index(Z[sample] @ candidate / np.linalg.norm(candidate))
            for pixel, candidate in enumerate(Z)
            if pixel not in pixels
        }
        pixels.append(max(by_pixel, key=by_pixel.get))
        values.append(by_pixel[pixels[-1]])
        direction = Z[pixels[-1]] / np.linalg.norm(Z[pixels[-1]])
        scores.append(Z @ direction)
        Z = Z - np.outer(scores[-1], direction)
    return pixels, values, np.transpose(scores)
