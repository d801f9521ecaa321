"""`spatial=auto` against single pixels, with ten labels a class and with many. Needs PPX_DATA."""

import sys
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

import ppx
from benchmarks.accuracy_segment import covered_scenes, potsdam_tiles
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.evaluation.split import Split
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.supervised.trial import run_trial

SEED = 2025
"""Not one of the seeds on which the recipe was chosen."""
DRAWS, PER_CLASS, MOST_TESTED = 8, 10, 2000
TARGETED = ("Indian Pines", "MUUFL", "Potsdam")
METHODS = {
    "single pixels, `lda`": {"reducer": "none", "spatial": "none", "classifier": "lda"},
    "single pixels, the defaults": {"reducer": "sppp", "spatial": "none", "classifier": "lda"},
    "`spatial=auto`": {"reducer": "none", "spatial": "auto", "classifier": "extra_trees"},
}


def main(parts: Sequence[str]) -> None:
    with collect_notes():
        scenes = covered_scenes() | {"Potsdam's tiles": potsdam_tiles()}
        if "many" not in parts:
            few_labels(scenes)
        if "few" not in parts:
            many_labels(scenes)


def few_labels(scenes: Mapping[str, Dataset]) -> None:
    rows = []
    for title, method in METHODS.items():
        cells = {
            name: [accuracy(scene, method, draws(scene, apart)) for apart in (False, True)]
            for name, scene in scenes.items()
        }
        mean = np.mean([cells[name] for name in TARGETED])
        rows.append([title, *(f"{a:.1f} / {b:.1f}" for a, b in cells.values()), f"{mean:.1f}"])
    record(
        "accuracy_context_few",
        title="Maps from ten pixels a class",
        method=f"""Overall accuracy (%), random / disjoint, as the mean of {DRAWS} draws. Disjoint
            training pixels come from the 30% at one end of each class, and the tests lie outside
            that, over five pixels from any. The mean is over Indian Pines, MUUFL and Potsdam. The
            recipe was chosen on these scenes, with other draws, so expect a little less
            elsewhere. The section on segments gives the scenes' sources.""",
        tables=[table(["Method", *scenes, "Mean of six"], rows)],
        command="python -m benchmarks.accuracy_context few",
    )


def many_labels(scenes: Mapping[str, Dataset]) -> None:
    splits = {
        name: ppx.make("protocol", "blocks", repeats=5, random_state=SEED)(scenes[name])
        for name in ("Indian Pines", "Potsdam", "Potsdam's tiles")
    }
    rows = [
        [title, *(f"{accuracy(scenes[name], method, own):.1f}" for name, own in splits.items())]
        for title, method in METHODS.items()
    ]
    record(
        "accuracy_context_many",
        title="Maps from all labels, tested by blocks",
        method="Overall accuracy (%) under `protocol=blocks`, as the mean of five splits.",
        tables=[table(["Method", *splits], rows)],
        command="python -m benchmarks.accuracy_context many",
    )


def draws(scene: Dataset, apart: bool) -> list[Split]:
    """Disjoint draws take the top, the bottom, the left and the right end in turn."""
    labels, shape = np.asarray(scene.labels), scene.scene_shape
    row, column = np.divmod(scene.positions, shape[1])
    splits = []
    for number in range(DRAWS):
        rng = np.random.default_rng(SEED + number)
        along, is_tested, train = (row, -row, column, -column)[number % 4], labels >= 0, []
        for code in range(len(scene.class_names)):
            members = np.flatnonzero(labels == code)
            if apart:
                count = max(int(0.3 * len(members)), PER_CLASS)
                members = members[np.argsort(along[members], kind="stable")[:count]]
                is_tested[members] = False
            train += rng.choice(members, PER_CLASS, replace=False).tolist()
        is_untrained = np.ones(shape, bool)
        is_untrained[row[train], column[train]] = False
        is_tested &= distance_transform_edt(is_untrained)[row, column] > (5 if apart else 0)
        tested = rng.permutation(np.flatnonzero(is_tested))[:MOST_TESTED]
        splits.append(Split(np.sort(train), np.sort(tested)))
    return splits


def accuracy(scene: Dataset, method: Mapping[str, str], splits: Sequence[Split]) -> float:
    job = Job(scene, {kind: Option(name) for kind, name in method.items()}, seed=SEED)
    trials = (run_trial(job, split) for split in splits)
    return 100 * np.mean([np.mean(each.predicted == scene.labels[each.rows]) for each in trials])


if __name__ == "__main__":
    main(sys.argv[1:])
