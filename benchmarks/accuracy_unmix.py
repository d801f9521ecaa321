"""Endmembers against a reference, and materials of a few pixels. Needs PPX_DATA."""

import os
from pathlib import Path
from typing import Any

import numpy as np

import ppx
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.reading.reading import read_signatures
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result

CONTRASTS = (0.02, 0.05, 0.1, 0.3)
PANEL_METHODS = (("pca", "auto"), ("prpp", "skewness"), ("atgp_pipp", "kurtosis"))

_JASPER = """**Jasper Ridge** (AVIRIS; scene and reference from the GitHub repository
gaetanosettembre/data_unmixing) with four endmembers: the angle to each reference in radians. The
two constants of `purest` were checked on this scene, so it is not an independent test of them."""
_PANELS = "**Panels**: materials found of 5 at each contrast, as the mean of 10 seeds."


def unmix(data: Dataset, count: int, library: Any = None, **chosen: str) -> Result:
    names = {"reducer": "none", "endmembers": "purest", "abundances": "fully_constrained"} | chosen
    options = {kind: Option(name) for kind, name in names.items()}
    task = Option("unmix", {"n_endmembers": count, "max_angle": None})
    return Job(data, options | {"task": task}, signatures=library).run()


def jasper_ridge(cubes: Path) -> str:
    scene = ppx.read(cubes / "jasperRidge2_R198.mat")
    reference, rows = read_signatures(f"{cubes}/Jasper_GT.mat:M"), {}
    for extractor, reducer in (
        ("purest", "none"),
        ("purest", "mnf"),
        ("nfindr", "none"),
        ("atgp", "none"),
    ):
        result = unmix(scene, 4, reference, endmembers=extractor, reducer=reducer)
        pairs = sorted(result.details["pairs"], key=lambda pair: pair["signature"])
        angles = [pair["angle"] for pair in pairs] + [result.metrics["spectral_angle"]]
        cells = [f"{angle:.3f}" for angle in angles] + [f"{result.metrics['rmse']:.0f}"]
        rows[f"`{extractor}`" + f" after `{reducer}`" * (reducer != "none")] = cells
    return table(
        ["Endmembers", "Tree", "Water", "Dirt", "Road", "Mean", "`rmse`"],
        [[name, *cells] for name, cells in rows.items()],
    )


def panels() -> str:
    rows = {}
    for reducer, index in PANEL_METHODS:
        chosen = {"reducer": reducer, "index": index, "abundances": "unconstrained"}
        means = [np.mean([_found(c, seed, chosen) for seed in range(10)]) for c in CONTRASTS]
        rows[f"`{reducer}`" + f", `{index}`" * (index != "auto")] = [f"{m:.1f}" for m in means]
    return table(
        ["Reducer", *(f"{contrast:.0%}" for contrast in CONTRASTS)],
        [[name, *cells] for name, cells in rows.items()],
    )


def _found(contrast: float, seed: int, chosen: dict[str, str]) -> float:
    data = ppx.make("dataset", "panels", contrast=contrast, random_state=seed)
    return unmix(data, 10, endmembers="nfindr", **chosen).metrics["materials_found"]


def main() -> None:
    with collect_notes():
        tables = [jasper_ridge(Path(os.environ["PPX_DATA"]) / "cubes"), _PANELS, panels()]
    command = "python -m benchmarks.accuracy_unmix"
    record("accuracy_unmix", title="Endmembers", method=_JASPER, tables=tables, command=command)


if __name__ == "__main__":
    main()
