"""The colours of classes, the same in maps and figures."""

import colorsys

import numpy as np

from ppx.data.layer import Layer

# The first seven are Okabe and Ito's, which stay apart under colour blindness.
_FIRST = (
    "0072b2 e69f00 009e73 d55e00 cc79a7 56b4e9 f0e442 6a3d9a 8c564b 99cc44 "
    "b2182b 17becf 555555 fdb5a0 1b5e20 c5b0d5 1a237e 999933 e7298a a6e3c8"
)
_GOLDEN = 0.381966  # of the hue circle: steps of it stay furthest from all earlier hues


def class_colours(n: int) -> np.ndarray:
    """`n` x 3 bytes of red, green and blue. A class keeps its colour as `n` grows."""
    colours = [tuple(bytes.fromhex(code)) for code in _FIRST.split()[:n]]
    for k in range(n - len(colours)):
        shade = colorsys.hsv_to_rgb(k * _GOLDEN % 1, (0.85, 0.5)[k % 2], (0.9, 0.7, 0.5)[k % 3])
        colours.append(tuple(round(255 * part) for part in shade))
    return np.array(colours, dtype=np.uint8).reshape(n, 3)


def colours_of(layer: Layer) -> np.ndarray:
    """The colours of a layer's classes: the user's own, or else the usual ones."""
    return class_colours(len(layer.class_names)) if layer.colours is None else layer.colours
