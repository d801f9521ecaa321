"""The summary of its training data that a model holds, so that it can be adapted without them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ppx.classifiers.base.bins import binned
from ppx.roles.storage import stored
from ppx.transfer.base.class_update import ClassPrior
from ppx.transfer.base.trait_update import TraitPrior
from ppx.transfer.base.views import with_snv

MOST_SAMPLES = 512
"""Twice the bins, which settles a covariance well enough, and keeps a model's file small."""
MOST_BINS = 256
"""About 10 nm on a field spectrum. Finer detail differs too much between instruments to help.

Adapted models hold weights on these bins, so the number is part of the stored format.
"""


@stored("reference")
@dataclass(frozen=True, eq=False)
class Reference:
    """Some training samples, as the reducer took them, in bins of adjacent bands.

    Attributes
    ----------
    values : ndarray of shape (n_samples, n_bins)
    truth : ndarray of shape (n_samples,)
        The trait, or the place of each sample's class among the model's.
    groups : ndarray of shape (n_samples,) or None
        Numbers that join replicates.
    """

    values: np.ndarray
    truth: np.ndarray
    groups: np.ndarray | None = None

    @classmethod
    def of(cls, measured: np.ndarray, truth: np.ndarray, groups: np.ndarray | None) -> "Reference":
        """From samples x channels. They are taken evenly over the truth, and from every class."""
        order = np.argsort(truth, kind="stable")
        rows = order[np.linspace(0, len(order) - 1, min(len(order), MOST_SAMPLES)).astype(int)]
        if truth.dtype.kind in "iu":
            rows = np.r_[rows, np.unique(truth, return_index=True)[1]]
        rows = np.unique(rows)
        codes = None if groups is None else np.unique(groups[rows], return_inverse=True)[1]
        return cls(binned(measured[rows], MOST_BINS).astype(np.float32), truth[rows], codes)

    def joined(self, measured: np.ndarray, truth: np.ndarray) -> "Reference":
        """With more samples, each in a group of its own."""
        values = np.vstack([self.values, binned(measured, MOST_BINS)])
        groups = self.groups
        if groups is not None:
            groups = np.r_[groups, groups.max() + 1 + np.arange(len(truth))]
        return Reference.of(values, np.r_[self.truth, truth], groups)

    @cached_property
    def trait_prior(self) -> TraitPrior:
        return TraitPrior.of(self.values.astype(float), self.truth, self.groups)

    @cached_property
    def class_prior(self) -> ClassPrior:
        return ClassPrior.of(self.values.astype(float), self.truth, self.groups)


def reference_features(measured: np.ndarray) -> np.ndarray:
    """What a correction is linear in: the bins of samples x channels, then their SNV."""
    return with_snv(binned(measured, MOST_BINS))
