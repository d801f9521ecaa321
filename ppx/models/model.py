"""A fitted model, as its user meets it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.models import engine
from ppx.models.bands import BandAxis, NewSpectra
from ppx.models.features import Features
from ppx.models.input_stage import InputStage
from ppx.models.pipeline import Pipeline
from ppx.models.refusals import refuse_lost_bands, refuse_other_units
from ppx.models.saving import save_model
from ppx.models.training_samples import are_among
from ppx.notes import collect_notes
from ppx.roles.estimators import Head, SceneHead, SpatialFeatures
from ppx.targets import Classes, Target, Trait

if TYPE_CHECKING:
    from ppx.transfer.base.method import TransferMethod


class Model(Pipeline):
    """A fitted pipeline, to use on new spectra and scenes.

    `ppx.load_model` and a study's `model` give one. Its methods take a `Dataset` or a DataFrame,
    whose bands are matched to the model's, or an array that is on the model's bands or channels
    already. They refuse data that the model would get wrong, unless `force` is set.

    Attributes
    ----------
    task : str
        The task that fitted it.
    wavelengths : ndarray of shape (n_bands_in,)
        Of the bands that it takes, in nm; their numbers if the data had none.
    n_bands : int
        The bands or filters that a sensor must measure.
    class_names : tuple of str
        Empty if it gives no classes.
    origin : tuple of dict
        For each adaptation, its method, its gain and the model that it came from.
    """

    @classmethod
    def of(
        cls,
        task: str,
        data: Dataset,
        features: Features,
        head: Head | None = None,
        spatial: SpatialFeatures | None = None,
        *,
        output_names: Sequence[str] = (),
        target: Target | None = None,
    ) -> "Model":
        """The model that was fitted on `data`, which is given as it was before preprocessing."""
        inputs = InputStage(BandAxis.of(data))
        return cls(task, inputs, features, head, spatial, target, tuple(output_names))

    def __repr__(self) -> str:
        features = self.features
        parts = (*self.inputs.transfers, *features.steps, features.reducer, self.spatial, self.head)
        chain = " > ".join(type(part).__name__ for part in parts if part is not None)
        return f"<Model for {self.task}: {len(self.wavelengths)} bands > {chain}>"

    @property
    def wavelengths(self) -> np.ndarray:
        return self.axis.wavelengths

    @property
    def n_bands(self) -> int:
        return len(self.channels)

    @property
    def class_names(self) -> tuple[str, ...]:
        if isinstance(self.target, Classes):
            return self.target.names
        return tuple(self.head.class_names_) if isinstance(self.head, SceneHead) else ()

    def transform(self, X: NewSpectra, force: bool = False) -> np.ndarray:
        """Give the reducer's output.

        Parameters
        ----------
        X : Dataset, DataFrame or array
        force : bool
            Go on where the model would refuse the data.

        Returns
        -------
        ndarray of shape (n_samples, n_features)
        """
        return self.features.reduced(self.inputs.transferred(self.matched(X, force))).X

    def predict(self, X: NewSpectra, force: bool = False) -> np.ndarray:
        """Give the main output: classes, a trait, scores, abundances or components.

        Parameters
        ----------
        X : Dataset, DataFrame or array
        force : bool
            Go on where the model would refuse the data.

        Returns
        -------
        ndarray with a row a sample
            A sample that the model puts in none of its classes is "unknown".
        """
        layer = next(iter(engine.layers(self._bare(), self.matched(X, force)).values()))
        if layer.class_names:
            return np.array([*layer.class_names, ""])[np.ravel(layer.values)]
        return layer.values[:, 0] if layer.values.shape[1:] == (1,) else layer.values

    def predict_proba(self, X: NewSpectra, force: bool = False) -> np.ndarray:
        """Give the probability of each class, calibrated on samples that were held out.

        Parameters
        ----------
        X : Dataset, DataFrame or array
        force : bool
            Go on where the model would refuse the data.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The columns are those of `class_names`.
        """
        target = self.target
        if not isinstance(target, Classes) or target.calibration is None:
            self._lacks("probabilities of classes")
        matched = self.matched(X, force)
        return engine.with_outputs(self, matched, lambda _, scores: target.probabilities(scores))

    def predict_interval(self, X: NewSpectra, force: bool = False) -> np.ndarray:
        """Give the 90% interval of each predicted trait.

        Parameters
        ----------
        X : Dataset, DataFrame or array
        force : bool
            Go on where the model would refuse the data.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and the upper limit.
        """
        if not isinstance(self.target, Trait) or self.target.intervals is None:
            self._lacks("intervals of a trait")
        layers = self.layers(X, force)
        return np.hstack([layers["low"].values, layers["high"].values])

    def novelty(self, X: NewSpectra) -> np.ndarray:
        """Say how unlike the training samples each sample is.

        Parameters
        ----------
        X : Dataset, DataFrame or array

        Returns
        -------
        ndarray of shape (n_samples,)
            Above 1 is unfamiliar: another material, another unit, or a class that it never saw.
        """
        if self.domain is None:
            self._lacks("record of what is familiar")
        return self.matched(X, force=True).apply(self.novelty_of)

    def unfamiliar(self, X: NewSpectra) -> np.ndarray:
        """Say whether each sample's `novelty` is above 1.

        Parameters
        ----------
        X : Dataset, DataFrame or array

        Returns
        -------
        ndarray of bool, of shape (n_samples,)
        """
        return self.novelty(X) > 1

    def adapted(
        self,
        new: NewSpectra,
        y: ArrayLike | str | None = None,
        *,
        standards: NewSpectra | None = None,
        same_population: bool = False,
        method: "str | TransferMethod" = "auto",
        old_data: NewSpectra | None = None,
        force: bool = False,
    ) -> Self:
        """Make a model for another instrument, site or season, from a few of its samples.

        This model is not changed. Give `y`, `standards` or `same_population`.

        Parameters
        ----------
        new : Dataset, DataFrame or array
            Spectra from the new domain, on any wavelengths that cover the model's.
        y : array-like or str, optional
            Their lab values or labels, or the name of the column that has them. By default a
            `Dataset`'s own. A sample with NaN, None or "" has none, and still helps with classes.
        standards : Dataset, DataFrame or array, optional
            The same samples on the old instrument, by id or row for row.
        same_population : bool
            Your word that `new` is drawn from the population of the training samples.
        method : str or TransferMethod, default "auto"
            A name from `ppx list transfer`, or what `ppx.make("transfer", ...)` gives.
        old_data : Dataset, optional
            The labelled training samples, which the methods "spike" and "epo" need.
        force : bool
            Go on where the model would refuse the data.

        Returns
        -------
        Model
            Its intervals, confidence and novelty are those of the new domain. `origin[-1]` says
            what it came from, with the score `before` and `after` as each new sample is left out.
        """
        from ppx.models.adapt import adapted  # predicting needs none of the methods of transfer

        return adapted(
            self,
            new,
            y,
            standards=standards,
            same_population=same_population,
            method=method,
            old_data=old_data,
            force=force,
        )

    def save(self, path: str | Path) -> None:
        """Write the model whole or not at all, for `ppx.load_model` and `ppx apply`.

        Parameters
        ----------
        path : str or Path
        """
        save_model(self, path)

    def layers(self, X: NewSpectra, force: bool = False) -> dict[str, Layer]:
        """Every output by name, the main one first, computed in blocks."""
        return engine.layers(self, self.matched(X, force))

    def trained_on(self, X: NewSpectra) -> np.ndarray | None:
        """Whether each sample is a training sample. None if the model, an older one, cannot tell.

        `X` must hold all of the model's bands.
        """
        if self.training_hashes is None:
            return None
        with collect_notes():  # they would repeat those of predicting
            return are_among(self.training_hashes, self.matched(X, force=True))

    def matched(self, X: NewSpectra, force: bool = False) -> Dataset:
        """`X` on the model's bands, still read in blocks."""
        match = self.axis.match(X, self.channels)
        if not force:
            refuse_lost_bands(self, match)
            refuse_other_units(self, match.data)
        return match.data

    def _bare(self) -> "Model":
        """Without whatever the main output does not need."""
        if self.target is None:
            return self
        bare = replace(self, target=self.target.bare())
        if self.target.decides_by_novelty:
            return bare
        return replace(bare, domain=None, novelty_model=None)

    def _lacks(self, what: str) -> NoReturn:
        raise PpxError(
            f"This model of task={self.task} holds no {what}. If an earlier ppx saved it, run "
            "its job again."
        )
