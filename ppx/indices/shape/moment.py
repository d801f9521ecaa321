"""A moment of any order."""

from ppx.deferred_jax import Array
from ppx.errors import PpxError
from ppx.indices.base.powers import Moment, power_means
from ppx.registry import register


def _formula(k: Moment, *, order: int) -> Array:
    if order < 3:
        raise PpxError(
            f"index.order must be 3 or more, not {order}: standardising fixes the lower moments."
        )
    return k(order) ** 2


@register("index", of_moments=_formula)
def moment(z: Array, *, order: int = 5) -> Array:
    """The squared moment `mean(z^order)^2`; the higher the order, the rarer what it favours.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    order : int
        3 or more. An odd order looks for one long tail, and an even one for either.
    """
    return _formula(power_means(z), order=order)
