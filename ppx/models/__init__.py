"""Fitted pipelines: their use on new data, and their file format."""
