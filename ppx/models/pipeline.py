"""The fitted parts of a model, and the way of a few spectra through them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ppx.data.channels import Channels
from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.models.applicability import ApplicabilityDomain
from ppx.models.bands import BandAxis
from ppx.models.features import Features
from ppx.models.input_stage import InputStage
from ppx.models.novelty import ClassNovelty
from ppx.roles.estimators import Head, Predictor, SceneHead, SpatialFeatures
from ppx.targets import Target
from ppx.transfer.base.reference import Reference

N_PROBES = 40
"""Enough to tell a share of a tenth of them from none, in a file that stays small."""


@dataclass(frozen=True, eq=False, repr=False)
class Pipeline:
    """The input stage, preprocessing and reducer; then spatial features and a head, if any.

    With a `target`, the head is a classifier or a regressor. Without one it makes its own layers,
    as a detector does, and with no head at all the features are the output. Methods that take
    `spectra` take samples x the model's bands, as the user's instrument measures them.
    """

    task: str
    inputs: InputStage
    features: Features
    head: Head | None = None
    spatial: SpatialFeatures | None = None
    target: Target | None = None
    output_names: tuple[str, ...] = ()
    """Of the features, where they are the output."""
    probes: np.ndarray | None = None
    """A few training spectra, on which to try what new data lacks."""
    domain: ApplicabilityDomain | None = None
    novelty_model: ClassNovelty | None = None
    """Notices a new class, which may well lie inside the `domain`."""
    reference: Reference | None = None
    """The summary of the training data that adapting needs."""
    training_hashes: np.ndarray | None = None
    """By which the training samples are known again."""
    origin: tuple[Mapping[str, Any], ...] = ()
    """For each adaptation, what it came from."""
    adapted_grid: np.ndarray | None = None
    """Other wavelengths on which it was adapted. What resampling them loses is allowed for."""

    @property
    def axis(self) -> BandAxis:
        return self.inputs.axis

    @cached_property
    def channels(self) -> Channels:
        """What a sensor must measure for this model."""
        wavelengths = self.axis.wavelengths
        if isinstance(self.head, SceneHead):
            return Channels.of_bands(wavelengths, np.arange(len(wavelengths)))
        return self.inputs.channels_for(self.features.channels(wavelengths))

    @cached_property
    def reducer_channels(self) -> Channels:
        """What the reducer takes of the treated spectra."""
        return self.features.reducer_channels(self.axis.wavelengths)

    @property
    def predictor(self) -> tuple[Target, Predictor]:
        """The target, and the head that predicts it."""
        if self.target is None or not isinstance(self.head, Predictor):
            raise PpxError(f"This model of task={self.task} predicts neither classes nor a trait.")
        return self.target, self.head

    def treated(self, spectra: np.ndarray) -> np.ndarray:
        """After the input stage and the preprocessing."""
        return self.features.treated(self.inputs.transform(spectra))

    def measured(self, spectra: np.ndarray) -> np.ndarray:
        """What the reducer takes of `spectra`. Only that is judged, as no more need be measured."""
        return self.in_channels(self.treated(spectra))

    def in_channels(self, treated: np.ndarray) -> np.ndarray:
        taken = self.reducer_channels
        return treated if len(taken) == treated.shape[1] else taken.of(treated)

    def outputs(self, spectra: np.ndarray, features: np.ndarray | None = None) -> np.ndarray:
        """The head's outputs, corrected by any adaptation.

        `features` is the head's input, which must be given where it draws on other pixels.
        """
        target, head = self.predictor
        if features is None:
            features = self.features.transform(self.inputs.transform(spectra))
        outputs = target.outputs(head, features)
        for transfer in self.inputs.corrections:
            outputs = transfer.correct(outputs, self.measured(spectra))
        return outputs

    def novelty_of(self, spectra: np.ndarray) -> np.ndarray:
        """How far from the training samples each one lies. Above 1 is unfamiliar."""
        judges = [judge for judge in (self.domain, self.novelty_model) if judge is not None]
        if not judges:
            return np.zeros(len(spectra))
        measured = self.measured(spectra)
        return np.max([judge.distances(measured) for judge in judges], axis=0)

    def head_input(self, matched: Dataset) -> Dataset:
        """The features of data on the model's bands, with their context if the model uses it."""
        reduced = self.features.reduced(self.inputs.transferred(matched))
        if self.spatial is None:
            return reduced
        if reduced.scene_shape is None:
            raise PpxError(
                f"This model uses each pixel's neighbours, and {reduced.name} is a table of "
                "spectra. Give it a scene, or fit a model with spatial=none."
            )
        return in_context(self.spatial, reduced, reduced.whole)


def probes_among(spectra: np.ndarray) -> np.ndarray:
    """Evenly spaced ones, for a model to keep as its `probes`."""
    return spectra[np.linspace(0, len(spectra) - 1, min(N_PROBES, len(spectra))).astype(int)]


def in_context(spatial: SpatialFeatures, samples: Dataset, context: Dataset) -> Dataset:
    """The spatial features of `samples`, drawn from `context`: pixels that include them."""
    scene = spatial.transform_scene(context)
    if samples.n_samples == context.n_samples:
        return scene
    return scene.subset(np.searchsorted(context.positions, samples.positions))
