"""Expand a request into jobs, leaving out what has no meaning for each."""

from collections.abc import Container, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from ppx.errors import PpxError, suggest
from ppx.file_inputs import TEST_KEYS
from ppx.notes import note
from ppx.registry import GROUPS, entries
from ppx.report.labels import label_of
from ppx.runner.config.composer import AUTO, Composer, is_placeholder
from ppx.runner.config.overrides import Axis
from ppx.runner.config.request import RUN_KEYS, Request
from ppx.runner.config.schema import config_settings
from ppx.runner.spec import JobSpec, digest

MOST_JOBS = 100_000
"""More is a slip in a range: planning alone would take a quarter of an hour."""
_PLAIN_KEYS = ("seed", "signatures")
_OF_VARIANTS = ("label", "fixed", "for_task")
_ALWAYS_REPORTED = {"reducer": "none", "index": AUTO, "classifier": "none"}
_FOR_EVERY_STUDY = (
    *("protocol.train", "protocol.repeats"),
    *("task.target", "task.false_alarm_rate", "task.n_endmembers", "task.n_classes"),
)


def plan(request: Request, composer: Composer) -> list[JobSpec]:
    """One job for each distinct config among the variants, crossed with the axes."""
    jobs: dict[str, JobSpec] = {}
    left_out: dict[str, list[str]] = {}
    used: set[str] = set()
    for values in _combinations(request):
        label = values.pop("label", "")
        job, reasons = _job(values, composer)
        used |= values.keys() - reasons.keys()
        for key, reason in reasons.items():
            left_out.setdefault(key, []).append(reason)
        jobs.setdefault(digest(job.config), replace(job, label=str(label)))
    for key, why in left_out.items():
        _report_left_out(key, list(dict.fromkeys(why)), key in used, request, composer, jobs)
    return _labelled(list(jobs.values()), request)


def _combinations(request: Request) -> Iterator[dict[str, Any]]:
    count = 0
    for variant in request.study.variants:
        values = {**request.study.values, **variant, **request.given}
        if variant.get("fixed"):
            values |= variant
        elif variant.keys() & request.given.keys():
            values.pop("label", None)  # it would describe another job
        values.pop("fixed", None)
        if values.pop("for_task", None) not in (None, values.get("task", "classify")):
            continue
        axes = {key: values[key] for key in request.swept if values[key] is request.swept[key]}
        for key, axis in axes.items():
            if not isinstance(axis, Axis):
                raise PpxError(f"{key} is an interval, which only a search takes: search=optuna.")
        for point in product(*(axis.values for axis in axes.values())):
            if (count := count + 1) > MOST_JOBS:
                raise PpxError(f"This sweep has over {MOST_JOBS:,} jobs. Use fewer values.")
            yield values | dict(zip(axes, point, strict=True))


def _job(values: Mapping[str, Any], composer: Composer) -> tuple[JobSpec, dict[str, str]]:
    """The job, and the reason for each of `values` that it does not use."""
    asked, values = values, {**_suited(values), **values}
    options, reasons = _options(values, composer)
    settings = {key: values[key] for key in _PLAIN_KEYS if key in values}
    for key, value in values.items():
        if key not in (*GROUPS, *_PLAIN_KEYS):
            targets = _targets(key, options, composer)
            settings |= dict.fromkeys(targets, value)
            if not targets:
                group = key.split(".")[0]
                reasons[key] = (
                    _shown(options[group]) if group in options else f"task {options['task']}"
                )
    if settings.get("signatures") and _targets("dataset.signatures", options, composer):
        settings.setdefault("dataset.signatures", settings["signatures"])
    reasons = {key: reason for key, reason in reasons.items() if key in asked}
    choices = {group: _shown(option) for group, option in options.items()}
    choices |= {k: v for k, v in _ALWAYS_REPORTED.items() if k not in choices}
    return JobSpec("", choices, {}, settings, composer.resolve(options, settings)), reasons


