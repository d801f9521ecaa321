"""Fisher's linear discriminants of all bands."""

from typing import Literal

import numpy as np

from ppx.checks import require_count
from ppx.notes import note
from ppx.reducers.base.supervised import SupervisedReducer
from ppx.registry import register
from ppx.search.training import Training


@register("reducer", "lda", cite="Fisher (1936)")
class LDA(SupervisedReducer):
    """Fisher's discriminants of all bands, regularised in units of each band's noise.

    Parameters
    ----------
    n_components : int or None, default=None
        How many discriminants to give. None gives all: one fewer than there are classes.
    ridge : float or "auto", default="auto"
        What is added to each variance, as a share of the mean variance. "auto" takes the ridge with
        the least leave-one-out error.

    Attributes
    ----------
    components_ : ndarray of shape (n_components, n_bands)
        Each component's weights on the bands.
    mean_ : ndarray of shape (n_bands,)
        The spectrum that is subtracted before the projection.
    band_use_ : ndarray of shape (n_bands,)
        How much each band counts.

    References
    ----------
    Fisher, R. A. (1936). The use of multiple measurements in taxonomic problems. Annals of Eugenics
    7, 179-188.
    """

    def __init__(
        self, n_components: int | None = None, ridge: float | Literal["auto"] = "auto"
    ) -> None:
        self.n_components = n_components
        self.ridge = ridge

    def _fit(self, training: Training) -> None:
        discriminant = training.discriminant
        penalty = training.penalty if self.ridge == "auto" else discriminant.penalty(self.ridge)
        directions = discriminant.directions(penalty)
        if self.n_components is not None:
            require_count("n_components", self.n_components)
            if self.n_components > len(directions):
                note(f"These classes have only {len(directions)} discriminants for lda to give.")
        directions = directions[: self.n_components]
        self.components_ = directions / training.noise
        self.band_use_ = np.linalg.norm(directions, axis=0)
