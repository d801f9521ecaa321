"""The `regress` task."""
