"""Projection indices: of shape, which need no labels, and of separation."""
