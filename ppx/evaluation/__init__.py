"""Protocols that split samples, and measures of accuracy."""
