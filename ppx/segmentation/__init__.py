"""Segmentation of a scene into regions by a Markov random field."""
