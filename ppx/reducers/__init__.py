"""Reducers: scikit-learn transformers from many bands to few features."""

from ppx.registry import class_exports

__getattr__ = class_exports("reducer", __name__)
