"""Detectors of known targets and of anomalies."""
