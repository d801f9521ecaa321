"""Preprocessing steps, which chain in front of the reducer."""
