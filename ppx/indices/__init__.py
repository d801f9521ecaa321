"""Projection indices: of shape, which need no labels, and of separation."""

from ppx.indices.base import binding

__all__ = ["binding"]
