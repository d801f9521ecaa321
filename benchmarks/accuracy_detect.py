"""Detectors on real and implanted targets. Needs PPX_DATA."""

import os
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.stats import rankdata

import ppx
from benchmarks.implants import COUNTS, implanted
from benchmarks.left_out import TARGET_SCENES, mapped_scene
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.evaluation.roc import Roc
from ppx.notes import collect_notes
from ppx.reading.reading import read_signatures
from ppx.stats.projector import projector
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.result import Result

PCA = Option("pca", {"n_components": 15})
ANOMALY_DETECTORS = {
    "`rx`": (Option("none"), Option("rx")),
    "`rx` on 15 principal components": (PCA, Option("rx")),
    "the same, `window=[9,25]`": (PCA, Option("rx", {"window": [9, 25]})),
    "`pursuit`, `ranks=null`": (Option("none"), Option("pursuit", {"ranks": None})),
    "`pursuit`": (Option("none"), Option("pursuit")),
}
SEEDS = range(100, 103)  # not those on which the defaults of `pursuit` were chosen

_ANOMALIES = """**Anomalies**: area under the ROC curve. The scenes and their masks are from the
GitHub repositories sxt1996/Airport-Beach-Urban-ABU, sxt1996/HYDICE and shendb2022/DSC. The
constants of `pursuit` were chosen with these scenes in view, so expect a little less elsewhere.
`python -m benchmarks.scene_defaults detect` chooses its two main settings with each left out."""
_IMPLANTS = """**Implanted targets**: mean area over three seeds, and over water (Jasper Ridge),
fields (Indian Pines) and a city (HYDICE-urban). A target is a square that differs from the scene's
mean by a smooth random 20%, and half covers its pixels."""
_MUUFL = """**A known target**: the rank of each of the three marked pixels among the 1,296 of the
MUUFL Gulfport subset, with its given signature (Gader, Zare, Close, Aitken and Tuell 2013, from
GatorSense/hsi_toolkit_py)."""
_MIXTURES = """**OSP's detection rates** by target abundance, over 2,000 lines of `mixtures` made
from the USGS Spectral Library version 7 (Kokaly et al. 2017). The formula's is in brackets."""


def detect(data: Dataset, reducer: Option, detector: Option, library: Any = None) -> Result:
    rule = "auto" if library or data.signatures else "empirical"  # areas need no calibration
    options = {
        "task": Option("detect", {"threshold": rule}),
        "reducer": reducer,
        "detector": detector,
    }
    return Job(data, options, signatures=library).run()


def anomaly_scenes() -> str:
    scenes = [mapped_scene(name) for name in TARGET_SCENES]
    rows = {}
    for name, methods in ANOMALY_DETECTORS.items():
        areas = [detect(scene, *methods).metrics["auc"] for scene in scenes]
        rows[name] = [f"{area:.4f}" for area in (*areas, np.mean(areas))]
    return table(
        ["Detector", *TARGET_SCENES, "Mean"], [[name, *cells] for name, cells in rows.items()]
    )


def implanted_targets(cubes: Path) -> str:
    """The city's own vehicles count neither as targets nor as background."""
    city = ppx.read(cubes / "HYDICE-urban.mat", labels=f"{cubes}/HYDICE-urban.mat:map")
    water, fields = ppx.read(cubes / "jasperRidge2_R198.mat"), ppx.make("dataset", "indian_pines")
    grounds = {
        "water": (water.image(water.X), slice(None)),
        "fields": (fields.image(fields.X)[:100, :100], slice(None)),
        "city": (city.image(city.X), city.labels == -1),
    }
    rows = {}
    for width in COUNTS:
        areas = {
            ground: np.mean([_areas(*implanted(cube, width, seed), scored) for seed in SEEDS], 0)
            for ground, (cube, scored) in grounds.items()
        }
        rows[width**2] = [f"{area:.3f}" for area in np.mean(list(areas.values()), axis=0)]
    return table(
        ["Pixels a target", *ANOMALY_DETECTORS], [[name, *cells] for name, cells in rows.items()]
    )


def _areas(cube: np.ndarray, truth: np.ndarray, scored: Any) -> list[float]:
    results = (detect(Dataset.from_array(cube), *each) for each in ANOMALY_DETECTORS.values())
    return [
        Roc.of(result.layers["scores"].values[scored, 0], truth.ravel()[scored]).area
        for result in results
    ]


def muufl(cubes: Path) -> str:
    path = cubes / "an_hsi_img_for_tgt_det_demo.mat"
    scene = ppx.read(path, labels=f"{path}:gtImg_sub")
    library, rows = read_signatures(f"{path}:tgt_spectra"), {}
    for name in ("matched_filter", "cem", "ace", "osp", "sam"):
        result = detect(scene, Option("none"), Option(name), library)
        ranks = rankdata(-result.layers["scores"].values[:, 0], "min")[scene.labels == 0]
        rows[f"`{name}`"] = [*map(str, ranks), f"{result.metrics['auc']:.3f}"]
    places = [str(list(divmod(int(each), 36))) for each in scene.positions[scene.labels == 0]]
    return table(["Detector", *places, "Area"], [[name, *cells] for name, cells in rows.items()])


def mixtures(library: Path) -> str:
    cases = {
        "Rabbitbrush on tuff and dry grass, SNR 25": (25, "Rabbitbrush", "Hematitic", "Grass"),
        "Sagebrush among two shrubs, SNR 50": (50, "Sagebrush", "Rabbitbrush", "Blackbrush"),
    }
    rows, normal = {}, NormalDist()
    for case, (snr, target, *background) in cases.items():
        settings = {"target": target, "background": background, "signatures": str(library)}
        data = ppx.make("dataset", "mixtures", snr=snr, repeats=2000, **settings)
        result = detect(data, Option("none"), Option("osp"))
        spectra = data.signatures.X
        deviation = 0.5 / snr / np.linalg.norm(projector(spectra[1:]) @ spectra[0])
        rows[case] = [
            f"{rate:.2f} ({normal.cdf(share / deviation + normal.inv_cdf(0.01)):.2f})"
            for share, rate in result.arrays["rate_by_abundance"][::-1]
        ] + [f"{result.metrics['false_alarm_rate']:.4f} (0.01)"]
    return table(
        ["Case", "20%", "15%", "10%", "5%", "False alarms"],
        [[name, *cells] for name, cells in rows.items()],
    )


def main() -> None:
    data = Path(os.environ["PPX_DATA"])
    with collect_notes():
        tables = [
            anomaly_scenes(),
            _IMPLANTS,
            implanted_targets(data / "cubes"),
            _MUUFL,
            muufl(data / "cubes"),
            _MIXTURES,
            mixtures(data / "library" / "usgs_selected.csv"),
        ]
    command = "python -m benchmarks.accuracy_detect"
    record("accuracy_detect", title="Detectors", method=_ANOMALIES, tables=tables, command=command)


if __name__ == "__main__":
    main()
