"""A 4 GB ENVI scene through `ppx info`, a PCA fit and `ppx apply`, beside one a tenth its size."""

import io
import tempfile
import time
from collections.abc import Iterator
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path

import numpy as np
import rasterio

import ppx
from benchmarks.generated_scene import generated_scene
from benchmarks.harness import Limit, peak_heap
from ppx.cli.main import main

ROWS, COLUMNS, BANDS = 10_000, 1000, 200
"""Of int16, which has the most pixels to the byte."""
_TILE_ROWS, _MARGIN, _FILL = 100, 20, -9999


def rows() -> Iterator[Limit]:
    tile = generated_scene(_TILE_ROWS, COLUMNS, BANDS, np.int16)
    tile[:, :_MARGIN] = _FILL
    _measured(tile, _TILE_ROWS)  # imports and compiles
    small, large = _measured(tile, ROWS // 10), _measured(tile, ROWS)
    for step, (seconds, heap) in large.items():
        yield Limit(f"{step}, 4 GB ENVI scene, in {seconds:.0f} CPU s: heap", heap, 1500, "MB")
    for step, (seconds, _) in large.items():
        yield Limit(
            f"{step}: CPU time, ten times the pixels", seconds / small[step][0], 12, "times"
        )


def _measured(tile: np.ndarray, n_rows: int) -> dict[str, tuple[float, float]]:
    """The CPU seconds and the peak heap of each command, on a scene that is deleted afterwards."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        scene, out, scores = _write_scene(folder, tile, n_rows), folder / "out", folder / "pca.tif"
        fit = ["run", "task=explore", "reducer=pca", "reducer.n_components=3", "figures=none"]
        results = {"`ppx info`": _command("info", scene)}
        results["`ppx run` with PCA"] = _command(*fit, "--data", scene, "--out", out)
        model = next(out.glob("*/*/*/model.ppx"))
        results["`ppx apply`"] = _command("apply", model, scene, "--out", scores)
        _check_last_row(scores, ppx.load_model(model).transform(tile[-1, _MARGIN:] / 1e4))
    return results


def _write_scene(folder: Path, tile: np.ndarray, n_rows: int) -> Path:
    stored = tile.transpose(0, 2, 1).astype("<i2").tobytes()
    with (folder / "scene.img").open("wb") as file:
        for _ in range(n_rows // _TILE_ROWS):
            file.write(stored)
    wavelengths = ", ".join(f"{nm:.1f}" for nm in np.linspace(400, 2500, BANDS))
    (folder / "scene.hdr").write_text(
        f"ENVI\nsamples = {COLUMNS}\nlines = {n_rows}\nbands = {BANDS}\ndata type = 2\n"
        f"interleave = bil\nbyte order = 0\ndata ignore value = {_FILL}\n"
        f"reflectance scale factor = 10000\nwavelength = {{{wavelengths}}}\n"
        "map info = {UTM, 1, 1, 384000, 5818000, 3, 3, 33, North, WGS-84}\n"
    )
    return folder / "scene.hdr"


def _command(*words: str | Path) -> tuple[float, float]:
    start = time.process_time()
    heap = peak_heap(partial(_quietly, [str(word) for word in words]))
    return time.process_time() - start, heap


def _quietly(words: list[str]) -> None:
    with redirect_stdout(io.StringIO()) as said, redirect_stderr(said):
        status = main(words)
    assert status == 0, said.getvalue()


def _check_last_row(path: Path, expected: np.ndarray) -> None:
    with rasterio.open(path) as image:
        row = image.read(window=((image.height - 1, image.height), (0, COLUMNS)))[:, 0].T
        assert (image.transform.c, image.transform.f) == (384000, 5818000)
    assert np.isnan(row[:_MARGIN]).all()
    np.testing.assert_allclose(row[_MARGIN:], expected, atol=1e-4)
