"""The `transfer` task."""
