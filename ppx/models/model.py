"""A fitted pipeline, and its use on new spectra and scenes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted, in_strips
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.models import one_pass
from ppx.models.applicability import Familiar
from ppx.models.bands import BandAxis
from ppx.models.confidence import Calibration, class_scores
from ppx.models.features import Features
from ppx.models.refusals import refuse_lost_bands, refuse_other_units
from ppx.stats.folding import Folded, is_large
from ppx.stats.pieces import in_pieces

MOST_IN_DOUBLE = 2**24
"""Values of a result that is kept as float64."""

T = TypeVar("T")


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Preprocessing and reducer, then spatial features and a `head` where the task has them.

    `predict`, `predict_proba`, `predict_interval`, `unfamiliar`, `transform`, `task`, `n_bands`,
    `wavelengths` and `class_names` are public. The methods take a `Dataset` or a DataFrame, whose
    bands are matched to the model's, or an array that is on the model's bands or channels already.
    They refuse data that the model would get wrong, unless `force` is set.
    """

    task: str
    axis: BandAxis
    features: Features
    head: Any = None
    spatial: Any = None
    class_names: tuple[str, ...] = ()
    output_names: tuple[str, ...] = ()
    probes: np.ndarray | None = None
    """A few training spectra, on which to try what new data lacks."""
    familiar: Familiar | None = None
    calibration: Calibration | None = None
    reach: float | None = None
    """From a predicted trait to either end of its 90% interval."""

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

    @cached_property
    def channels(self) -> Channels:
        """What a sensor must measure for this model."""
        if getattr(self.head, "takes_spectra", False):
            return Channels.of_bands(self.wavelengths, np.arange(len(self.wavelengths)))
        return self.features.channels(self.wavelengths)

    @property
    def n_bands(self) -> int:
        """The bands or filters that a sensor must measure."""
        return len(self.channels)

    def transform(self, X: Any, force: bool = False) -> np.ndarray:
        """Samples x features: the reducer's output."""
        return self.features.reduced(self.matched(X, force)).X

    def predict(self, X: Any, force: bool = False) -> np.ndarray:
        """The main output, a row a sample: classes, a trait, scores, abundances or components."""
        plain = replace(self, familiar=None, calibration=None, reach=None)
        layer = next(iter(plain._layers(self.matched(X, force)).values()))
        if layer.class_names:
            return np.array([*layer.class_names, ""])[np.ravel(layer.values)]
        return layer.values[:, 0] if layer.values.shape[1:] == (1,) else layer.values

    def predict_proba(self, X: Any, force: bool = False) -> np.ndarray:
        """Samples x `class_names`, calibrated on samples that were held out."""
        calibration = self._required(self.calibration, "probabilities of classes")
        features = self._head_input(self.matched(X, force))
        return features.apply(lambda block: calibration.probabilities(self.scores(block)))

    def predict_interval(self, X: Any, force: bool = False) -> np.ndarray:
        """Samples x (low, high): the 90% interval of each predicted trait."""
        reach = self._required(self.reach, "intervals of a trait")
        return self.predict(X, force)[:, None] + np.array([-reach, reach])

    def unfamiliar(self, X: Any) -> np.ndarray:
        """Whether each sample is unlike those that the model was fitted on, as other units are."""
        self._required(self.familiar, "record of what is familiar")
        return self.matched(X, force=True).apply(self.distances) > 1

    def layers(self, X: Any, force: bool = False) -> dict[str, Layer]:
        """Every output by name, the main one first, computed in blocks."""
        return self._layers(self.matched(X, force))

    def matched(self, X: Any, force: bool = False) -> Dataset:
        match = self.axis.match(X, self.channels)
        if not force:
            refuse_lost_bands(self, match)
            refuse_other_units(self, match.data)
        return match.data

    def watched(self, spectra: np.ndarray) -> np.ndarray:
        """What the reducer takes of `spectra`. Only that is judged, as no more need be measured."""
        return self.taken(self.features.treated(spectra))

    def taken(self, treated: np.ndarray) -> np.ndarray:
        taken = self._reducer_channels
        return treated if len(taken) == treated.shape[1] else taken.of(treated)

    def distances(self, spectra: np.ndarray) -> np.ndarray:
        """From the training samples; above 1 is unfamiliar."""
        return self._required(self.familiar, "").distances(self.watched(spectra))

    def outputs(self, spectra: np.ndarray) -> np.ndarray:
        """The main output of lone spectra; or their features, where it needs a whole scene."""
        features = self.features.transform(spectra)
        if self.spatial is not None or self.task not in ("classify", "regress", "detect"):
            return features
        if self.task != "detect":
            return self._predicted(features) if self.head is not None else features
        try:
            return next(iter(self.head.layers(Dataset.from_array(features)).values())).values
        except PpxError:
            return features

    def scores(self, features: np.ndarray) -> np.ndarray:
        return class_scores(self.head, features, self.class_names)

    def outcomes(self, data: Dataset, progress: str | None = "Predicting") -> np.ndarray:
        """Samples x (class or trait, confidence, unfamiliar), with 0 for what it cannot tell."""

        def decided(features: np.ndarray) -> np.ndarray:
            table = np.zeros((len(features), 3), np.float32 if self.class_names else float)
            if self.calibration is None:
                table[:, 0] = self._predicted(features)
            else:
                scores = self.scores(features)
                table[:, 0] = scores.argmax(axis=1)
                table[:, 1] = self.calibration.probabilities(scores).max(axis=1)
            return table

        table = self._head_input(data).apply(decided, progress=progress)
        if self.familiar is not None:
            table[:, 2] = data.apply(self.distances, progress=progress and "Judging") > 1
        return table

    @cached_property
    def _reducer_channels(self) -> Channels:
        return self.features.reducer_channels(self.wavelengths)

    def _layers(self, data: Dataset) -> dict[str, Layer]:
        if getattr(self.head, "takes_spectra", False):
            return self.head.layers(self._head_input(data), self.features.preprocessed(data))
        if hasattr(self.head, "layers"):
            return self.head.layers(self._head_input(data))
        if self.head is None:
            reduced = self._head_input(data)
            numbered = tuple(f"component {k + 1}" for k in range(reduced.n_bands))
            return {"components": Layer(data, _gathered(reduced), self.output_names or numbered)}
        is_quick = one_pass.suits(self, data)
        table = one_pass.outcomes(self, data) if is_quick else self.outcomes(data)
        layers = (self._class_layers if self.class_names else self._trait_layers)(data, table)
        if self.familiar is not None:
            layers["unfamiliar"] = Layer(data, converted(table[:, 2], np.uint8), ("unfamiliar",))
        return layers

    def _class_layers(self, data: Dataset, table: np.ndarray) -> dict[str, Layer]:
        codes = converted(table[:, 0], np.int32)
        layers = {"classes": Layer(data, codes, ("class",), self.class_names)}
        if self.calibration is not None:
            confidence = in_strips(lambda part: part.round(4), table[:, 1:2])
            layers["confidence"] = Layer(data, confidence, ("confidence",))
        return layers

    def _trait_layers(self, data: Dataset, table: np.ndarray) -> dict[str, Layer]:
        values = table[:, :1]
        layers = {"trait": Layer(data, values, self.output_names)}
        if (reach := self.reach) is not None:
            layers["low"] = Layer(data, in_strips(lambda part: part - reach, values), ("low",))
            layers["high"] = Layer(data, in_strips(lambda part: part + reach, values), ("high",))
        return layers

    def _predicted(self, features: np.ndarray) -> np.ndarray:
        if self.class_names:
            return self.scores(features).argmax(axis=1)
        return np.ravel(self.head.predict(features)).astype(float)

    def _head_input(self, data: Dataset) -> Dataset:
        reduced = self.features.reduced(data)
        return reduced if self.spatial is None else self._with_context(reduced)

    def _required(self, part: T | None, what: str) -> T:
        if part is None:
            raise PpxError(
                f"This model of task={self.task} holds no {what}. If an earlier ppx saved it, run "
                "its job again."
            )
        return part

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


def _gathered(features: Dataset) -> np.ndarray:
    is_small = features.n_samples * features.n_bands <= MOST_IN_DOUBLE
    dtype = np.float64 if is_small else np.float32
    if not is_large(features):
        return in_pieces(lambda piece: piece.astype(dtype), features, "Projecting")
    folded = Folded.of(features, np.float64)
    product = folded.affine()
    return folded.apply(lambda piece: product(piece).astype(dtype), "Projecting")
