"""One class from 20 presence points, beside the matched filter and an SVM. Needs PPX_DATA."""

from collections.abc import Iterator

import numpy as np
from sklearn.decomposition import PCA
from sklearn.svm import SVC

from benchmarks.accuracy_segment import covered_scenes, potsdam_tiles
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.evaluation.roc import Roc
from ppx.notes import collect_notes
from ppx.registry import make
from ppx.tasks.base.job import Job, Option

SEED, POINTS, DRAWS = 2025, 20, 3
"""The seed is not one of those on which the defaults were chosen."""


def main() -> None:
    with collect_notes():
        scenes = covered_scenes() | {"Potsdam's tiles": potsdam_tiles()}
        means = np.array([np.mean(list(cases(scene)), axis=0) for scene in scenes.values()]).T
    titles = ("`presence`", "`matched_filter`", "SVM on ten components")
    rows = [
        [title, *(f"{a:.3f} / {b:.3f}" for a, b in zip(*means[2 * k : 2 * k + 2], strict=True))]
        for k, title in enumerate(titles)
    ]
    rows.append(["Found by `presence`, of 90% wanted", *(f"{share:.0%}" for share in means[-1])])
    record(
        "accuracy_presence",
        title="One class from presence points",
        method=f"""ROC area against the other labelled pixels / against all other pixels, as the
            mean over the classes and {DRAWS} draws of {POINTS} points each (half of a smaller
            class). `matched_filter` takes their mean, as `task=detect` did in ppx 0.2. The SVM sets
            them against 1,000 random pixels, with balanced weights. The defaults of `presence`
            were chosen on these scenes, with other draws.""",
        tables=[table(["Detector", *scenes], rows)],
        command="python -m benchmarks.accuracy_presence",
    )


def cases(scene: Dataset) -> Iterator[list[float]]:
    """For each class and draw, each method's two areas, and then the share that was found."""
    components = PCA(10, svd_solver="covariance_eigh").fit_transform(scene.X)
    rng = np.random.default_rng(SEED)
    for code in np.repeat(np.arange(len(scene.class_names)), DRAWS):
        is_class = scene.labels == code
        seen = rng.choice(np.flatnonzero(is_class), min(POINTS, is_class.sum() // 2), replace=False)
        labels = np.full(scene.n_samples, -1)
        labels[seen] = 0
        data = scene.changed(labels=labels, class_names=("seen",), class_numbers=())
        layers = _presence_layers(data)
        anywhere = rng.choice(scene.n_samples, 1000, replace=False)
        svm = SVC(class_weight="balanced")
        svm.fit(components[np.r_[seen, anywhere]], np.arange(len(seen) + 1000) < len(seen))
        matched = make("detector", "matched_filter").fit(scene, presences=seen)
        scores = layers[0], matched.decision_function(scene), svm.decision_function(components)
        tests = (labels < 0) & (scene.labels >= 0), labels < 0
        areas = [Roc.of(each[rows], is_class[rows]).area for each in scores for rows in tests]
        yield [*areas, layers[1][is_class & (labels < 0)].mean()]


def _presence_layers(data: Dataset) -> tuple[np.ndarray, np.ndarray]:
    options = {"task": Option("detect"), "reducer": Option("none"), "detector": Option("presence")}
    layers = Job(data, options, seed=SEED).run().layers
    return layers["scores"].values[:, 0], layers["mask"].values[:, 0]


if __name__ == "__main__":
    main()
