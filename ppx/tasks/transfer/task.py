"""The `transfer` task."""

import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError, PpxError
from ppx.models.adapt import outputs_of, require_suited, with_transfer
from ppx.models.adapt_inputs import FEWEST, MOST_UNLABELLED, evenly, reference_of
from ppx.models.model import Model
from ppx.notes import collect_notes, last_of_each_kind, note
from ppx.progress import track
from ppx.registry import register
from ppx.targets import target_of
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.transfer.answer import SamplesNeeded, samples_needed
from ppx.tasks.transfer.domains import (
    Domain,
    Fold,
    domains_of,
    folds_of,
    independent_units,
    physical_samples,
)
from ppx.tasks.transfer.facts import TransferFacts
from ppx.tasks.transfer.models import trained, with_uncertainty
from ppx.tasks.transfer.scales import SCALES
from ppx.transfer.base.method import TrainingSet, TransferMethod
from ppx.transfer.base.samples import NewSamples, Scans

RANKED_AT = 10
"""New samples at which jobs are ranked: what a lab will usually measure for a transfer."""
MOST_TESTED = 1000
"""Samples of a fold. They settle its score to a few percent."""
UNTRANSFERRED, IN_PLACE = 0, -1
"""They stand for a count of new samples, among the tests."""


class _Test(NamedTuple):
    """What one model predicted for the test `rows` of a fold."""

    domain: str
    n_new: int
    rows: np.ndarray
    predicted: np.ndarray


def _has_truth(data: Dataset) -> None:
    if data.labels is None and data.trait is None:
        raise PpxError("A transfer is of a model of classes or a trait: give --labels or --trait.")


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "none",
        "index": "auto",
        "classifier": "lda",
        "regressor": "fusion",
        "transfer": "auto",
        "protocol": "grouped",
    },
    needs=_has_truth,
    rank_by=("-rmse", "overall_accuracy"),
    columns=(
        "rmse",
        "overall_accuracy",
        "untransferred_rmse",
        "in_place_rmse",
        "untransferred_accuracy",
        "in_place_accuracy",
        "n_needed",
    ),
)
def transfer(
    job: Job,
    *,
    counts: Sequence[int] = (3, 5, 10, 20, 40),
    evidence: Literal["auto", "labels", "standards"] = "auto",
    draws: int = 4,
    replicates: str = "auto",
) -> Result:
    """Say how many new samples it takes to carry a model to another instrument, site or season.

    The new domain is --test, or each of --groups in turn. Each third of it is tested in turn, and
    the new samples are drawn at random from the rest, which also trains the model in place.

    Parameters
    ----------
    job : Job
    counts : list of int, default [3, 5, 10, 20, 40]
        The numbers of new samples to try. Jobs are ranked at the one nearest to ten.
    evidence : {"auto", "labels", "standards"}, default "auto"
        What is known of the new samples: their lab values or labels, or their scans on the old
        instrument, which are found by their ids. "auto" takes the first if the method can.
    draws : int, default 4
        How often the new samples are drawn for each third.
    replicates : str, default "auto"
        A column, such as the plant, whose samples are held out together and count as one. "auto"
        takes one whose samples are plainly replicates, and "ignore" none.

    Returns
    -------
    Result
        The score against the number of new samples. With --test it has the old domain's model,
        ready for `ppx adapt`.
    """
    require_count("draws", draws)
    if not counts or min(counts) < FEWEST:
        raise PpxError(f"task.counts must be numbers from {FEWEST} up, such as [5,10,20].")
    study, start = _Study.of(job, evidence, replicates), time.perf_counter()
    units, domains = study.units, domains_of(job, study.units)
    folds = [(each, fold) for each in domains for fold in folds_of(job.data, each, units, job.seed)]
    counts = _affordable(counts, min(len(study.candidates(fold)) for _, fold in folds))
    with last_of_each_kind():
        steps = track(folds, "Adapting and testing")
        tests = [test for step in steps for test in study.tests(*step, counts, draws)]
        result = _result(study, tests, counts, [fold for _, fold in folds])
        if job.options["protocol"].name == "given":
            result.model = study.old_model(domains[0], domains[0].old)
    result.metrics["fit_seconds"] = (time.perf_counter() - start) / len(folds)
    return result


