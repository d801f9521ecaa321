"""Fisher's ratio."""

from ppx.deferred_jax import Array
from ppx.indices.base.separation import pair_terms
from ppx.registry import register


# An eighth of the ratio is the Bhattacharyya distance of classes with one covariance.
@register("index", supervised=True, of_terms=lambda terms: terms.mahalanobis, softness=8.0)
def fisher(a: Array, b: Array) -> Array:
    """The squared distance of two class means in their pooled covariance: `d' S^-1 d`.

    Here `d` is the difference of the means and `S` the pooled covariance. It is the largest ratio
    of the squared gap to the variance within the classes that any projection has.

    Parameters
    ----------
    a, b : array of shape (n_samples, n_features)
        The samples of the two classes.
    """
    return pair_terms(a, b).mahalanobis
