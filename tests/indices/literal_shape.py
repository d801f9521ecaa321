"""The indices of shape, straight from their definitions."""

import numpy as np
from scipy.special import eval_legendre
from scipy.stats import norm


def standardised(scores, weights=None):
    mean = np.average(scores, weights=weights)
    return (scores - mean) / np.sqrt(np.average((scores - mean) ** 2, weights=weights))


def histogram(scores, width, weights=None):
    z = standardised(scores, weights)
    first = min(np.floor(-5 / width), np.floor(z.min() / width))
    last = max(np.ceil(5 / width), np.floor(z.max() / width) + 1)
    edges = np.arange(first, last + 1) * width
    near, far = np.sort(np.abs([edges[:-1], edges[1:]]), axis=0)
    log_q = norm.logsf(near) + np.log1p(-np.exp(norm.logsf(far) - norm.logsf(near)))
    return np.histogram(z, edges, weights=weights)[0], log_q


def divergence(scores, bin_width=1.0, one_sided=False, weights=None):
    counts, log_q = histogram(scores, bin_width, weights)
    counts = np.where(counts == 0, 0.5, counts)
    p = counts / counts.sum()
    return np.sum((p if one_sided else p - np.exp(log_q)) * (np.log(p) - log_q))


def entropy(scores, bin_width=0.5):
    counts, log_q = histogram(scores, bin_width)
    p = counts[counts > 0] / counts.sum()
    return -np.sum(np.exp(log_q) * log_q) + np.sum(p * np.log(p))


def k(scores, order):
    return np.mean(standardised(scores) ** order)


def friedman(scores, order=4):
    u = 2 * norm.cdf(standardised(scores)) - 1
    return sum((2 * j + 1) / 2 * np.mean(eval_legendre(j, u)) ** 2 for j in range(1, order + 1))


LITERAL = {
    "divergence": divergence,
    "entropy": entropy,
    "friedman": friedman,
    "variance": np.var,
    "skewness": lambda scores: k(scores, 3) ** 2,
    "kurtosis": lambda scores: k(scores, 4) ** 2,
    "moment": lambda scores, order=5: k(scores, order) ** 2,
    "negentropy": lambda scores: k(scores, 3) ** 2 / 12 + (k(scores, 4) - 3) ** 2 / 48,
}
