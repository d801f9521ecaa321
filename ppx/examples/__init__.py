"""Simulated files for the manual, which `ppx example` writes. None of them is a measurement."""
