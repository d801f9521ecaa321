"""Figures and HTML pages, drawn from job records."""
