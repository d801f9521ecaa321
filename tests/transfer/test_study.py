"""The task `transfer`."""

import numpy as np
import pytest

import ppx
from ppx.errors import IncompatibleError, PpxError
from ppx.tasks.base.job import Job, Option
from ppx.tasks.transfer.domains import domains_of, folds_of, independent_units, physical_samples
from ppx.tasks.transfer.facts import TransferFacts
from tests.transfer.grain import graded

GRAIN = ppx.make("dataset", "two_instruments", n_samples=60)


def transfer_job(data=GRAIN, method="auto", **settings):
    names = {"reducer": "none", "regressor": "pls", "classifier": "lda", "protocol": "grouped"}
    options = {group: Option(name) for group, name in (names | {"transfer": method}).items()}
    return Job(
        data, options | {"task": Option("transfer", {"counts": [3, 10], "draws": 1} | settings)}
    )


@pytest.mark.parametrize("evidence", ["labels", "standards"])
def test_the_error_falls_from_no_transfer_toward_a_model_in_place(evidence):
    result = transfer_job(evidence=evidence).run()
    facts = TransferFacts.of(result.details)
    assert facts.untransferred > 2 * facts.scores[0] > 2 * facts.scores[1] > facts.in_place
    assert result.metrics["rmse"] == facts.scores[1]
    assert result.tables["by_domain"]["new domain"].tolist() == ["old", "new"]


def test_classes_are_scored_by_accuracy():
    metrics = transfer_job(graded(GRAIN)).run().metrics
    assert metrics["overall_accuracy"] > metrics["untransferred_accuracy"] + 0.1


def test_a_tested_sample_is_trained_on_in_neither_domain():
    job = transfer_job()
    units, names = physical_samples(GRAIN), GRAIN.columns["sample"]
    for domain in domains_of(job, units):
        folds = folds_of(GRAIN, domain, units, 0)
        np.testing.assert_array_equal(np.sort(np.concatenate([f.test for f in folds])), domain.new)
        for fold in folds:
            assert not np.isin(names[fold.test], names[np.r_[fold.old, fold.pool]]).any()


def test_ids_with_other_lab_values_are_no_standards():
    unrelated = GRAIN.changed(trait=np.r_[GRAIN.y[:60], GRAIN.y[:59:-1]])
    with pytest.raises(IncompatibleError, match="needs standards"):
        transfer_job(unrelated, "pds").run()


def test_a_column_of_replicates_joins_whole_samples():
    sacks = np.r_[np.arange(60) // 3, np.arange(60) + 100]
    job = transfer_job(GRAIN.changed(columns={**GRAIN.columns, "sack": sacks}))
    units = independent_units(job, physical_samples(job.data), "sack")
    np.testing.assert_array_equal(units, np.tile(np.arange(60) // 3, 2))


def test_it_needs_two_domains():
    with pytest.raises(PpxError, match="needs two domains"):
        transfer_job(GRAIN.changed(groups=None)).run()
