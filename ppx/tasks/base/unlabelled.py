"""Keep the labels that a task is scored against away from a reducer that does not need them."""

from sklearn.base import BaseEstimator
from sklearn.utils import get_tags

from ppx.data.dataset import Dataset
from ppx.tasks.base.job import Job


def needs_labels(job: Job) -> bool:
    """Whether the reducer is supervised."""
    reducer = job.make("reducer")
    return isinstance(reducer, BaseEstimator) and get_tags(reducer).target_tags.required


def learns_from_labels(job: Job) -> bool:
    """Whether the reducer is supervised, or was told to take its signatures from the classes."""
    return job.options["reducer"].settings.get("source") == "classes" or needs_labels(job)


def unlabelled(data: Dataset) -> Dataset:
    return data.changed(labels=None, class_names=(), class_numbers=())
