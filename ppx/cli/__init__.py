"""The `ppx` command."""
