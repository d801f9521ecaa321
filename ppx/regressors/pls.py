"""Partial least squares regression."""

from typing import Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike

from ppx.checks import require_choice
from ppx.data.dataset import Dataset
from ppx.data.fit_inputs import measured_set, new_samples
from ppx.preprocess.snv import standard_normal
from ppx.registry import register
from ppx.regressors.base.linear import LinearRegressor
from ppx.regressors.base.treatments import Treatment, TreatmentName
from ppx.stats.classes import ClassStats
from ppx.stats.folds import inner_folds
from ppx.stats.pls import component_count, held_out_errors, importance, pls_rotations
from ppx.stats.roughness import is_spectrum


@register("regressor", "pls", cite="Wold, Sjostrom and Eriksson (2001)")
class PLS(LinearRegressor):
    """Partial least squares on centred bands, as chemometrics does it.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        The number of latent variables. "auto" chooses up to 25, by five-fold cross-validation.
    treatment : {"none", "snv", "derivative1", "derivative2", "snv_derivative1", "auto"}
        What is done to the spectra first. Derivatives are Savitzky-Golay's, of order 2 over 15
        bands. "auto" takes the treatment with the least error in the same cross-validation, so
        that no test sample has a part in the choice. The default is "none".

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        The weight of each feature, or of its SNV if the treatment has that.
    intercept_ : float
        The prediction where every feature is zero.
    n_components_ : int
        The number of latent variables that were used.
    treatment_ : str
        The treatment that was used.
    held_out_errors_ : ndarray
        The mean squared error of cross-validation with 1, 2, ... latent variables; empty if
        nothing was chosen.
    vip_ : ndarray of shape (n_features,)
        Each band's variable importance in projection.

    References
    ----------
    Wold, S., Sjostrom, M. and Eriksson, L. (2001). PLS-regression: a basic tool of chemometrics.
    Chemometrics and Intelligent Laboratory Systems 58(2), 109-130.
    """

    treatment_: TreatmentName = "none"  # as in a model of ppx 0.2

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        treatment: TreatmentName | Literal["auto"] = "none",
    ) -> None:
        self.n_components = n_components
        self.treatment = treatment

    @property
    def is_affine(self) -> bool:  # type: ignore[override]
        """A derivative folds into `coef_`, and SNV does not."""
        return not self.treatment_.startswith("snv")

    def fit(self, X: Dataset | ArrayLike, y: ArrayLike | None = None) -> Self:
        require_choice("treatment", self.treatment, (*get_args(TreatmentName), "auto"))
        data = measured_set(self, X, y)
        if self.treatment == "auto":
            treatment = self._best_treatment(data)
        else:
            treatment = Treatment.named(self.treatment, data)
        treated = data.X if treatment.name == "none" else treatment.of(data.X)
        self._fit_arrays(treated, np.asarray(data.trait), data.groups)
        self.treatment_, self.coef_ = treatment.name, self.coef_ @ treatment.matrix
        return self

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        spectra = new_samples(self, X)
        if not self.is_affine:
            spectra = standard_normal(spectra)
        return spectra @ self.coef_ + self.intercept_

    def _best_treatment(self, data: Dataset) -> Treatment:
        """Features that are no spectrum have no baseline or scatter to treat."""
        as_one_class, trait = np.zeros(data.n_samples, int), np.asarray(data.trait)[:, None]
        if not is_spectrum(ClassStats.of(data.X, as_one_class)):
            return Treatment.named("none", data)

        def error(treatment: Treatment) -> float:
            treated = treatment.of(data.X)
            count, errors = component_count(
                self.n_components, treated, trait, as_one_class, data.groups
            )
            if len(errors) == 0:
                folds = inner_folds(as_one_class, 5, data.groups)
                errors = held_out_errors(treated, trait, count, folds)
            return float(errors[count - 1])

        return min((Treatment.named(name, data) for name in get_args(TreatmentName)), key=error)

    def _weights(self, X: np.ndarray, targets: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
        as_one_class = np.zeros(len(X), int)
        found = component_count(self.n_components, X, targets, as_one_class, groups)
        rotations, self.held_out_errors_ = pls_rotations(X, targets, found[0]), found[1]
        self.n_components_, self.vip_ = rotations.shape[1], importance(X, targets, rotations)
        return rotations @ ((X @ rotations).T @ targets[:, 0])
