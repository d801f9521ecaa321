"""Endmember extraction and abundance estimation."""
