"""Which samples of a new domain are most worth a lab value or a label.

They are chosen one at a time. Each is the one that most lowers the variance, summed over all the
candidates, of a Gaussian process like the one that adapting will fit.
"""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.adapt_inputs import reference_of, replicate_names, require_adaptable
from ppx.models.pipeline import Pipeline
from ppx.targets import Classes
from ppx.transfer.auto import old_error, starting_rule, trait_inputs
from ppx.transfer.base.reference import reference_features
from ppx.transfer.base.samples import NewSamples, Scans

MOST_CANDIDATES = 1500
"""Of a larger set, so many are drawn at random. Their kernel takes 18 MB."""
ODD = 0.9
"""Beyond this quantile of their prior variance, samples count for less: they may be faulty."""
LOCAL_WEIGHT = 3
"""Of an RBF term, over the linear ones. Alone, those would pick only the most extreme samples."""
NEIGHBOURS = 0.1
"""Of the candidates lie within a pick's kernel: a tenth, as about ten are picked."""
SURE_WEIGHT, CLASS_NOISE = 0.3, 0.1
"""The surest sample still counts, as it may be wrong; and one label nearly settles its cluster."""


def picked_rows(model: Pipeline, matched: Dataset, count: int, seed: int = 0) -> np.ndarray:
    """Rows of data on the model's bands, the most useful first. Replicates count as one sample."""
    require_adaptable(model)
    rows = _candidates(matched, count, seed)
    scans = Scans.of(model, matched.take(rows))
    samples = NewSamples(model, reference_of(model), scans, None, None, scans[:0])
    if isinstance(model.target, Classes):
        kernel, noise = _class_kernel(samples)
    else:
        kernel, noise = _trait_kernel(samples)
    return rows[_greedy(kernel, noise, count)]


def _candidates(data: Dataset, count: int, seed: int) -> np.ndarray:
    rows = np.arange(data.n_samples)
    if (names := replicate_names(data)) is not None:
        rows = np.sort(np.unique(names, return_index=True)[1])
    if not 1 <= count <= len(rows):
        noun = "samples" if data.groups is None else "groups"
        raise PpxError(f"{data.name} has {len(rows):,} {noun}, so {count} cannot be picked.")
    most = max(MOST_CANDIDATES, count)
    return np.sort(np.random.default_rng(seed).choice(rows, min(most, len(rows)), replace=False))


def _trait_kernel(samples: NewSamples) -> tuple[np.ndarray, np.ndarray]:
    """The update's own kernel, with each term at its middle size, and a local term."""
    prior, inputs = samples.reference.trait_prior, trait_inputs(samples.new)
    kernel = prior.usual_kernel(starting_rule(samples), inputs - inputs.mean(axis=0))
    variances = np.maximum(np.diag(kernel), 0)
    usual = max(old_error(samples), prior.error) + np.median(variances)
    # A sample far from the others is also predicted less well by any linear rule.
    noise = usual * np.maximum(variances / (np.quantile(variances, ODD) or 1.0), 1) ** 2
    squared = _squared_distances(kernel)
    local = LOCAL_WEIGHT * variances.mean() * np.exp(-squared / (np.median(squared) or 1.0))
    return kernel + local + prior.variance + variances.mean(), noise


def _class_kernel(samples: NewSamples) -> tuple[np.ndarray, np.ndarray]:
    """An RBF kernel of the whitened spectra, so that each pick stands for a cluster.

    Samples count by the rank of their doubt, since a label tells most where the model is unsure.
    """
    prior, features = samples.reference.class_prior, reference_features(samples.new.measured)
    whitened = prior.whitened(features - features.mean(axis=0))
    squared = _squared_distances(whitened @ whitened.T)
    kernel = np.exp(-squared / (np.quantile(squared, NEIGHBOURS) or 1.0))
    second, first = np.sort(prior.from_population(features).of(features))[:, -2:].T
    weights = SURE_WEIGHT + np.argsort(np.argsort(second - first)) / len(features)
    return kernel * np.outer(weights, weights), np.full(len(features), CLASS_NOISE)


def _squared_distances(products: np.ndarray) -> np.ndarray:
    lengths = np.diag(products)
    return np.maximum(lengths[:, None] + lengths - 2 * products, 0)


def _greedy(kernel: np.ndarray, noise: np.ndarray, count: int) -> np.ndarray:
    chosen: list[int] = []
    for _ in range(count):
        variances = np.maximum(np.diag(kernel), 0) + noise
        gains = np.einsum("ij,ij->i", kernel, kernel) / variances
        gains[chosen] = -np.inf
        chosen.append(best := int(gains.argmax()))
        kernel = kernel - np.outer(kernel[best], kernel[best] / variances[best])
    return np.array(chosen)
