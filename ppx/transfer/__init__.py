"""Calibration transfer: methods that carry a model to another instrument, site or season."""

from ppx.registry import class_exports

__getattr__ = class_exports("transfer", __name__)
