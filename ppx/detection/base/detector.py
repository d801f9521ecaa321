"""What all detectors share: fitting, scoring in blocks, and the threshold."""

from dataclasses import dataclass, field
from functools import reduce
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.data.fit_inputs import training_set
from ppx.data.layer import Layer
from ppx.data.signatures import mean_spectrum
from ppx.detection.base.resemblance import resembles_any
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import collect_notes, note
from ppx.stats.passes import sharing_passes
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
    presences : ndarray of int
        The samples at which the target was seen, for a detector that `learns_from_presences`.
    """

    target: np.ndarray
    undesired: np.ndarray
    origin: np.ndarray
    presences: np.ndarray = field(default_factory=lambda: np.empty(0, int))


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
    learns_from_presences: ClassVar[bool] = False
    """Whether it takes the target's samples one by one, and not only their mean."""

    model_fits_: bool = True
    """False where `learn` saw that the data contradicts the noise model."""
    held_out_threshold_: float | None = None
    """The most that the threshold may rise to on other data; None holds it fixed."""
    variants_: "tuple[Detector, ...]" = ()
    """For a target of several spectra, a detector of each. The highest of their scores counts."""
    sought_: np.ndarray | None = None
    """Spectra of which a sample must resemble one before any is flagged. None asks for no match."""
    presence_scores_: np.ndarray | None = None
    """Of each presence under a fit that did not see it, if `learn` works those out."""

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
        targets: ArrayLike | None = None,
        presences: ArrayLike | None = None,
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
        targets : array of shape (n_spectra, n_features), optional
            In place of `target`, several spectra of it. A sample scores by the one that suits it.
        presences : array of int, optional
            In place of `target`, the samples of `X` at which it was seen.
        """
        data = training_set(self, as_dataset(X))
        if targets is not None and self.needs_target:
            return self._fit_variants(data, _spectra(targets, "targets", data), undesired, origin)
        seen = np.empty(0, int) if presences is None else _rows(presences, data)
        if target is None and len(seen):
            target = mean_spectrum(data, seen)
        if self.needs_target and target is None:
            raise PpxError(f"{type(self).__name__} needs a signature: fit(X, target=SPECTRUM).")
        sought = _spectra(target if self.needs_target else None, "target", data)
        if len(sought) > 1:
            raise PpxError(
                f"A detector looks for one target, and got {len(sought)}. Give several spectra of "
                "one target as targets=."
            )
        zero = np.zeros(data.n_bands) if origin is None else _spectra(origin, "origin", data)[0]
        known = Signatures(sought.ravel(), _spectra(undesired, "undesired", data), zero, seen)
        if self.variants_ or self.presence_scores_ is not None:  # of an earlier fit
            self.variants_, self.presence_scores_ = (), None
        self.learn(data, known)
        return self

    def _fit_variants(
        self,
        data: Dataset,
        targets: np.ndarray,
        undesired: ArrayLike | None,
        origin: ArrayLike | None,
    ) -> Self:
        with sharing_passes():
            self.variants_ = tuple(
                clone(self).fit(data, target=each, undesired=undesired, origin=origin)
                for each in targets
            )
        self.model_fits_ = all(each.model_fits_ for each in self.variants_)
        return self

    def decision_function(self, X: Dataset | ArrayLike) -> np.ndarray:
        """One score a sample. The pixels of a cube count row by row."""
        data = as_dataset(X)
        if "n_features_in_" not in vars(self):
            raise PpxError(f"{type(self).__name__} has not been fitted: call fit first.")
        if data.n_bands != self.n_features_in_:
            raise PpxError(f"The detector takes {self.n_features_in_} bands, not {data.n_bands}.")
        scores = reduce(np.maximum, (each.score_scene(data) for each in self.variants_ or [self]))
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
        modelled = self._modelled_threshold(false_alarm_rate)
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

    def _modelled_threshold(self, rate: float) -> float | None:
        """Variants share the rate, so that together they keep it (Bonferroni)."""
        detectors = self.variants_ or (self,)
        thresholds = [each.model_threshold(rate / len(detectors)) for each in detectors]
        return None if None in thresholds else max(each or 0.0 for each in thresholds)

    def fix_threshold(self, threshold: float, rule: str) -> Self:
        """Flag what scores above `threshold`, on any data. `rule` names where it came from."""
        self.threshold_, self.threshold_rule_, self.held_out_threshold_ = threshold, rule, None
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

    def finds_target(self, data: Dataset, scores: np.ndarray) -> bool:
        """False if a match is required, and no sample of `data` resembles the target."""
        return self.sought_ is None or resembles_any(data, scores, self.sought_)

    def predict(self, X: Dataset | ArrayLike) -> np.ndarray:
        """Whether each sample's score exceeds the threshold that `set_threshold` gave."""
        return self._flagged(as_dataset(X), self.decision_function(X))

    def layers(self, data: Dataset, scores: np.ndarray | None = None) -> dict[str, Layer]:
        """The scores and the mask. `scores` spares computing them again."""
        scores = self.decision_function(data) if scores is None else scores
        return self.as_layers(data, scores, self._flagged(data, scores))

    def as_layers(self, data: Dataset, scores: np.ndarray, flagged: np.ndarray) -> dict[str, Layer]:
        return {
            "scores": Layer(data, scores[:, None], ("score",)),
            "mask": Layer(data, converted(flagged, np.int32)[:, None], ("detected",)),
        }

    def _flagged(self, data: Dataset, scores: np.ndarray) -> np.ndarray:
        if not self.finds_target(data, scores):
            note(f"Not found: nothing in {data.name} resembles the target, so nothing is flagged.")
            return np.zeros(len(scores), bool)
        return scores > self.threshold_for(scores)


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


def _rows(presences: ArrayLike, data: Dataset) -> np.ndarray:
    """From the numbers of samples, or a mask of them."""
    rows = np.ravel(presences)
    if rows.dtype == bool and len(rows) == data.n_samples:
        return np.flatnonzero(rows)
    if rows.dtype.kind not in "iu" or np.any((rows < 0) | (rows >= data.n_samples)):
        raise PpxError(f"presences must be numbers of samples, from 0 to {data.n_samples - 1}.")
    return rows


def _spectra(given: ArrayLike | None, what: str, data: Dataset) -> np.ndarray:
    if given is None or np.size(given) == 0:
        return np.empty((0, data.n_bands))
    spectra = np.atleast_2d(np.squeeze(given) if data.n_bands > 1 else given).astype(float)
    if spectra.shape[1:] != (data.n_bands,):
        raise PpxError(f"{what} has the shape {np.shape(given)}, for {data.n_bands} bands.")
    require_finite(spectra)
    return spectra
