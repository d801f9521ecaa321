"""The job that a spatial one is held against: the same, but with each pixel on its own."""

from dataclasses import replace

from ppx.registry import lookup
from ppx.tasks.base.job import Job, Option


def without_context(job: Job) -> Job:
    """Methods that the spatial option brought with it give way to the task's defaults."""
    defaults = lookup("task", job.options["task"].name).traits["uses"]
    brought = lookup("spatial", job.options["spatial"].name).traits.get("brings", {})
    options = {**job.options, "spatial": Option("none")}
    for group, name in brought.items():
        if group in options and options[group].name == name:
            options[group] = Option(defaults[group])
    return replace(job, options=options)
