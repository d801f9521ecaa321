"""What a `ppx run` command asks for: a study, changed by overrides and flags."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ppx.errors import PpxError
from ppx.file_inputs import FILE_INPUTS, FileInput, absolute
from ppx.runner.config.overrides import Axis, Interval, parse_overrides
from ppx.runner.config.study import Study, load_study

RUN_KEYS = ("launcher", "search", "tracking", "figures")
"""Keys that steer the command as a whole and are no part of a job's config."""


@dataclass(frozen=True)
class Request:
    """`given` are the user's own values, which beat the study's and must all be of use."""

    study: Study
    given: Mapping[str, Any]
    run_values: Mapping[str, Any] = field(default_factory=dict)

    @property
    def values(self) -> dict[str, Any]:
        return {**self.study.values, **self.given}

    @property
    def swept(self) -> dict[str, Axis | Interval]:
        return {k: v for k, v in self.values.items() if isinstance(v, Axis | Interval)}

    @property
    def is_sweep(self) -> bool:
        return bool(self.swept) or len(self.study.variants) > 1


def read_request(
    words: Sequence[str], multirun: bool = False, flags: Mapping[str, Any] | None = None
) -> Request:
    """From `[STUDY] [OVERRIDE...]`, and the values of `FILE_INPUTS` by their names."""
    named = [word for word in words if "=" not in word or Path(word).suffix in (".yaml", ".yml")]
    named = [word for word in named if "=" not in word or Path(word).is_file()]
    if len(named) > 1:
        raise PpxError(f"'{named[1]}' is no override: write KEY=VALUE, and name one study at most.")
    study = load_study(named[0] if named else None)
    given = parse_overrides(word for word in words if word not in named)
    may_sweep = multirun or Request(study, {}).is_sweep or "search" in {**study.values, **given}
    if not may_sweep and (swept := Request(study, given).swept):
        key = next(iter(swept))
        raise PpxError(f"{key} has several values. Add -m to sweep, or write a list as [a,b].")
    request = _with_files(Request(study, given), {k: v for k, v in (flags or {}).items() if v})
    return Request(
        replace(request.study, values=_job_values(request.study.values)),
        _job_values(request.given),
        {key: value for key, value in request.values.items() if _is_run_key(key)},
    )


def _with_files(request: Request, flags: Mapping[str, Any]) -> Request:
    if "data" in flags:
        request = _with_data(request, _value_of(FILE_INPUTS["data"], flags["data"]))
    given = dict(request.given)
    for each in FILE_INPUTS.values():
        if each.name == "data" or each.name not in flags:
            continue
        if each.key.startswith("dataset.") and request.values.get("dataset") != "file":
            raise PpxError(f"{each.flag} goes with --data, in a study that reads it as its data.")
        given[each.key] = _value_of(each, flags[each.name])
    if "dataset.trait" in given and request.study.values.get("task", "classify") == "classify":
        given.setdefault("task", "regress")
    return Request(request.study, given)


def _with_data(request: Request, paths: str | list[str]) -> Request:
    """The user's data takes the place of the study's data set, and of that one's settings."""
    study = request.study
    if study.data_as:
        return Request(study, {**request.given, study.data_as: paths})
    if request.given.get("dataset", "file") != "file":
        raise PpxError("--data and dataset=... both choose the data: give one of them.")
    if study.values.get("dataset") != "file":
        variants = tuple(_without_dataset(variant) for variant in study.variants)
        study = replace(study, values=_without_dataset(study.values), variants=variants)
    return Request(study, {**request.given, "dataset": "file", FILE_INPUTS["data"].key: paths})


def _value_of(each: FileInput, texts: str | Sequence[str]) -> Any:
    """The config's value for a flag: its text, or else a list of files or an `Axis` to sweep."""
    several = [texts] if isinstance(texts, str) else texts
    values = [absolute(text, folders=each.holds == "spectra") for text in several]
    if len(values) == 1:
        return values[0]
    return Axis(tuple(values)) if each.repeated == "swept" else values


def _without_dataset(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key.split(".")[0] != "dataset"}


def _is_run_key(key: str) -> bool:
    return key.split(".")[0] in RUN_KEYS


def _job_values(values: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in values.items() if not _is_run_key(key)}
