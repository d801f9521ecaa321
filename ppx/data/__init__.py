"""Samples and where they come from: the `Dataset`, file formats and built-in sets."""
