"""A row for each object: where it is, its size, what a model makes of it, and its mean spectrum."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.frame import band_headings
from ppx.data.layer import Layer
from ppx.mapping.objects import Objects
from ppx.mapping.patches import central_samples, means, sizes
from ppx.models.model import Model
from ppx.writing.places import places


@dataclass(frozen=True, eq=False)
class ObjectTable:
    """`spectra` has a sample for each of the `objects`, and `layers` what was predicted for it."""

    objects: Objects
    spectra: Dataset
    layers: Mapping[str, Layer]

    @classmethod
    def of(cls, objects: Objects, model: Model, force: bool = False) -> "ObjectTable":
        """The model is given each mean spectrum, which has far less noise than a pixel.

        One that looks at a pixel's neighbours maps the scene instead, and the pixels then vote.
        """
        spectra = _as_samples(objects)
        if model.spatial is None and model.task not in ("detect", "segment"):
            return cls(objects, spectra, model.layers(spectra, force))
        return cls(objects, spectra, _pooled(model.layers(objects.data, force), objects, spectra))

    def described(self) -> pd.DataFrame:
        """All but the spectra. The user's own columns keep their names, and ppx's give way."""
        objects, data = self.objects, self.objects.data
        known = dict(objects.attributes)
        if self.spectra.y is not None:
            known.setdefault(self.spectra.trait_name or "label", self.spectra.y)
        marks = central_samples(data, objects.rows, objects.owners)
        own = {"object": objects.names, **places(data, marks)}
        own |= sizes(data, objects.rows, objects.owners)
        predicted: dict[str, np.ndarray] = {}
        for layer in self.layers.values():
            predicted |= layer.as_columns()
        return pd.DataFrame(
            {**_apart(own, known, "ppx"), **known, **_apart(predicted, known, "predicted")}
        )

    def with_spectra(self) -> pd.DataFrame:
        """As `ppx run --data` reads it."""
        bands = pd.DataFrame(self.spectra.X, columns=band_headings(self.spectra.axis))
        return pd.concat([self.described(), bands], axis=1)

    def painted(self, layer: Layer) -> Layer:
        """One of `layers` on the objects' pixels. Where two overlap, the first shows."""
        rows, firsts = np.unique(self.objects.rows, return_index=True)
        values = layer.values[self.objects.owners[firsts]]
        return replace(layer, data=self.objects.data.subset(rows), values=values)


def _apart(
    columns: Mapping[str, np.ndarray], known: Mapping[str, np.ndarray], prefix: str
) -> dict[str, np.ndarray]:
    taken = {title.casefold() for title in known}
    return {
        f"{prefix}_{title}" if title.casefold() in taken else title: cells
        for title, cells in columns.items()
    }


def _as_samples(objects: Objects) -> Dataset:
    """The mean spectra, each with its pixels' commonest label or their mean trait."""
    data = objects.data
    spectra = Dataset.from_array(objects.mean_spectra(), name=f"the objects of {data.name}")
    spectra = spectra.changed(axis=data.axis, origin=data.origin)
    if data.trait is not None:
        trait = means(data.trait[objects.rows], objects.owners)
        return spectra.changed(trait=trait, trait_name=data.trait_name or "trait")
    if data.labels is not None:
        labels = _commonest(data.labels[objects.rows], objects.owners, len(data.class_names))
        return spectra.changed(labels=labels, class_names=data.class_names)
    return spectra


def _pooled(layers: Mapping[str, Layer], objects: Objects, spectra: Dataset) -> dict[str, Layer]:
    """The commonest class, and the mean of all else. Dissenting pixels count as no confidence."""
    pooled: dict[str, Layer] = {}
    agrees = np.ones(len(objects.rows), bool)
    for name, layer in layers.items():
        values = layer.values[objects.rows].reshape(len(objects.rows), -1)
        if layer.class_names:
            found = _commonest(values[:, 0], objects.owners, len(layer.class_names))
            agrees = values[:, 0] == found[objects.owners]
        elif name == "regions":
            continue
        else:
            counted = values * agrees[:, None] if name == "confidence" else values
            found = np.column_stack([means(column, objects.owners) for column in counted.T])
        pooled[name] = replace(layer, data=spectra, values=found)
    return pooled


def _commonest(codes: np.ndarray, owners: np.ndarray, n_classes: int) -> np.ndarray:
    """Each owner's commonest class, or -1 if none of its pixels has one."""
    votes = np.zeros((owners.max() + 1, n_classes), int)
    np.add.at(votes, (owners[codes >= 0], codes[codes >= 0]), 1)
    return np.where(votes.any(axis=1), votes.argmax(axis=1), -1).astype(np.int32)
