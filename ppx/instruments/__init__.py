"""Instruments: the errors of a sensor as it is built, and the parts that it can be built from."""

from ppx.registry import class_exports

__getattr__ = class_exports("instrument", __name__)
