"""A search with Optuna, which tunes on the training samples and tests only its winner.

Optuna is used directly: `hydra-optuna-sweeper` is tied to Optuna 2, from 2021.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ppx.errors import PpxError
from ppx.file_inputs import TEST_KEYS
from ppx.notes import collect_notes, note
from ppx.registry import lookup
from ppx.report.labels import label_of
from ppx.runner.config.composer import Composer
from ppx.runner.config.overrides import Axis, Interval
from ppx.runner.config.plan import plan
from ppx.runner.config.request import Request
from ppx.runner.launch.launcher import import_extra
from ppx.runner.spec import JobSpec, digest
from ppx.verdicts.record import Record
from ppx.verdicts.standing import merit

ROUND = 4
"""Trials drawn together. It does not follow `-j`, so that the trials do not either."""


class Search:
    def __init__(self, request: Request, composer: Composer, trials: int) -> None:
        self._optuna = import_extra("optuna", "optuna")
        self._composer, self.trials = composer, trials
        # The test samples of one split are the training samples of another, so there is one.
        single: dict[str, Any] = {"protocol.repeats": 1}
        is_given = any(key in request.values for key in TEST_KEYS)
        if request.values.get("dataset.groups") and not is_given:
            single["protocol"] = request.values.get("protocol", "holdout")
        self._request = replace(request, given={**request.given, **single})
        self._check()
        ends = {key: _ends(domain) for key, domain in request.swept.items()}
        corners = self._plan(ends)  # refuses a wrong name or type before any trial runs
        self.example = corners[0]
        if any(corner.config["task"]["name"] not in ("classify", "regress") for corner in corners):
            raise PpxError("A search needs training and test samples, so task=classify or regress.")

    def run(self, run_jobs: Callable[[Sequence[JobSpec]], list[Record]]) -> list[Record]:
        """The winner's record, then each distinct trial's."""
        self._optuna.logging.set_verbosity(self._optuna.logging.ERROR)
        sampler = self._optuna.samplers.TPESampler(seed=self.example.config["seed"])
        study = self._optuna.create_study(direction="maximize", sampler=sampler)
        tried: dict[str, tuple[JobSpec, Record]] = {}
        for start in range(0, self.trials, ROUND):
            trials = [study.ask() for _ in range(min(ROUND, self.trials - start))]
            specs = [self._job_of(trial) for trial in trials]
            new = {key: spec for spec in specs if (key := digest(spec.config)) not in tried}
            tried |= zip(
                new, zip(new.values(), run_jobs([*new.values()]), strict=True), strict=True
            )
            for trial, spec in zip(trials, specs, strict=True):
                score = merit(tried[digest(spec.config)][1])
                study.tell(trial, score if math.isfinite(score) else -math.inf)
        records = [record for _, record in tried.values()]
        scored = [pair for pair in tried.values() if math.isfinite(merit(pair[1]))]
        if not scored:
            return records
        best = max(scored, key=lambda pair: merit(pair[1]))[0]
        note(
            "Trials were scored within the training samples of one split. Only the winner saw "
            "its test samples: quote the winner's figure."
        )
        winner = replace(best, is_trial=False, label=f"winner: {label_of(best.axes)}")
        return run_jobs([winner]) + records

    def _check(self) -> None:
        swept = self._request.swept
        if not swept or len(self._request.study.variants) > 1:
            raise PpxError(
                "A search takes its space from overrides or a study's axes, such as "
                "'reducer.group_size=interval(4,40)', and no list of `jobs`."
            )
        for key in swept:
            if key.split(".")[0] in ("seed", "dataset", "protocol", "task"):
                raise PpxError(f"A search cannot vary {key}: that would change the test itself.")

    def _job_of(self, trial: Any) -> JobSpec:
        point = {key: self._draw(trial, key, domain) for key, domain in self._request.swept.items()}
        values, study = {**self._request.values, **point}, self._request.study
        with collect_notes():  # as the study's own, a setting that this option lacks is left out
            (spec,) = plan(Request(replace(study, values=values), {}), self._composer)
        axes = {k: v for k, v in point.items() if k in spec.choices or k in spec.overrides}
        return replace(spec, is_trial=True, axes=axes, label=f"trial {label_of(axes)}")

    def _draw(self, trial: Any, key: str, domain: Axis | Interval) -> Any:
        if isinstance(domain, Axis):
            return domain.values[trial.suggest_categorical(key, range(len(domain.values)))]
        if self._is_whole(key, domain):
            return trial.suggest_int(key, int(domain.low), int(domain.high), log=domain.log)
        return trial.suggest_float(key, domain.low, domain.high, log=domain.log)

    def _is_whole(self, key: str, domain: Interval) -> bool:
        """Whole ends give whole numbers, but for a setting that is a float and never a count."""
        group, setting = key.split(".")[0], key.split(".")[-1]
        node = self.example.config.get(group)
        known = (
            lookup(group, node["name"]).settings.get(setting) if isinstance(node, dict) else None
        )
        has_whole_ends = float(domain.low).is_integer() and float(domain.high).is_integer()
        return has_whole_ends and (known is None or "whole number" in known.expected)

    def _plan(self, axes: Mapping[str, Axis]) -> list[JobSpec]:
        request = replace(self._request, given={**self._request.given, **axes})
        return plan(request, self._composer)


def _ends(domain: Axis | Interval) -> Axis:
    """Every named option, but only the extremes of numbers."""
    if isinstance(domain, Interval):
        if domain.low > domain.high or (domain.log and domain.low <= 0):
            raise PpxError("An interval runs from low to high, and above 0 if it is logarithmic.")
        return Axis(tuple(int(x) if x == int(x) else x for x in (domain.low, domain.high)))
    are_numbers = all(isinstance(value, int | float) for value in domain.values)
    return Axis((domain.values[0], domain.values[-1])) if are_numbers else domain