def _suited(values: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults that follow from the rest of the job: chiefly a protocol that it cannot fool."""
    if any(values.get(key) for key in TEST_KEYS):
        if values.get("protocol", "given") != "given":
            raise PpxError("--test is the split already: leave protocol=... out.")
        return {"protocol": "given", "task.refit": False}
    if values.get("protocol.column"):
        return {"protocol": "given"}
    if values.get("spatial", "none") != "none":
        return {"protocol": "blocks"}
    return {"protocol": "grouped"} if values.get("dataset.groups") else {}


def _options(values: Mapping[str, Any], composer: Composer) -> tuple[dict, dict[str, str]]:
    """The option of each group that the task uses, and the reasons for dropping any other."""
    options = {group: values.get(group, composer.default(group)) for group in ("task", "dataset")}
    task = composer.entry("task", str(options["task"]))
    uses = task.traits.get("uses", {})
    options |= {group: values.get(group, default) for group, default in uses.items()}
    options |= _brought(options, uses, values, composer)
    reasons = {g: f"task {task.name}" for g in GROUPS if g in values and g not in options}
    if "preprocess" in options:
        chain = options["preprocess"]
        chain = [str(step) for step in (chain if isinstance(chain, list) else [chain])]
        options["preprocess"] = [step for step in chain if step != "none"]
        if len(set(options["preprocess"])) < len(options["preprocess"]):
            raise PpxError("preprocess names one step twice. Each step can be used once.")
    methods = []
    for group, option in options.items():
        if group != "preprocess" and not _is_left_open(group, option, uses):
            methods.append(composer.entry(group, str(option)))
    takes_index = task.traits.get("reads_index") or any("index" in m.settings for m in methods)
    if options.get("index", AUTO) != AUTO and not takes_index:
        options["index"], reasons["index"] = AUTO, options.get("reducer", f"task {task.name}")
    return options, reasons


def _brought(
    options: Mapping[str, Any], uses: Mapping[str, Any], chosen: Container[str], composer: Composer
) -> dict[str, str]:
    """The options that the job's methods bring, for those of the task's groups that are open."""
    brought: dict[str, str] = {}
    for group, option in options.items():
        if group != "preprocess" and not _is_left_open(group, option, uses):
            brought |= composer.entry(group, str(option)).traits.get("brings", {})
    return {group: brought[group] for group in brought if group in uses and group not in chosen}


def _is_left_open(group: str, option: Any, uses: Mapping[str, Any]) -> bool:
    """Whether this is the `auto` that is no method, but leaves the choice to the task."""
    return uses.get(group) == AUTO and is_placeholder(group, option)


def _targets(key: str, options: Mapping[str, Any], composer: Composer) -> list[str]:
    """The places in this job's config that `key` sets: none, if its option lacks the setting."""
    group, _, setting = key.partition(".")
    if group not in GROUPS:
        known = (*GROUPS, *_PLAIN_KEYS, *RUN_KEYS)
        owners = [g for g in GROUPS if g in options and _targets(f"{g}.{key}", options, composer)]
        hint = f"Did you mean '{owners[0]}.{key}'?" if owners else suggest(group, known)
        raise PpxError(f"There is no group or setting '{group}'. {hint}")
    if group == "preprocess":
        step, _, setting = setting.rpartition(".")
        steps = [each for each in options.get(group, ()) if step in ("", each)]
        having = [s for s in steps if setting in config_settings(composer.entry(group, s))]
        return [f"preprocess.{each}.{setting}" for each in having]
    if group not in options or is_placeholder(group, options[group]):
        return []
    return [key] if setting in config_settings(composer.entry(group, options[group])) else []


def _report_left_out(
    key: str,
    where: list[str],
    is_used: bool,
    request: Request,
    composer: Composer,
    jobs: Mapping[str, JobSpec],
) -> None:
    """A note for a key that some jobs cannot use; an error for a setting that none can."""
    group, setting = key.split(".")[0], key.split(".")[-1]
    if not is_used and key not in GROUPS:
        owners = [n for n, entry in entries(group).items() if setting in config_settings(entry)]
        nodes = [job.config[group] for job in jobs.values() if group in job.config]
        is_demanded = key in request.given and bool(nodes) and key not in _FOR_EVERY_STUDY
        if is_demanded or not owners:
            raise PpxError(_unknown_setting(key, where, owners, nodes))
    is_for_fixed_jobs = is_used and any(each.get("fixed") for each in request.study.variants)
    if key in request.given and not is_for_fixed_jobs:
        users = [n for n, task in entries("task").items() if key in task.traits.get("uses", {})]
        hint = f" It is for task={' or '.join(users)}." if key != "index" and users else ""
        note(f"{key} has no meaning for {', '.join(where)}, and is left out there.{hint}")


def _unknown_setting(key: str, where: list[str], owners: list[str], nodes: list[Any]) -> str:
    group, setting = key.split(".")[0], key.split(".")[-1]
    steps = [step for node in nodes for step in (node if isinstance(node, list) else [node])]
    known = dict.fromkeys(each for step in steps for each in step if each != "name")
    if setting in ("random_state", "index"):
        hint = f"Write {'seed' if setting == 'random_state' else 'index'}=... instead."
    elif owners:
        hint = f"It belongs to {group}={' or '.join(owners)}."
    else:
        everyone = (each for entry in entries(group).values() for each in config_settings(entry))
        hint = suggest(setting, known or dict.fromkeys(everyone))
    return f"The {group} {' or '.join(where)} has no setting '{setting}'. {hint}"


def _labelled(jobs: list[JobSpec], request: Request) -> list[JobSpec]:
    """Give each job its values of the keys that vary, and a label that says what they are."""
    in_variants = [key for variant in request.study.variants for key in variant]
    keys = [key for key in dict.fromkeys([*in_variants, *request.swept]) if key not in _OF_VARIANTS]
    points = [{key: _value_of(key, job) for key in keys} for job in jobs]
    varying = [key for key in keys if len({repr(point[key]) for point in points}) > 1]
    if "instrument" in varying and "instrument" not in request.swept:
        varying.remove("instrument")  # it goes with the reducer, which names the variant
    labelled = []
    for job, point in zip(jobs, points, strict=True):
        axes = {key: value for key, value in point.items() if value is not ...}
        shown = [k for k in varying if k in axes and (not job.label or k in request.swept)]
        words = label_of({key: axes[key] for key in shown}, job.config["preprocess"])
        label = f"{job.label} {words}".strip() or label_of(_methods(job), job.config["preprocess"])
        labelled.append(replace(job, axes=axes, label=label))
    return labelled


def _value_of(key: str, job: JobSpec) -> Any:
    """The job's value of a key as the user spelt it, or `...` where it has none."""
    if key in GROUPS:
        return job.choices[key] if key in job.config else ...
    group, setting = key.split(".")[0], key.split(".")[-1]
    in_steps = (v for k, v in job.overrides.items() if k.startswith(group) and k.endswith(setting))
    return job.overrides.get(key, next(in_steps, ...) if key == f"preprocess.{setting}" else ...)


def _methods(job: JobSpec) -> dict[str, str]:
    shown = ("reducer", "index", "classifier", "regressor", "detector", "endmembers")
    methods = {g: job.choices[g] for g in shown if g in job.config and job.choices[g] != AUTO}
    if methods.get("reducer") == "none" and not methods.keys() & {"classifier", "regressor"}:
        del methods["reducer"]  # a detector or an unmixing usually has none
    return methods or {"task": job.choices["task"]}


def _shown(option: str | list[str]) -> str:
    return "+".join(option) or "none" if isinstance(option, list) else option
