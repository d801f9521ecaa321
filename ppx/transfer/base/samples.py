"""What a transfer method learns from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from ppx.data.channels import Channels
from ppx.targets import Target
from ppx.transfer.base.reference import Reference

Evidence = Literal["labels", "standards", "population"]


class OldModel(Protocol):
    """The model that is being adapted, as far as a transfer method may know it."""

    @property
    def target(self) -> Target | None: ...

    @property
    def channels(self) -> Channels: ...

    @property
    def probes(self) -> np.ndarray | None: ...

    @property
    def origin(self) -> tuple[Mapping[str, object], ...]: ...

    def outputs(self, spectra: np.ndarray) -> np.ndarray: ...

    def measured(self, spectra: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class Scans:
    """Spectra, with what the old model makes of them.

    Attributes
    ----------
    spectra : ndarray of shape (n_samples, n_bands)
        On the model's bands.
    measured : ndarray of shape (n_samples, n_channels)
        What the model's reducer takes of them, after the preprocessing.
    outputs : ndarray of shape (n_samples, n_outputs)
        The predicted trait as one column, or a score for each class.
    """

    spectra: np.ndarray
    measured: np.ndarray
    outputs: np.ndarray

    @classmethod
    def of(cls, model: OldModel, spectra: np.ndarray) -> "Scans":
        return cls(spectra, model.measured(spectra), model.outputs(spectra))

    def __len__(self) -> int:
        return len(self.spectra)

    def __getitem__(self, rows: np.ndarray | slice) -> "Scans":
        return Scans(self.spectra[rows], self.measured[rows], self.outputs[rows])


@dataclass(frozen=True, eq=False)
class NewSamples:
    """The samples of the new domain that a transfer method is fitted on.

    Attributes
    ----------
    model : Model
        The model that is being adapted.
    reference : Reference
        The summary of its training data.
    new : Scans
        The samples, as the new instrument measured them.
    truth : ndarray of shape (n_samples,) or None
        Their trait, or the place of their class among the model's `class_names`.
    standards : Scans or None
        The same samples, row for row, as the old instrument measured them.
    unlabelled : Scans
        Further spectra of the new domain, of which nothing is known. There may be none.
    """

    model: OldModel
    reference: Reference
    new: Scans
    truth: np.ndarray | None
    standards: Scans | None
    unlabelled: Scans

    @property
    def target(self) -> Target:
        assert self.model.target is not None
        return self.model.target

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """What there is to learn from. With neither of the others, the user's word is taken."""
        given: list[Evidence] = []
        if self.truth is not None:
            given.append("labels")
        if self.standards is not None:
            given.append("standards")
        return tuple(given) or ("population",)

    @property
    def aims(self) -> np.ndarray:
        """What should be predicted for `new`: the truth, or else what the standards gave."""
        if self.truth is not None:
            return self.truth
        return self.target.decision(self.old.outputs)

    @property
    def old(self) -> Scans:
        """The `standards`, for a method that cannot do without them."""
        assert self.standards is not None
        return self.standards

    def first(self, count: int) -> "NewSamples":
        """The first `count` samples. The spectra of the others join the unlabelled."""
        parts = zip(vars(self.new[count:]).values(), vars(self.unlabelled).values(), strict=True)
        unlabelled = Scans(*map(np.vstack, parts))
        return replace(self.subset(np.arange(count)), unlabelled=unlabelled)

    def subset(self, rows: np.ndarray) -> "NewSamples":
        truth = None if self.truth is None else self.truth[rows]
        standards = None if self.standards is None else self.standards[rows]
        return replace(self, new=self.new[rows], truth=truth, standards=standards)
