"""Sending job records to MLflow, and reading them back."""
