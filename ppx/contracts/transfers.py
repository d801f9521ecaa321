"""The contract of a calibration transfer."""

import inspect
from collections.abc import Iterator
from typing import Any

import numpy as np

from ppx.contracts.finding import Finding, require
from ppx.contracts.methods import round_trip
from ppx.contracts.trial_scene import trial_scene
from ppx.data.dataset import Dataset
from ppx.registry import Entry, make
from ppx.tasks.base.job import Job, Option
from ppx.transfer.base.method import TransferMethod


def check_transfer(entry: Entry) -> Iterator[Finding]:
    """Adapt a model to an instrument with another gain and offset, in each way that it claims."""
    yield require(
        inspect.isclass(entry.target) and issubclass(entry.target, TransferMethod),
        "derives from ppx.TransferMethod",
        "A transfer must be a class that derives from ppx.TransferMethod.",
    )
    method = make("transfer", entry.name)
    for task in method.suits:
        scene = trial_scene(has_trait=task == "regress")
        model = _job(task, scene).run().model
        assert model is not None
        standards = scene.X[::19]
        evidence: dict[str, dict[str, Any]] = {
            "labels": {"y": np.asarray(scene.y)[::19]},
            "standards": {"standards": standards},
            "population": {"same_population": True},
        }
        for name in method.learns_from:
            new = 1.05 * standards + 0.02
            adapted = model.adapted(new, method=method, old_data=scene, **evidence[name])
            yield require(
                np.isfinite(adapted.outputs(new)).all(),
                f"adapts a model of task={task} from {name}",
                f"A model of task={task} that it adapted from {name} gives NaN.",
            )
        yield round_trip(adapted)


def _job(task: str, scene: Dataset) -> Job:
    chosen = {"task": task, "reducer": "none", "classifier": "lda", "regressor": "ridge"}
    options = {group: Option(name) for group, name in chosen.items()}
    return Job(scene, options | {"protocol": Option("holdout", {"repeats": 2})})
