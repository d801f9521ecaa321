"""Fit and test on every split, and gather what `classify` and `regress` both report."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.errors import PpxError
from ppx.evaluation.predictions import Predictions
from ppx.evaluation.split import Split, overlap
from ppx.models.applicability import MUCH_UNFAMILIAR
from ppx.models.model import Model
from ppx.notes import caveat, collect_notes
from ppx.progress import track
from ppx.targets import Target, target_of
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.supervised.evidence import add_evidence
from ppx.tasks.base.supervised.facts import SinglePixelFacts
from ppx.tasks.base.supervised.handover import calibrated, inner_trials, rows_in_use, with_domain
from ppx.tasks.base.supervised.instrument_bearing import add_instrument
from ppx.tasks.base.supervised.single_pixels import without_context
from ppx.tasks.base.supervised.spectrum import add_spectrum
from ppx.tasks.base.supervised.splits import Replicates, splits, with_replicates
from ppx.tasks.base.supervised.strangers import with_rejections
from ppx.tasks.base.supervised.trial import Trial, has_spatial, run_trial

MOST_MAPPED = 2**20
"""Pixels in the largest scene that every job maps. For a larger one, apply the winner."""
MOST_PLOTTED = 1500
"""Points in a scatter plot. More hide each other, and slow the page."""
_MOST_SHOWN_PIXELS = 60_000
"""A map on the page is some 250 pixels wide. The files have every pixel."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """A job's `trials`, one a split. With `refit`, the saved model learns from all of them."""

    job: Job
    trials: list[Trial]
    refit: bool = False

    @classmethod
    def of(cls, job: Job, replicates: Replicates, refit: bool | None = None) -> "Assessment":
        """A test set that the user gave stays out of the model, unless `refit` asks for it."""
        job = with_replicates(job, replicates)
        trials = [_tested(job, split) for split in track(splits(job), "Fitting and testing")]
        if not any(len(trial.rows) for trial in trials):
            raise PpxError(
                "No test sample is of a class that its split trains on. Each class needs samples "
                "in several groups or blocks: choose other --groups, or a smaller protocol.size."
            )
        return cls(job, trials, not trials[0].split.is_given if refit is None else refit)

    @property
    def first(self) -> Split:
        return self.trials[0].split

    @cached_property
    def rows(self) -> np.ndarray:
        """Of every test."""
        return np.concatenate([trial.rows for trial in self.trials])

    @cached_property
    def within_first(self) -> list[Trial]:
        return inner_trials(self.job, self.first)

    @cached_property
    def target(self) -> Target:
        return target_of(self.job.data)

    @cached_property
    def tests(self) -> dict[str, Any]:
        """The fields of `Predictions`."""
        counts, units = [len(trial.rows) for trial in self.trials], self.first.counted_by
        blocks = self.first.neighbourhoods
        fields = {
            "rows": self.rows,
            "truth": self.target.truth(self.job.data)[self.rows],
            "predicted": np.concatenate([trial.predicted for trial in self.trials]),
            "units": None if units is None else units[self.rows],
            "blocks": None if blocks is None else blocks[self.rows],
            "splits": np.repeat(np.arange(len(counts)), counts),
            "overlap": overlap([trial.split for trial in self.trials]),
        }
        is_stranger = np.concatenate([np.isin(each.rows, each.strangers) for each in self.trials])
        return fields | {"strangers": is_stranger} if is_stranger.any() else fields

    @cached_property
    def fitted_rows(self) -> np.ndarray:
        """What the saved model learns from."""
        return rows_in_use(self.job, self.trials) if self.refit else self.first.train

    @cached_property
    def model(self) -> Model:
        """The one to hand over, which knows its confidence and what is unfamiliar."""
        if not self.refit:
            return calibrated(self._first_model, self.job, self.within_first)
        rows, units = self.fitted_rows, self.first.units
        model = run_trial(self.job, Split(rows, rows[:1], units)).model
        return calibrated(with_domain(model, self.job, rows, units), self.job, self.trials)

    def result(self, tests: Predictions, metrics: dict[str, float]) -> Result:
        """With the model to hand over, and all else that both tasks report."""
        job, data, model = self.job, self.job.data, self.model
        counts = [trial.model.features.transform(data.take([0])).shape[1] for trial in self.trials]
        metrics = metrics | {
            "n_features": np.mean(counts),
            "n_bands": model.n_bands,
            "fit_seconds": np.median([trial.seconds for trial in self.trials]),
        }
        if self.first.is_given:
            metrics["unfamiliar"] = self._unfamiliar_share()
        result = Result({key: float(value) for key, value in metrics.items()}, model=model)
        if has_spatial(job):
            self._add_single_pixels(result)
        all_splits, rows = [trial.split for trial in self.trials], self.fitted_rows
        add_evidence(result, job, all_splits, tests, refit=self.refit, n_fitted=len(rows))
        add_spectrum(result, data.subset(rows), model, [trial.model for trial in self.trials])
        add_instrument(result, job, self.trials, rows)
        self._add_samples(result)
        if data.groups is not None:
            self._add_groups(result, tests)
        if data.scene_shape is not None and data.parent is None and data.n_samples <= MOST_MAPPED:
            result.layers = model.layers(data, force=True)
        return result

    @cached_property
    def _first_model(self) -> Model:
        return with_domain(self.trials[0].model, self.job, self.first.train, self.first.units)

    def _unfamiliar_share(self) -> float:
        share = float(self._first_model.unfamiliar(self.job.data.subset(self.first.test)).mean())
        if share > MUCH_UNFAMILIAR:
            caveat(
                f"{share:.0%} of the test samples are unlike any that were trained on.",
                "'ppx run transfer' says how many new samples would mend that.",
                kind="unfamiliar_test",
                share=share,
            )
        return share

    def _add_single_pixels(self, result: Result) -> None:
        """The score on the same splits without spatial features."""
        job, description = without_context(self.job), "Testing single pixels"
        with collect_notes():  # they would be taken for this job's own
            trials = [_tested(job, each.split) for each in track(self.trials, description)]
        tests = self.target.predictions(**Assessment(job, trials).tests)
        score = self.target.score(tests.losses.mean())
        result.metrics[f"pixel_{self.target.score_name}"] = float(score)
        result.add(SinglePixelFacts(pixel_outcomes=tests.outcomes().encoded()))

    def _add_samples(self, result: Result) -> None:
        """The first split's test samples in its first two features."""
        rows = self.first.test[:: -(-len(self.first.test) // MOST_PLOTTED)]
        features = self.trials[0].model.features.transform(self.job.data.take(rows))
        if self.job.options["reducer"].name != "none":
            result.arrays["sample_features"] = features[:, :2].astype(np.float32)
            result.arrays["sample_feature_ids"] = self.job.data.sample_ids(rows).astype(str)
            result.arrays["sample_truth"] = self.target.truth(self.job.data)[rows]

    def _add_groups(self, result: Result, tests: Predictions) -> None:
        """The score by the group trained on alone (or "") and the group tested."""
        groups = np.asarray(self.job.data.groups).astype(str)
        trained_on = [trial.split.group or "" for trial in self.trials for _ in trial.rows]
        each = {"trained_on": trained_on, "tested_on": groups[tests.rows], "loss": tests.losses}
        by_pair = pd.DataFrame(each).groupby(["trained_on", "tested_on"], sort=False)["loss"]
        table = by_pair.agg(tests="size", loss="mean").reset_index()
        table[self.target.score_name] = self.target.score(table.pop("loss"))
        result.tables[f"group_{self.target.loss_name}"] = table
        result.arrays["groups"] = np.array(list(dict.fromkeys(groups)))
        result.arrays |= {f"by_group/{key}": np.array(table[key].tolist()) for key in table}


def _tested(job: Job, split: Split) -> Trial:
    trial = run_trial(job, split)
    return with_rejections(job, trial) if trial.model.predictor[0].decides_by_novelty else trial


def small_map(data: Dataset, values: np.ndarray, fill: float = np.nan) -> np.ndarray:
    """A value for each sample of a scene, as an image that is thinned for the page."""
    stride = int(np.ceil(np.sqrt(data.n_samples / _MOST_SHOWN_PIXELS)))
    return data.image(values, fill)[::stride, ::stride]
