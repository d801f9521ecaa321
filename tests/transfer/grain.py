"""Models of simulated grain on an old instrument, and the same grain on a new one."""

from functools import cache

import numpy as np

import ppx
from ppx.tasks.base.job import Job, Option
from ppx.tasks.transfer.models import trained, with_uncertainty

BOTH = ppx.make("dataset", "two_instruments", n_samples=200).changed(groups=None)
OLD, NEW, TEST = (BOTH.subset(np.arange(*ends)) for ends in ((0, 70), (200, 270), (270, 400)))
TEN = NEW.subset(np.arange(10))


def graded(data):
    """As three classes of protein."""
    labels = np.digitize(data.trait, [11.3, 12.7])
    return data.changed(trait=None, labels=labels, class_names=("feed", "mill", "top"))


@cache
def old_model(head="pls", reducer="none"):
    kind, data = ("classifier", graded(OLD)) if head == "lda" else ("regressor", OLD)
    job, rows = Job(data, {"reducer": Option(reducer), kind: Option(head)}), np.arange(70)
    return with_uncertainty(job, trained(job, rows, None), rows, None)


def rmse(model, data=TEST):
    return np.sqrt(np.mean((model.predict(data) - data.y) ** 2))
