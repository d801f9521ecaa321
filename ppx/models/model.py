"""A fitted pipeline, and its use on new spectra and scenes."""

import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.models.bands import BandAxis
from ppx.models.features import Features

MOST_IN_MEMORY = 2**25
"""Values of a result that is kept in memory. A larger one goes through a temporary file."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Preprocessing and reducer, then spatial features and a `head` where the task has them.

    `predict`, `transform`, `task`, `wavelengths` and `class_names` are public. Both methods take
    a `Dataset`, whose bands are matched or resampled to the model's, or an array of samples x
    bands or rows x columns x bands that is on the model's bands already.
    """

    task: str
    axis: BandAxis
    features: Features
    head: Any = None
    spatial: Any = None
    class_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        task: str,
        data: Dataset,
        features: Features,
        head: Any = None,
        spatial: Any = None,
        class_names: Sequence[str] = (),
        output_names: Sequence[str] = (),
    ) -> "Model":
        """The model that was fitted on `data`, which is given as it was before preprocessing."""
        names = tuple(class_names), tuple(output_names)
        return cls(task, BandAxis.of(data), features, head, spatial, *names)

    def __repr__(self) -> str:
        parts = (*self.features.steps, self.features.reducer, self.spatial, self.head)
        chain = " > ".join(type(part).__name__ for part in parts if part is not None)
        return f"<Model for {self.task}: {len(self.wavelengths)} bands > {chain}>"

    @property
    def wavelengths(self) -> np.ndarray:
        """Of the bands that the model takes, in nm; their numbers if the data had none."""
        return self.axis.wavelengths

    def transform(self, X: Any) -> np.ndarray:
        """Samples x features: the reducer's output."""
        return self.features.reduced(self._matched(X)).X

    def predict(self, X: Any) -> np.ndarray:
        """The main output, a row a sample: class names, scores, abundances or components."""
        layer = next(iter(self.layers(X).values()))
        if layer.class_names:
            return np.array([*layer.class_names, ""])[np.ravel(layer.values)]
        return layer.values[:, 0] if layer.values.shape[1:] == (1,) else layer.values

    def layers(self, X: Any) -> dict[str, Layer]:
        """Every output by name, the main one first, computed in blocks."""
        data = self._matched(X)
        reduced = self.features.reduced(data)
        if self.spatial is not None:
            reduced = self._with_context(reduced)
        if getattr(self.head, "takes_spectra", False):
            return self.head.layers(reduced, self.features.preprocessed(data))
        if hasattr(self.head, "layers"):
            return self.head.layers(reduced)
        if self.head is not None:
            codes = predicted_codes(self.head, reduced, self.class_names, "Classifying")
            return {"classes": Layer(data, codes, ("class",), self.class_names)}
        numbered = tuple(f"component {k + 1}" for k in range(reduced.n_bands))
        return {"components": Layer(data, _gathered(reduced), self.output_names or numbered)}

    def _matched(self, X: Any) -> Dataset:
        kept = [step.wavelengths_ for step in self.features.steps if hasattr(step, "wavelengths_")]
        return self.axis.matched(X, kept[-1] if kept else self.wavelengths)

    def _with_context(self, reduced: Dataset) -> Dataset:
        if reduced.scene_shape is None:
            raise PpxError(
                f"This model uses each pixel's neighbours, and {reduced.name} is a table of "
                "spectra. Give it a scene, or fit a model with spatial=none."
            )
        return in_context(self.spatial, reduced, reduced.whole)


def in_context(spatial: Any, samples: Dataset, context: Dataset) -> Dataset:
    """The spatial features of `samples`, drawn from `context`: pixels that include them."""
    scene = spatial.transform_scene(context)
    if samples.n_samples == context.n_samples:
        return scene
    return scene.subset(np.searchsorted(context.positions, samples.positions))


def predicted_codes(
    classifier: Any, features: Dataset, class_names: Sequence[str], progress: str | None = None
) -> np.ndarray:
    """Each sample's predicted class as an index into `class_names`."""
    names = np.array(class_names)
    order = np.argsort(names)

    def codes(block: np.ndarray) -> np.ndarray:
        return order[np.searchsorted(names[order], np.asarray(classifier.predict(block), str))]

    return features.apply(codes, np.int32, progress)


def _gathered(features: Dataset) -> np.ndarray:
    shape, done = (features.n_samples, features.n_bands), 0
    if shape[0] * shape[1] <= MOST_IN_MEMORY:
        values = np.empty(shape)
    else:
        with tempfile.TemporaryFile() as file:  # the mapping outlives it
            values = np.memmap(file, np.float32, "w+", shape=shape)
    for block in features.blocks(progress="Projecting"):
        values[done : done + len(block)] = block
        done += len(block)
    return values
