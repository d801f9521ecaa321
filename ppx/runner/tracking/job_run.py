"""One job's record as an MLflow run."""

import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mlflow.entities import Dataset, DatasetInput, InputTag, Metric, Param, RunTag

from ppx.report.labels import value_text
from ppx.runner.tracking.pyfunc import write_mlflow_model
from ppx.runner.tracking.store import Store
from ppx.runner.tracking.summary import as_tags
from ppx.verdicts.record import FORMAT_VERSION, Record

LARGEST_ARTIFACT = 50_000_000
"""Bytes. A larger file, such as a big scene's component image, stays in the job's folder only."""


def log_job(store: Store, record: Record, parent: Any) -> str:
    """Log `record` under the run `parent`. The run ends only once it is complete."""
    client, content = store.client, record.content
    identity = {
        "mlflow.parentRunId": parent.run_id,
        "ppx.sweep": content["sweep"],
        "ppx.job": content["id"],
        "ppx.format_version": str(FORMAT_VERSION),
    }
    start, end = (int(content[key] * 1000) for key in ("started", "finished"))
    run_id = client.create_run(
        parent.experiment_id, start, identity, record.label[:240]
    ).info.run_id
    client.log_batch(run_id, list(_metrics(record, end)), _params(record), _tags(record))
    if content["data"]:
        client.log_inputs(run_id, [_input(record)])
    log_files(store, run_id, record.folder, record.folder.rglob("*"))
    if (record.folder / "model.ppx").exists():
        with tempfile.TemporaryDirectory() as folder:
            write_mlflow_model(Path(folder), record.folder / "model.ppx")
            client.log_artifacts(run_id, folder, "model")
    client.set_terminated(run_id, "FINISHED" if record.status == "ok" else "FAILED", end)
    return run_id


def log_files(store: Store, run_id: str, root: Path, files: Iterable[Path]) -> None:
    for file in files:
        is_wanted = file.name not in ("arrays.npz", "panels.json") and file.name[0] != "."
        if is_wanted and file.is_file() and file.stat().st_size <= LARGEST_ARTIFACT:
            place = file.parent.relative_to(root).as_posix()
            store.client.log_artifact(run_id, str(file), None if place == "." else place)


def safe_keys(names: Iterable[str]) -> dict[str, str]:
    """A distinct key that MLflow takes for each name, which may hold a class's after a slash."""
    keys: dict[str, str] = {}
    for name in names:
        parts = [re.sub(r"[^\w .-]|^\.|\.$", "_", part) or "_" for part in name.split("/", 1)]
        key = stem = "/".join(parts)[:240]
        for copy in range(2, len(keys) + 3):
            if key not in keys.values():
                break
            key = f"{stem}_{copy}"
        keys[name] = key
    return keys


def _metrics(record: Record, timestamp: int) -> Iterator[Metric]:
    """MLflow would store NaN as 0, so it is left out."""
    series = {name: ([0], [value]) for name, value in record.metrics.items()}
    series |= {name: record.curve(name) for name in record.content["curves"]}
    for name, key in safe_keys(series).items():
        for step, value in zip(*series[name], strict=True):
            if math.isfinite(value):
                yield Metric(key, float(value), timestamp, int(step))


def _params(record: Record) -> list[Param]:
    return [
        Param(key, (repr(value) if isinstance(value, float) else value_text(value))[:6000])
        for key, value in record.flat_config.items()
    ]


def _tags(record: Record) -> list[RunTag]:
    content = record.content
    tags = {f"version.{name}": number for name, number in content["versions"].items()}
    tags |= {"ppx.dir": str(record.folder), "ppx.code": content["code"]}
    optional = {
        "ppx.data_hash": (content["data"] or {}).get("hash"),
        "ppx.split": record.details.get("split"),
        "ppx.error": content["error"] and content["error"][:4800],
        "ppx.trial": "true" if content["is_trial"] else None,
    }
    tags |= {key: value for key, value in optional.items() if value} | as_tags(record)
    return [RunTag(key, value) for key, value in tags.items()]


def _input(record: Record) -> DatasetInput:
    data, chosen = record.content["data"], record.config["dataset"]
    dataset = Dataset(
        name=data["name"][:500],
        digest=data["hash"],
        source_type="local",
        source=json.dumps({"uri": chosen.get("path") or chosen["name"]}),
        profile=json.dumps({"num_rows": data["samples"], "num_bands": data["bands"]}),
    )
    return DatasetInput(dataset, [InputTag("mlflow.data.context", record.choices["task"])])
