"""What the unsupervised reducers find."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d
from sklearn.decomposition import FastICA
from sklearn.metrics import roc_auc_score

import ppx
from benchmarks.left_out import TARGET_SCENES, mapped_scene
from benchmarks.record import record, table
from ppx.data.sources import ArraySource
from ppx.notes import collect_notes

METHODS: dict[str, tuple[str, dict[str, Any]]] = {
    "`pca`": ("pca", {}),
    "`mnf`": ("mnf", {}),
    "`ica`": ("ica", {}),
    "`pp`": ("pp", {}),
    "`pp`, `sample=weighted`": ("pp", {"sample": "weighted"}),
    "`pipp`": ("pipp", {}),
    "`prpp`": ("prpp", {}),
    "`atgp_pipp`": ("atgp_pipp", {}),
    "`atgp_pipp`, `n_sphered=30`": ("atgp_pipp", {"n_sphered": 30}),
    "`robust_pp`": ("robust_pp", {}),
}

_REAL_TARGETS = """\
**Real targets**: the ROC area of the best component, at the better of its two ends. Choosing that
one uses the truth, so these are not a detector's scores. The scenes are from the GitHub
repositories sxt1996/Airport-Beach-Urban-ABU, sxt1996/HYDICE and shendb2022/DSC. `robust_pp` was
designed on them. With each left out in turn, `python -m benchmarks.scene_defaults explore` chooses
its defaults."""
_CHANGED_PIXELS = """\
**Ten changed pixels** in Indian Pines, all multiplied by one smooth random curve with the RMS
shown. For each of five seeds: how many are among the 10 most extreme pixels of the best
component."""
_OUTLIERS = """\
**The simulation `outliers`** of Ifarraguerri and Chang, 20 seeds: 10 of 1,000 samples lie 10
deviations out in two weak features."""
_SOURCES = """\
**Five independent sources**, mixed at random, 20 seeds: a source's best correlation with a
component."""


def with_changed_pixels(
    scene: ppx.Dataset, seed: int, contrast: float = 0.1
) -> tuple[ppx.Dataset, np.ndarray]:
    """Ten random pixels times `1 + contrast c`, for one smooth random curve `c` of RMS 1."""
    generator = np.random.default_rng(seed)
    changed = generator.choice(scene.n_samples, 10, replace=False)
    curve = gaussian_filter1d(generator.standard_normal(scene.n_bands), 10)
    X = scene.X.copy()
    X[changed] *= 1 + contrast * curve / np.sqrt(np.mean(curve**2))
    return replace(scene, source=ArraySource(X)), changed


def mixed_sources(seed: int, n: int = 20_000) -> tuple[np.ndarray, np.ndarray]:
    """Five independent sources, flat, peaked and skewed, and a random mixture of them."""
    g = np.random.default_rng(seed)
    flat = [g.uniform(size=n), np.sin(np.arange(n) / 7)]
    sources = np.transpose([*flat, g.laplace(size=n), g.exponential(size=n), g.gamma(3, size=n)])
    return sources, sources @ g.standard_normal((5, 5))


def recovery(sources: np.ndarray, scores: np.ndarray) -> float:
    """The mean, over the sources, of the best absolute correlation with a component."""
    count = sources.shape[1]
    return float(np.abs(np.corrcoef(sources.T, scores.T)[:count, count:]).max(axis=1).mean())


def best_area(scores: np.ndarray, scene: ppx.Dataset) -> float:
    """The ROC area of the best of the first five components, at the better of its two ends."""
    areas = np.array([roc_auc_score(scene.labels == 0, each) for each in scores.T[:5]])
    return float(np.maximum(areas, 1 - areas).max())


def _scores(method: str, data: ppx.Dataset) -> np.ndarray:
    name, settings = METHODS[method]
    reducer = ppx.make("reducer", name, **settings)
    if name == "pp":  # later components do not change its first five
        reducer.set_params(n_components=5)
    return reducer.fit_transform(data)[:, :5].T


def _outliers() -> Iterator[list[str]]:
    yield ["Reducer", "Component of largest divergence", "Its divergence", "Largest of the others"]
    divergence = ppx.make("index", "divergence")
    sets = [ppx.make("dataset", "outliers", random_state=seed) for seed in range(20)]
    for name in ("pca", "pp"):
        scores = [ppx.make("reducer", name).fit_transform(data) for data in sets]
        values = np.array([divergence.batch(each.T) for each in scores])
        places, ranked = sorted(set(values.argmax(axis=1) + 1)), np.sort(values, axis=1)
        best = f"{ranked[:, -1].min():.2f} to {ranked[:, -1].max():.2f}"
        yield [f"`{name}`", ", ".join(map(str, places)), best, f"{ranked[:, -2].max():.3f}"]


def _changed_pixels() -> Iterator[list[str]]:
    yield ["Reducer", "Change of 10%", "Change of 5%"]
    scene = ppx.make("dataset", "indian_pines")
    for method in METHODS:
        cells = []
        for contrast in (0.1, 0.05):
            found = []
            for seed in range(5):
                data, changed = with_changed_pixels(scene, seed, contrast)
                extremes = np.argsort(-np.abs(_scores(method, data)))[:, :10]
                found.append(np.isin(extremes, changed).sum(axis=1).max())
            cells.append(" ".join(map(str, found)))
        yield [method, *cells]


def _sources() -> Iterator[list[str]]:
    yield ["Method", "Mean", "Worst seed"]
    for label, make in {
        "`pipp`": lambda seed: ppx.make("reducer", "pipp", random_state=seed),
        "`prpp`": lambda seed: ppx.make("reducer", "prpp", random_state=seed),
        "`ica`": lambda seed: ppx.make("reducer", "ica", random_state=seed),
        "FastICA, by deflation": lambda seed: FastICA(algorithm="deflation", random_state=seed),
    }.items():
        mixtures = enumerate(map(mixed_sources, range(20)))
        found = [recovery(sources, make(seed).fit_transform(X)) for seed, (sources, X) in mixtures]
        yield [label, f"{np.mean(found):.4f}", f"{np.min(found):.4f}"]


def _real_targets() -> Iterator[list[str]]:
    yield ["Reducer", *TARGET_SCENES, "Mean"]
    scenes = [mapped_scene(name) for name in TARGET_SCENES]
    for method in METHODS:
        found = [(_scores(method, scene).T, scene) for scene in scenes]
        areas = [best_area(scores, scene) for scores, scene in found]
        yield [method, *(f"{area:.3f}" for area in (*areas, np.mean(areas)))]


def main() -> None:
    blocks = []
    with collect_notes():
        for text, measure in (
            (_REAL_TARGETS, _real_targets),
            (_CHANGED_PIXELS, _changed_pixels),
            (_OUTLIERS, _outliers),
            (_SOURCES, _sources),
        ):
            heading, *rows = measure()
            blocks += [text, table(heading, rows)]
    record(
        "accuracy_pursuit",
        title="Projection pursuit",
        method="What the unsupervised reducers find in their first five components.",
        tables=blocks,
        command="python -m benchmarks.accuracy_pursuit",
    )


if __name__ == "__main__":
    main()
