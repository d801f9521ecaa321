"""The `verify` task."""