@dataclass(frozen=True, eq=False)
class _Study:
    """`job`'s data has no groups, as those may be domains.

    `samples` join the scans of one sample, and `units` whatever is held out together.
    """

    job: Job
    method: TransferMethod
    samples: np.ndarray
    units: np.ndarray
    evidence: str

    @classmethod
    def of(cls, job: Job, evidence: str, replicates: str) -> "_Study":
        method = job.make("transfer")
        if evidence == "auto":
            evidence = "labels" if "labels" in method.learns_from else "standards"
        require_suited(method, target_of(job.data).task, [evidence])
        samples = physical_samples(job.data)
        units = independent_units(job, samples, replicates)
        ungrouped = replace(job, data=job.data.changed(groups=None))
        return cls(ungrouped, method, samples, units, evidence)

    def candidates(self, fold: Fold) -> np.ndarray:
        """One scan of each unit that may be drawn."""
        rows = fold.pool
        if self.evidence == "standards":
            rows = rows[np.isin(self.samples[rows], self.samples[fold.old])]
        rows = rows[np.unique(self.units[rows], return_index=True)[1]]
        if len(rows) < FEWEST:
            raise IncompatibleError(
                "It needs standards, and the domains do not share samples by their ids."
            )
        return rows

    def old_model(self, domain: Domain, rows: np.ndarray) -> Model:
        model = trained(self.job, rows, self.replicates(rows))
        return with_uncertainty(self.job, model, domain.old, self.replicates(domain.old))

    def tests(self, domain: Domain, fold: Fold, counts: list[int], draws: int) -> Iterator[_Test]:
        data, rows = self.job.data, evenly(fold.test, MOST_TESTED)
        model = self.old_model(domain, fold.old)
        target, tested = model.predictor[0], Scans.of(model, data.take(rows))
        yield _Test(domain.name, UNTRANSFERRED, rows, target.decision(tested.outputs))
        in_place = trained(self.job, fold.pool, self.replicates(fold.pool))
        decided = in_place.predictor[0].decision(in_place.outputs(tested.spectra))
        yield _Test(domain.name, IN_PLACE, rows, decided)

        old, rng = None, np.random.default_rng([self.job.seed, fold.test[0]])
        if self.method.needs_old_data:
            old = TrainingSet(
                data.take(fold.old), target.truth(data)[fold.old], self.units[fold.old]
            )
        for _ in range(draws):
            drawn = rng.permutation(self.candidates(fold))
            samples = self._samples(model, fold, drawn[: counts[-1]], drawn[counts[-1] :])
            for count in counts:
                with collect_notes():  # a head that is fitted again would repeat its own
                    result = with_transfer(model, self.method, samples.first(count), old)
                yield _Test(domain.name, count, rows, target.decision(outputs_of(result, tested)))

    def _samples(
        self, model: Model, fold: Fold, rows: np.ndarray, others: np.ndarray
    ) -> NewSamples:
        data, truth, standards = self.job.data, None, None
        scans = Scans.of(model, data.take(np.r_[rows, others[:MOST_UNLABELLED]]))
        if self.evidence == "labels":
            truth = model.predictor[0].truth(data)[rows]
        else:
            of_old = self.samples[fold.old]
            twins = (data.take(fold.old[of_old == sample]) for sample in self.samples[rows])
            standards = Scans.of(model, np.array([each.mean(axis=0) for each in twins]))
        new, unlabelled = scans[: len(rows)], scans[len(rows) :]
        return NewSamples(model, reference_of(model), new, truth, standards, unlabelled)

    def replicates(self, rows: np.ndarray) -> np.ndarray | None:
        return self.units if len(np.unique(self.units[rows])) < len(rows) else None


def _affordable(counts: Sequence[int], most: int) -> list[int]:
    kept = sorted({min(count, most) for count in counts})
    if max(counts) > most:
        note(f"At most {most} new samples can be drawn, beside those that are tested.")
    return kept


def _result(study: _Study, tests: list[_Test], counts: list[int], folds: list[Fold]) -> Result:
    target = target_of(study.job.data)
    key = SCALES[target.score_name].metric
    by_count = {n: _metrics(study, tests, n) for n in (UNTRANSFERRED, IN_PLACE, *counts)}
    scores, lows, highs = (
        [float(by_count[n][k]) for n in counts] for k in (key, "ci_low", "ci_high")
    )
    facts = TransferFacts(
        score_name=target.score_name,
        evidence=study.evidence,
        counts=counts,
        scores=scores,
        lows=lows,
        highs=highs,
        untransferred=float(by_count[UNTRANSFERRED][key]),
        in_place=float(by_count[IN_PLACE][key]),
        n_in_place=round(np.mean([len(np.unique(study.units[fold.pool])) for fold in folds])),
        n_domains=len({test.domain for test in tests}),
    )
    ranked, needed = min(counts, key=lambda count: abs(count - RANKED_AT)), samples_needed(facts)
    metrics = {name: float(by_count[ranked][name]) for name in (key, "ci_low", "ci_high")}
    metrics[f"untransferred_{facts.score_name}"] = facts.untransferred
    metrics[f"in_place_{facts.score_name}"] = facts.in_place
    metrics |= {"n_new_samples": ranked, "n_needed": np.nan if needed is None else needed}
    result = Result(metrics)
    result.curves[f"{key}_by_samples"] = {
        0: facts.untransferred,
        **dict(zip(counts, scores, strict=True)),
    }
    result.tables["by_domain"] = table = _by_domain(study, tests)
    result.arrays |= {f"by_domain/{name}": np.array(table[name].tolist()) for name in table}
    result.add(facts)
    result.conclude(SamplesNeeded(needed=needed, curve=facts))
    return result


def _metrics(study: _Study, tests: list[_Test], count: int) -> dict[str, float]:
    """Each draw counts as a split, so the interval allows for the luck of the new samples."""
    data, own = study.job.data, [test for test in tests if test.n_new == count]
    target, rows = target_of(data), np.concatenate([test.rows for test in own])
    has_replicates = study.replicates(np.unique(rows)) is not None
    predictions = target.predictions(
        rows=rows,
        truth=target.truth(data)[rows],
        predicted=np.concatenate([test.predicted for test in own]),
        units=study.units[rows] if has_replicates else None,
        splits=np.repeat(np.arange(len(own)), [len(test.rows) for test in own]),
    )
    return target.metrics(predictions)


def _by_domain(study: _Study, tests: list[_Test]) -> pd.DataFrame:
    """A row a domain, and a column a count of new samples."""
    target, losses = target_of(study.job.data), defaultdict(list)
    truth = target.truth(study.job.data)
    for test in tests:
        losses[test.domain, test.n_new].append(target.losses(truth[test.rows], test.predicted))
    titles = {UNTRANSFERRED: "no transfer", IN_PLACE: "trained in place"}
    table: dict[str, dict[str, float]] = defaultdict(dict)
    for (domain, count), own in sorted(losses.items(), key=lambda item: item[0][1] == IN_PLACE):
        score = target.score(np.concatenate(own).mean())
        table[domain][titles.get(count, f"{count} samples")] = float(score)
    return pd.DataFrame.from_dict(table, orient="index").rename_axis("new domain").reset_index()
