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
    colours: np.ndarray | None = None
    """Classes x 3 bytes of red, green and blue, where the user chose them."""

    def as_columns(self) -> dict[str, np.ndarray]:
        """The values by name, as a table holds them: classes by their names."""
        values = self.values.reshape(self.data.n_samples, -1)
        if self.class_names:
            values = np.array([*self.class_names, ""], dtype=object)[values.astype(int)]
        return dict(zip(self.names, values.T, strict=True))
