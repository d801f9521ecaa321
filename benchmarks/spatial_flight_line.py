"""`ppx apply` with a model of `spatial=auto` on a flight line: its heap, its time and its map."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import patch

import numpy as np

import ppx
from benchmarks import generated_flight_line as line
from benchmarks.harness import peak_heap
from benchmarks.record import record, table
from ppx.gdal import gdal
from ppx.models.model import Model
from ppx.notes import collect_notes
from ppx.spatial.base import strips
from ppx.tasks.base.job import Job, Option

_SMALL_SIDE, _CHECKED_ROWS = 100, 200


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, collect_notes():
        folder = Path(scratch)
        scene, model = line.write_scene(folder, "bil", line.SIDE), _fitted(folder)
        model.save(folder / "model.ppx")
        seconds, heap = _applied(folder / "model.ppx", scene, folder / "map.tif")
        same = _same_as_in_one_piece(model, scene, folder / "map.tif")
    record(
        "speed_spatial_flight_line",
        title="A flight line with `spatial=auto`",
        method=f"""The whole command `ppx apply` on {line.SIDE:,} x {line.SIDE:,} x {line.BANDS} of
            int16 (841 MB, BIL). The model has {line.CLASSES} classes, ten labels of each, wide
            context, which is the slower kind, and 200 trees. The last column compares the map's
            first {_CHECKED_ROWS} rows, made in several strips, with those made in one piece.""",
        tables=[
            table(
                ["CPU seconds", "Heap MB (limit 1,500)", "Pixels that are the same"],
                [[f"{seconds:.0f}", f"{heap:,.0f}", f"{same:.4%}"]],
            )
        ],
        command="python -m benchmarks.spatial_flight_line",
        timed=True,
    )


def _fitted(folder: Path) -> Model:
    small = line.write_scene(folder, "bil", _SMALL_SIDE)
    options = {
        "task": Option("classify", {"refit": False}),
        "reducer": Option("none"),
        "spatial": Option("auto", {"context": "wide"}),
        "classifier": Option("extra_trees"),
        "protocol": Option("holdout", {"train": 10, "repeats": 1}),
    }
    model = Job(ppx.read(small, labels=line.write_labels(folder, _SMALL_SIDE)), options).run().model
    assert model is not None
    return model


def _applied(model: Path, scene: Path, out: Path) -> tuple[float, float]:
    command = [sys.executable, "-m", "ppx", "apply", model, scene, "--out", out]
    before = os.times()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        heap = peak_heap(
            lambda: os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT), process.pid, 0.05
        )
    if process.returncode:
        raise RuntimeError(f"ppx apply ended with the status {process.returncode}.")
    after = os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system, heap


def _same_as_in_one_piece(model: Model, scene: Path, written: Path) -> float:
    cut = ppx.read(scene, window=[0, 0, _CHECKED_ROWS + 50, line.SIDE], keep_constant=True)
    with patch.object(strips, "STRIP_VALUES", 2**40):
        whole = model.predict(cut)[: _CHECKED_ROWS * line.SIDE].astype(int)
    with gdal() as rasterio, rasterio.open(written) as image:
        return float(np.mean(image.read(1)[:_CHECKED_ROWS].ravel() == whole))


if __name__ == "__main__":
    main()
