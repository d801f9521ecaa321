"""The one place where a set of jobs gets its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from ppx.notes import Caveat
from ppx.tasks.base.supervised.facts import ChannelFacts, TraitFacts
from ppx.tasks.base.supervised.instrument_facts import InstrumentFacts
from ppx.tasks.base.verdict import Statement, Table, Verdict
from ppx.verdicts.best import best_on_every_class, best_verdict
from ppx.verdicts.budgets import Budgets
from ppx.verdicts.chance import ChanceTest, slight_gain_cautions
from ppx.verdicts.channels import channel_table
from ppx.verdicts.classes import class_cautions, class_table
from ppx.verdicts.findings import (
    bias_cautions,
    context_findings,
    fit_findings,
    luck_findings,
    rare_class_findings,
)
from ppx.verdicts.instrument import instrument_findings, sensor_phrase
from ppx.verdicts.record import Record
from ppx.verdicts.scores import luck_of
from ppx.verdicts.standing import Place
from ppx.verdicts.wild_values import spoilt_verdict, wild_cautions


@dataclass(frozen=True)
class Judgement:
    """The `verdict` on a set, the `job` that it names, and the `findings` beside it."""

    job: Record
    verdict: Statement
    findings: Sequence[Statement] = ()
    is_recommended: bool = True
    """Whether the job's model and channels may be handed to the user."""
    cautions: Sequence[Caveat] = field(default=(), kw_only=True)
    """Those that neither the verdict nor a finding brings."""

    @property
    def statement(self) -> Statement:
        """The verdict, with the findings as further remarks, and with every caution."""
        remarks = [*self.verdict.remarks, *(each.paragraph for each in self.findings)]
        of_findings = (caution for each in self.findings for caution in each.cautions)
        cautions = [*self.verdict.cautions, *of_findings, *self.cautions]
        return replace(self.verdict, remarks=remarks, cautions=list(dict.fromkeys(cautions)))


def judged(places: Sequence[Place]) -> Judgement:
    """For the jobs of one set that were scored on held-out samples, best first."""
    jobs = [place.record for place in places]
    if (budgets := Budgets.among(jobs)) is None:
        judgement = _of_methods(places)
        spoilt = spoilt_verdict(jobs, judgement.is_recommended)
    else:
        judgement = _of_budgets(budgets, jobs, places[0].n_contenders)
        spoilt = spoilt_verdict(budgets.jobs, judgement.is_recommended)
        if spoilt is None and budgets.all_bands is not None:  # any budget would match a spoilt bar
            spoilt = spoilt_verdict([budgets.all_bands], is_useful=True)
    if spoilt is not None:
        # The job's own cautions are then mostly the wild value's doing.
        return Judgement(judgement.job, spoilt.stated(), is_recommended=False)
    job = judgement.job
    return replace(judgement, cautions=[*wild_cautions(job), *judgement.cautions, *job.cautions])


def _of_methods(places: Sequence[Place]) -> Judgement:
    jobs = [place.record for place in places]
    chance = ChanceTest(jobs)
    useful = [job for job in jobs if chance.passes(job)]
    if not useful:
        return _nothing_shown(jobs[0], jobs, chance.verdict(jobs[0], jobs[0].label))
    job = best_on_every_class(useful)
    verdict = best_verdict(job, places, sensor_phrase(job))
    return _recommended(job, jobs, verdict, luck_findings(job, luck_of(jobs), len(jobs)))


def _of_budgets(budgets: Budgets, jobs: Sequence[Record], n_contenders: int) -> Judgement:
    job = budgets.chosen
    verdict = budgets.verdict(n_contenders, sensor_phrase(job))
    if not budgets.is_at_chance:
        picked = luck_findings(job, budgets.luck, len(budgets.jobs))
        return _recommended(job, jobs, verdict, picked)
    return _nothing_shown(job, jobs, verdict)


def _recommended(
    job: Record, jobs: Sequence[Record], verdict: Verdict, picked: Sequence[Verdict]
) -> Judgement:
    findings = [
        *picked,
        *rare_class_findings(job),
        *fit_findings(job),
        *context_findings(job),
        *instrument_findings(job, jobs, True),
    ]
    equation = job.facts(TraitFacts).equation if job.has(TraitFacts) else None
    return Judgement(
        job,
        replace(verdict.stated(), table=_table(job), equation=equation or ""),
        [*(each.stated() for each in findings), *job.findings],
        cautions=[*slight_gain_cautions(job), *class_cautions(job), *bias_cautions(job)],
    )


def _nothing_shown(job: Record, jobs: Sequence[Record], verdict: Verdict) -> Judgement:
    """With no table, equation or model, since any of them would be taken for a finding."""
    stated, findings = verdict.stated(), [each.stated() for each in context_findings(job)]
    if causes := instrument_findings(job, jobs, False):  # it is the instrument that fails
        stated, findings = causes[0].stated(), [replace(stated, remedy=""), *findings]
    return Judgement(job, stated, findings, is_recommended=False, cautions=bias_cautions(job))


def _table(job: Record) -> Table | None:
    if job.has(ChannelFacts):
        return channel_table(job, is_built=job.has(InstrumentFacts))
    return class_table(job)
