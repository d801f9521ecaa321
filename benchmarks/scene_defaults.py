"""The defaults of the tasks on scenes, each chosen with one scene left out. Needs PPX_DATA.

It prints each grid of settings, the choice that the other scenes make for each scene, and the score
of that choice on the scene left out. Each default is best on all scenes together, or tied.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

import ppx
from benchmarks.accuracy_pursuit import best_area
from benchmarks.accuracy_segment import covered_scenes
from benchmarks.left_out import TARGET_SCENES, left_out, mapped_scene, print_table
from ppx.evaluation.roc import Roc
from ppx.notes import collect_notes
from ppx.segmentation.base.smoothing import Tradeoff
from ppx.stats.sphering import Sphering
from ppx.tasks.base.job import Job, Option
from ppx.unmixing.base.count import material_count

_PRICES = (0.01, 0.05, 0.3, 1.5, 7.5)


def explore() -> None:
    scenes = [mapped_scene(name) for name in TARGET_SCENES]
    grid = _grid(ranks=[(2, 4, 8, 16), (3, 6, 12, 24)], cap=[4, 6, 9], local=[True, False])
    scores = {
        name: [
            best_area(ppx.make("reducer", "robust_pp", **settings).fit_transform(scene), scene)
            for scene in scenes
        ]
        for name, settings in grid.items()
    }
    _report("`robust_pp`: ROC area", TARGET_SCENES, scores)


def detect() -> None:
    scenes = [mapped_scene(name) for name in TARGET_SCENES]

    def area(scene: ppx.Dataset, settings: Mapping[str, Any]) -> float:
        scores = ppx.make("detector", "pursuit", **settings).fit(scene).decision_function(scene)
        return Roc.of(scores, scene.labels == 0).area

    grid = _grid(ranks=[(3, 6, 15), (2, 4, 8, 16), (5, 10), None], n_components=[4, 10])
    scores = {name: [area(scene, settings) for scene in scenes] for name, settings in grid.items()}
    _report("`pursuit`: ROC area", TARGET_SCENES, scores)


def segment() -> None:
    scenes = covered_scenes()
    scores: dict[str, list[float]] = {f"price={price}": [] for price in _PRICES}
    for scene in scenes.values():
        task = {"n_classes": len(scene.class_names), "metric": "noise"}
        auto, regions, pixels = (
            Job(scene, {"task": Option("segment", task | way), "reducer": Option("mnf")}).run()
            for way in ({}, {"smoothing": "regions"}, {"smoothing": "pixels"})
        )
        tradeoff = Tradeoff(auto.details["speckle"], auto.details["loss"])
        for price, row in zip(_PRICES, scores.values(), strict=True):
            row.append((regions if tradeoff.favours_regions(price) else pixels).metrics["nmi"])
    _report("`segment`: NMI", list(scenes), scores)


def unmix() -> None:
    """Indian Pines is no test of this: its 16 classes are a few crops in many states."""
    scenes = {name: scene for name, scene in covered_scenes().items() if name != "Indian Pines"}
    misses = {
        f"least_share={share}": [
            material_count(Sphering.of_data(scene).variances, scene.n_samples, scene.n_bands, share)
            - len(scene.class_names)
            for scene in scenes.values()
        ]
        for share in (0.0005, 0.001, 0.002, 0.005, 0.01)
    }
    _report("`unmix`: count less the reference's", list(scenes), misses, _closeness, "+.0f")


def _closeness(misses: np.ndarray) -> float:
    return -float(np.mean(misses**2))


def _grid(**values: Sequence[Any]) -> dict[str, dict[str, Any]]:
    grid = (dict(zip(values, each, strict=True)) for each in product(*values.values()))
    return {" ".join(f"{key}={value}" for key, value in each.items()): each for each in grid}


def _report(
    title: str,
    scenes: Sequence[str],
    scores: Mapping[str, Sequence[float]],
    merit: Callable[[np.ndarray], float] = np.mean,
    form: str = ".4f",
) -> None:
    held, chosen = left_out(scores, merit)
    rows = {
        name: [*(format(score, form) for score in row), f"{merit(np.array(row)):.4f}"]
        for name, row in {**scores, "left out": held}.items()
    }
    print_table([title, *scenes, "Merit"], rows | {"chosen by the others": [*chosen, ""]})


def main(names: Sequence[str]) -> None:
    with collect_notes():
        for task in (explore, detect, segment, unmix):
            if not names or task.__name__ in names:
                task()


if __name__ == "__main__":
    main(sys.argv[1:])
