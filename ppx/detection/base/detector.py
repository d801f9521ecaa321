"""What all detectors share: fitting, scoring in blocks, and the threshold."""

from dataclasses import dataclass
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.data.fit_inputs import training_set
from ppx.data.layer import Layer
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import collect_notes, note
from ppx.stats.spectra import as_dataset, require_finite

ThresholdRule = Literal["auto", "neyman_pearson", "empirical", "held_out"]


@dataclass(frozen=True, eq=False)
class Signatures:
    """What a detector is told, in the features that it sees.

    Attributes
    ----------
    target : ndarray of shape (n_features,)
        The spectrum to look for. It is empty for a detector of anomalies.
    undesired : ndarray of shape (n_signatures, n_features)
        Known materials of the background, perhaps none.
    origin : ndarray of shape (n_features,)
        Where a spectrum of zeros lies. A reducer that takes the mean off moves it, and mixtures
        are linear only about it.
    """

    target: np.ndarray
    undesired: np.ndarray
    origin: np.ndarray


class Detector(BaseEstimator):
    """Gives each sample a score that is higher for a target.

    A subclass writes `learn` and `score_block`, and keeps what it learns in attributes that end in
    `_`. One that looks at neighbours writes `score_scene`, and one with a noise model writes
    `model_threshold`.

    Attributes
    ----------
    threshold_ : float
        The score above which a sample is flagged. `set_threshold` gives it.
    threshold_rule_ : str
        The rule that gave the threshold.
    false_alarm_rate_ : float
        The rate that the threshold was set for.

    Examples
    --------
    >>> import ppx
    >>> scene = ppx.make("dataset", "panels")
    >>> detector = ppx.make("detector", "ace").fit(scene, target=scene.signatures.X[0])
    >>> detector.decision_function(scene).shape
    (4096,)
    """

    needs_target: ClassVar[bool] = False
    takes_undesired: ClassVar[bool] = False
    scale_free: ClassVar[bool] = False
    """Whether the order of the scores is the same however the signatures are scaled."""

    model_fits_: bool = True
    """False where `learn` saw that the data contradicts the noise model."""
    held_out_threshold_: float | None = None
    """The most that the threshold may rise to on other data; None holds it fixed."""

    def learn(self, data: Dataset, known: Signatures) -> None:
        """Take what is needed from the data. `known.target` is empty unless `needs_target`."""

    def score_block(self, X: np.ndarray) -> np.ndarray:
        """One score for each row of samples x features."""
        raise NotImplementedError(f"{type(self).__name__} must define score_block.")

    def score_scene(self, data: Dataset) -> np.ndarray:
        """One score for each sample."""
        return data.apply(self.score_block, np.float64, progress="Scoring")

    def model_threshold(self, false_alarm_rate: float) -> float | None:
        """The score that this share of the background exceeds, if a noise model says so."""
        return None

    def fit(
        self,
        X: Dataset | ArrayLike,
        y: None = None,
        *,
        target: ArrayLike | None = None,
        undesired: ArrayLike | None = None,
        origin: ArrayLike | None = None,
    ) -> Self:
        """Learn the background, and the filter for a target.

        Parameters
        ----------
        X : Dataset, or array of shape (n_samples, n_features) or (rows, columns, n_features)
            The scene or the spectra.
        y : None
            Not used.
        target : array of shape (n_features,), optional
            The spectrum to look for, if the detector `needs_target`.
        undesired : array of shape (n_signatures, n_features), optional
            Known materials of the background.
        origin : array of shape (n_features,), optional
            Where a spectrum of zeros lies among the features; by default at zero.
        """
        data = training_set(self, as_dataset(X))
        if self.needs_target and target is None:
            raise PpxError(f"{type(self).__name__} needs a signature: fit(X, target=SPECTRUM).")
        targets = _spectra(target if self.needs_target else None, "target", data)
        if len(targets) > 1:
            raise PpxError(f"A detector looks for one target, and got {len(targets)}.")
        zero = np.zeros(data.n_bands) if origin is None else _spectra(origin, "origin", data)[0]
        self.learn(data, Signatures(targets.ravel(), _spectra(undesired, "undesired", data), zero))
        return self

    def decision_function(self, X: Dataset | ArrayLike) -> np.ndarray:
        """One score a sample. The pixels of a cube count row by row."""
        data = as_dataset(X)
        if "n_features_in_" not in vars(self):
            raise PpxError(f"{type(self).__name__} has not been fitted: call fit first.")
        if data.n_bands != self.n_features_in_:
            raise PpxError(f"The detector takes {self.n_features_in_} bands, not {data.n_bands}.")
        scores = self.score_scene(data)
        if scores.shape != (data.n_samples,) or not np.isfinite(scores).all():
            raise PpxError(
                f"{type(self).__name__} did not give one finite score a sample. "
                "Check the spectra for NaN or infinite values."
            )
        return scores

    def set_threshold(
        self, scores: np.ndarray, false_alarm_rate: float, rule: ThresholdRule = "auto"
    ) -> Self:
        """Set `threshold_` and `threshold_rule_`, given the scores of the data that was fitted."""
        check_rate(false_alarm_rate)
        self.false_alarm_rate_, self.held_out_threshold_ = false_alarm_rate, None
        modelled = self.model_threshold(false_alarm_rate)
        if modelled is None and rule == "neyman_pearson":
            raise IncompatibleError(
                f"{type(self).__name__} has no noise model here, so no Neyman-Pearson threshold. "
                "Use task.threshold=empirical."
            )
        if modelled is not None and (
            rule == "neyman_pearson" or (rule == "auto" and self.model_fits_)
        ):
            self.threshold_, self.threshold_rule_ = float(modelled), "neyman_pearson"
            note("The threshold is Neyman-Pearson's, from the detector's noise model.")
            return self
        self.threshold_ = empirical_threshold(scores, false_alarm_rate)
        self.threshold_rule_ = "empirical"
        if rule == "held_out":  # `allow_up_to` follows
            return self
        reason = ""
        if modelled is not None and rule == "auto":
            reason = (
                " The data does not fit the noise model, whose Neyman-Pearson threshold would flag "
                f"{np.mean(scores > modelled):.1%}."
            )
        note(
            "The threshold is empirical: it flags the highest "
            f"{100 * false_alarm_rate:g}% of the data's own scores.{reason}"
        )
        return self

    def allow_up_to(self, held_out: float) -> Self:
        """Let the threshold rise on other data, as far as the one that held-out blocks needed."""
        self.held_out_threshold_ = max(float(held_out), self.threshold_)
        return self

    def threshold_for(self, scores: np.ndarray) -> float:
        """The threshold for the data that has these scores.

        A detector has fitted itself to its own scene, so other ground scores higher. The threshold
        rises there until it flags the rate again, but never past `held_out_threshold_`: what
        outscores unseen ground is flagged, however much of it there is.
        """
        if self.held_out_threshold_ is None:
            return self.threshold_
        with collect_notes():  # few samples are no fault here
            for_the_rate = empirical_threshold(scores, self.false_alarm_rate_)
        return float(np.clip(for_the_rate, self.threshold_, self.held_out_threshold_))

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        """Whether each sample's score exceeds the threshold that `set_threshold` gave."""
        scores = self.decision_function(X)
        return scores > self.threshold_for(scores)

    def layers(self, data: Dataset, scores: np.ndarray | None = None) -> dict[str, Layer]:
        """The scores and the mask. `scores` spares computing them again."""
        scores = self.decision_function(data) if scores is None else scores
        flagged = converted(scores > self.threshold_for(scores), np.int32)
        return {
            "scores": Layer(data, scores[:, None], ("score",)),
            "mask": Layer(data, flagged[:, None], ("detected",)),
        }


def check_rate(false_alarm_rate: float) -> None:
    if not 0 < false_alarm_rate < 1:
        raise PpxError(f"false_alarm_rate must lie between 0 and 1, not {false_alarm_rate}.")


def empirical_threshold(scores: np.ndarray, rate: float) -> float:
    """The least score that at most `rate` of the scores exceed. Targets count among them."""
    allowed = min(int(rate * len(scores) + 1e-9), len(scores) - 1)
    if allowed == 0:
        note(f"A rate of {rate:g} is less than one of the {len(scores)} samples: none is flagged.")
    ordered = converted(np.asarray(scores), np.float64)
    ordered.partition(-allowed - 1)
    return float(ordered[-allowed - 1])


def _spectra(given: ArrayLike | None, what: str, data: Dataset) -> np.ndarray:
    if given is None or np.size(given) == 0:
        return np.empty((0, data.n_bands))
    spectra = np.atleast_2d(np.squeeze(given) if data.n_bands > 1 else given).astype(float)
    if spectra.shape[1:] != (data.n_bands,):
        raise PpxError(f"{what} has the shape {np.shape(given)}, for {data.n_bands} bands.")
    require_finite(spectra)
    return spectra
