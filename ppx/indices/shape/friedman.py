"""Friedman's 1987 index."""

import math

from ppx.deferred_jax import Array, jax, jnp
from ppx.errors import PpxError
from ppx.registry import register


def _batched(z: Array, weights: Array, *, order: int) -> Array:
    if order < 1:
        raise PpxError(f"index.order must be 1 or more, not {order}.")
    u, shares = jax.scipy.special.erf(z / math.sqrt(2)), weights / weights.sum()
    before, legendre, total = jnp.ones_like(u), u, jnp.zeros(z.shape[1:], z.dtype)
    for j in range(1, order + 1):
        total += (2 * j + 1) / 2 * (shares @ legendre) ** 2
        before, legendre = legendre, ((2 * j + 1) * u * legendre - j * before) / (j + 1)
    return total


@register("index", batched=_batched, cite="Friedman (1987)")
def friedman(z: Array, *, order: int = 4) -> Array:
    """Friedman's index; it favours structure in the body of the scores over their tails.

    With `u = 2 Phi(z) - 1` and the Legendre polynomials `P_j`, it is the sum over `j = 1..order` of
    `(2 j + 1) / 2 mean(P_j(u))^2`. For Gaussian scores `u` is uniform, and every term is 0.

    Parameters
    ----------
    z : array of shape (n_samples,)
        One projection's scores, with mean 0 and variance 1.
    order : int
        The number of polynomials. More of them see finer structure, and more noise.

    References
    ----------
    Friedman (1987). Exploratory projection pursuit. Journal of the American Statistical
    Association 82(397), 249-266.
    """
    return _batched(z, jnp.ones_like(z), order=order)
