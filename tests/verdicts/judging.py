"""Run jobs in this process, and judge them as a sweep would."""

import json
from pathlib import Path

from ppx.notes import Caveat, collect_notes
from ppx.report.answers.answer import Answer
from ppx.report.ranking import Ranking
from ppx.tasks.base.verdict import store_cautions
from ppx.verdicts.record import Record
from tests.labelled_data import classify_job, regress_job


def stored(metrics, details, label="job", axes=None, **choices):
    """A record that has been through JSON, as a stored one has."""
    choices = {"task": "any", "reducer": "none", **choices}
    content = {
        **{"status": "ok", "label": label, "is_trial": False, "axes": axes or {}},
        **{"choices": choices, "metrics": metrics, "details": details},
        "config": {"seed": 0, "signatures": None, "preprocess": []}
        | {group: {"name": name} for group, name in choices.items()},
        "ranking": {"by": "-rmse" if "rmse" in metrics else "overall_accuracy"},
        "data": {"name": "data", "hash": "data"},
    }
    return Record(json.loads(json.dumps(content, default=lambda x: x.tolist())), Path())


def ran(data, label="job", axes=None, **chosen):
    chosen = {"reducer": "none", "protocol": ("holdout", {"repeats": 3})} | chosen
    job = (classify_job if data.trait is None else regress_job)(data, **chosen)
    with collect_notes() as notes:
        result = job.run()
    store_cautions(result.details, [text for text in notes if isinstance(text, Caveat)])
    return stored(result.metrics, result.details, label, axes, reducer=job.options["reducer"].name)


def budgets(data, counts, **chosen):
    """Jobs with so many bands, and one on all."""
    if data.trait is not None:
        chosen["regressor"] = "linear"
    jobs = [
        ran(data, str(n), {"reducer.n_bands": n}, reducer=("best_bands", {"n_bands": n}), **chosen)
        for n in counts
    ]
    return [*jobs, ran(data, "all", **chosen)]


def answer_to(*records):
    return Answer.of(Ranking.of(records))


def verdict_on(*records):
    """As data, with the kinds of its cautions under `careful`."""
    (verdict,) = answer_to(*records).as_data()
    return verdict | {"careful": {each["kind"]: each["figures"] for each in verdict["cautions"]}}
