"""Endmember extraction and abundance estimation. A plugin subclasses one of the two bases."""

from ppx.unmixing.abundances import Abundances
from ppx.unmixing.endmembers import Endmembers

__all__ = ["Abundances", "Endmembers"]
