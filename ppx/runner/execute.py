"""Run planned jobs in this process, keeping the data and fitted reducers between them."""

import time
import traceback
import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import Caveat, collect_notes, note
from ppx.registry import lookup, make
from ppx.report.scene_grid import stored_grid
from ppx.runner import job_folder
from ppx.runner.config.paths import hashes_of_named_files
from ppx.runner.process import mend_compilation_cache, out_of_memory
from ppx.runner.spec import JobSpec, digest
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.verdict import store_cautions
from ppx.writing.atomic import WriteError, write_text


class Executor:
    """Holds the latest data set and the latest group of fitted reducers, and no others."""

    def __init__(self) -> None:
        self._data_key = self._reducer_key = ""
        self._inputs: tuple[Dataset, Dataset | None, list[str]] | PpxError
        self._fitted: dict[str, Any] = {}
        self._latest: dict[str, Any] = {}

    def run(self, spec: JobSpec) -> None:
        """Run a job and write its folder, whether it succeeds or not.

        Raises `WriteError` if not even its config or its result can be written.
        """
        job_folder.begin(spec)
        outcome: dict[str, Any] = {"started": time.time()}
        status = "ok"
        with collect_notes() as notes, warnings.catch_warnings(record=True) as warned:
            try:
                self._attempt(spec, outcome)
            except IncompatibleError as error:
                status, outcome["error"] = "skipped", str(error)
            except (Exception, SystemExit) as error:
                status, outcome["error"] = "failed", _cause(error, Path(spec.folder))
        if caveats := [text for text in notes if isinstance(text, Caveat)]:
            store_cautions(outcome.setdefault("details", {}), caveats)
        said = dict.fromkeys(f"{w.category.__name__}: {w.message}" for w in warned)
        notes += [text for text in said if not mend_compilation_cache(text)]
        job_folder.finish(spec, status, notes=notes, **outcome)

    def job(self, spec: JobSpec) -> Job:
        data, signatures = self._load(spec.config)
        if spec.reducer_key != self._reducer_key:
            self._reducer_key, self._fitted = spec.reducer_key, {}
        nodes = {group: node for group, node in spec.config.items() if isinstance(node, dict)}
        return Job(
            data,
            options={group: _option(node) for group, node in nodes.items()},
            preprocess=tuple(_option(step) for step in spec.config["preprocess"]),
            signatures=signatures,
            seed=spec.config["seed"],
            fitted=self._fitted,
            latest=self._latest,
        )

    def _attempt(self, spec: JobSpec, outcome: dict[str, Any]) -> None:
        try:
            job = self.job(spec)
            if require := lookup("task", job.options["task"].name).traits.get("needs"):
                require(job.data)
            outcome["data"] = describe_data(job, spec.config)
        except PpxError:
            outcome["unreadable_input"] = True
            raise
        start = time.perf_counter()
        if spec.is_trial:
            from ppx.tasks.base.supervised.tuning import on_training_part

            job = on_training_part(job)
        result = job.run()
        seconds = time.perf_counter() - start + sum(job.borrowed.values())  # as if it ran alone
        job_folder.write_outputs(Path(spec.folder), result)
        outcome["metrics"] = {**result.metrics, "total_seconds": seconds}
        outcome["ranking"] = _ranking(job.options["task"].name, result.metrics)
        outcome["details"] = result.details
        outcome["curves"] = {
            name: {"steps": list(curve), "values": list(curve.values())}
            for name, curve in result.curves.items()
        }

    def _load(self, config: Mapping[str, Any]) -> tuple[Dataset, Dataset | None]:
        chosen = _option(config["dataset"])
        settings = dict(chosen.settings)
        if "random_state" in lookup("dataset", chosen.name).settings:
            settings["random_state"] = config["seed"]
        key = digest([chosen.name, settings, config["signatures"]])
        if key != self._data_key:
            try:
                self._inputs = _read(chosen.name, settings, config["signatures"])
            except PpxError as error:
                self._inputs = error
            self._data_key = key
        if isinstance(self._inputs, PpxError):
            raise self._inputs
        data, signatures, notes = self._inputs
        for text in notes:
            note(text)
        return data, signatures


def describe_data(job: Job, config: Mapping[str, Any]) -> dict[str, Any]:
    """What a result says of its inputs. `--resume` and remote jobs compare the whole of it."""
    data, known = job.data, job.signatures
    return {
        "name": data.name,
        "hash": data.fingerprint,
        "samples": data.n_samples,
        "bands": data.n_bands,
        "left_out": (data.origin.file_samples or data.n_samples) - data.n_samples,
        "unit": data.axis.unit,
        "grid": stored_grid(data),
        "ids": digest(_names(data)),
        "signatures": known and digest([known.fingerprint, _names(known)]),
        "other_files": hashes_of_named_files(config),
    }


def _ranking(task: str, metrics: Mapping[str, float]) -> dict[str, Any]:
    """A task's `rank_by` may list several metrics, of which the first that the job has counts."""
    traits = lookup("task", task).traits
    named = traits.get("rank_by", ())
    present = (
        by for by in ([named] if isinstance(named, str) else named) if by.lstrip("-") in metrics
    )
    return {"by": next(present, None), "columns": traits.get("columns", ())}


def _names(data: Dataset) -> list[str]:
    return [] if data.sample_names is None else [str(name) for name in data.sample_names]


def _read(
    name: str, settings: Mapping[str, Any], signatures: str | None
) -> tuple[Dataset, Dataset | None, list[str]]:
    with collect_notes() as notes:
        data, known = make("dataset", name, **settings), None
        if not isinstance(data, Dataset):
            raise PpxError(f"The dataset '{name}' must return a ppx.Dataset.")
        if signatures:
            from ppx.reading.reading import read_signatures

            known = read_signatures(signatures)
    return data, known, list(dict.fromkeys([*data.notes, *notes]))


def _option(node: Mapping[str, Any]) -> Option:
    return Option(node["name"], {key: value for key, value in node.items() if key != "name"})


def _cause(error: BaseException, folder: Path) -> str:
    """One line on what went wrong. A fault that ppx did not foresee also leaves its traceback."""
    if isinstance(error, PpxError):
        return str(error)
    if isinstance(error, MemoryError):
        return out_of_memory(error)
    with suppress(WriteError):
        write_text(folder / "error.log", "".join(traceback.format_exception(error)))
    return f"{type(error).__name__}: {next(iter(str(error).strip().splitlines()), '')}"
