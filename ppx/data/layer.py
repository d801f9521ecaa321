"""Values computed for each sample: an image for a scene, a table for spectra."""

from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset


@dataclass(frozen=True, eq=False)
class Layer:
    """`values` has one row for each sample of `data`, and one column for each of `names`.

    With `class_names`, it is one integer a sample: an index into them.
    """

    data: Dataset
    values: np.ndarray
    names: tuple[str, ...]
    class_names: tuple[str, ...] = ()
