"""The version of ppx, which the package metadata reads from here."""

__version__ = "0.3.0"
