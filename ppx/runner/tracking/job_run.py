"""One job's record as an MLflow run."""

import json
import math
import re
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

from ppx.report.labels import value_text
from ppx.runner.tracking.pyfunc import model_description
from ppx.runner.tracking.store import Input, Metric, NewRun, Store, StoredRun
from ppx.runner.tracking.summary import LONGEST_TAG, as_tags
from ppx.verdicts.record import FORMAT_VERSION, Record

LONGEST_NAME, _LONGEST_PARAMETER = 240, 6000
"""MLflow refuses a name of over 250 characters, and cuts a parameter at 6,000."""
LARGEST_ARTIFACT = 50_000_000
"""Bytes. A larger file, such as a big scene's component image, stays in the job's folder only."""


def log_job(store: Store, record: Record, parent: StoredRun) -> str:
    """Log `record` under the run `parent`. The run ends only once it is complete."""
    start, end = (int(record.content[key] * 1000) for key in ("started", "finished"))
    tags = {"mlflow.parentRunId": parent.run_id, **_tags(record)}
    metrics = list(_metrics(record, end))
    run = NewRun(
        record.label[:LONGEST_NAME], start, tags, _params(record), metrics, input_of(record)
    )
    run_id = store.start_run(parent.experiment_id, run)
    log_files(store, run_id, record.folder, record.folder.rglob("*"))
    if (model := record.folder / "model.ppx").exists():
        with tempfile.TemporaryDirectory() as folder:
            description = Path(folder, "MLmodel")
            description.write_text(model_description(), encoding="utf-8")
            store.add_files(run_id, {"model/MLmodel": description, "model/model.ppx": model})
    store.end_run(run_id, "FINISHED" if record.status == "ok" else "FAILED", end)
    return run_id


def log_files(store: Store, run_id: str, root: Path, files: Iterable[Path]) -> None:
    wanted = {file.relative_to(root).as_posix(): file for file in files if _is_artifact(file)}
    store.add_files(run_id, wanted)


def _is_artifact(file: Path) -> bool:
    is_wanted = file.name not in ("arrays.npz", "panels.json") and file.name[0] != "."
    return is_wanted and file.is_file() and file.stat().st_size <= LARGEST_ARTIFACT


def safe_keys(names: Iterable[str]) -> dict[str, str]:
    """A distinct key that MLflow takes for each name, which may hold a class's after a slash."""
    keys: dict[str, str] = {}
    for name in names:
        parts = [re.sub(r"[^\w .-]|^\.|\.$", "_", part) or "_" for part in name.split("/", 1)]
        key = stem = "/".join(parts)[:LONGEST_NAME]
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


def _params(record: Record) -> dict[str, str]:
    return {
        key: (repr(value) if isinstance(value, float) else value_text(value))[:_LONGEST_PARAMETER]
        for key, value in record.flat_config.items()
    }


def _tags(record: Record) -> dict[str, str]:
    content = record.content
    tags = {
        "ppx.sweep": content["sweep"],
        "ppx.job": content["id"],
        "ppx.format_version": str(FORMAT_VERSION),
        "ppx.dir": str(record.folder),
        "ppx.code": content["code"],
        "ppx.data_hash": (content["data"] or {}).get("hash"),
        "ppx.split": record.split,
        "ppx.error": content["error"] and content["error"][:LONGEST_TAG],
        "ppx.trial": content["is_trial"] and "true",
        **{f"version.{name}": number for name, number in content["versions"].items()},
    }
    return {key: value for key, value in tags.items() if value} | as_tags(record)


def input_of(record: Record) -> Input | None:
    data, chosen = record.content["data"], record.config["dataset"]
    if not data:
        return None
    return Input(
        name=data["name"][:LONGEST_NAME],
        digest=data["hash"],
        source=json.dumps({"uri": chosen.get("path") or chosen["name"]}),
        profile=json.dumps({"num_rows": data["samples"], "num_bands": data["bands"]}),
        context=record.choices["task"],
    )
