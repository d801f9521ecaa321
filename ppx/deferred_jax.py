"""JAX, imported only when it is first used.

The import takes most of a second, and applying a fitted linear model needs none of it. A module
with kernels therefore takes `jax`, `jnp`, `Array` and `jit` from here, and touches neither `jax`
nor `jnp` outside its functions.
"""

from collections.abc import Callable
from functools import cache, wraps
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

R = TypeVar("R")

__all__ = ["Array", "jax", "jit", "jnp"]


class _DeferredModule:
    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("_"):  # tools that inspect a module's globals ask for these
            raise AttributeError(attribute)
        return getattr(import_module(self._name), attribute)


if TYPE_CHECKING:
    import jax
    import jax.numpy as jnp
    from jax import Array
else:
    jax, jnp, Array = _DeferredModule("jax"), _DeferredModule("jax.numpy"), Any


def jit(**options: Any) -> Callable[[Callable[..., R]], Callable[..., R]]:
    """`jax.jit` with these options, as a decorator that calls it at the kernel's first use."""

    def defer(kernel: Callable[..., R]) -> Callable[..., R]:
        @cache
        def compiled() -> Callable[..., R]:
            return jax.jit(kernel, **options)

        @wraps(kernel)
        def call(*arguments: object, **keywords: object) -> R:
            return compiled()(*arguments, **keywords)

        return call

    return defer
