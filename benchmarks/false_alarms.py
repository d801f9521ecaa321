"""A detector set for 1% on half of a scene, and its rates on the other half. Needs PPX_DATA."""

from collections.abc import Iterator

import numpy as np

from benchmarks.left_out import TARGET_SCENES, mapped_scene
from benchmarks.record import record, table
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

DETECTORS = ("rx", "pursuit", "matched_filter", "ace")
RULES = ("empirical", "auto", "held_out")
METHOD = """A detector is fitted on each half of the six scenes of anomalies, with a threshold
for 1% false alarms, and is applied to the opposite half. No match is required of a known target."""


def rates(name: str, detector: str, rule: str) -> Iterator[tuple[float, float]]:
    """The false-alarm and detection rates of each half, under the model of the opposite one.

    A known target's signature is the mean of the scene's marked pixels. No fit sees a label.
    """
    scene = mapped_scene(name)
    cube, truth = scene.image(scene.X), scene.image(scene.labels == 0, fill=False)
    library = Dataset.from_array(cube[truth].mean(axis=0)[None], name="target")
    task = Option("detect", {"threshold": rule, "require_match": False})
    options = {"task": task, "detector": Option(detector)}
    for axis in (0, 1):
        halves, marks = np.array_split(cube, 2, axis), np.array_split(truth, 2, axis)
        for seen, unseen in ((0, 1), (1, 0)):
            data = Dataset.from_array(halves[seen])
            model = Job(data, options | {"reducer": Option("none")}, signatures=library).run().model
            flagged = model.layers(halves[unseen])["mask"].values[:, 0]
            is_target = marks[unseen].ravel()
            yield (
                flagged[~is_target].mean(),
                flagged[is_target].mean() if is_target.any() else np.nan,
            )


def main() -> None:
    rows = {}
    for detector in DETECTORS:
        for rule in RULES:
            with collect_notes():
                pairs = [pair for name in TARGET_SCENES for pair in rates(name, detector, rule)]
            false, found = np.transpose(pairs)
            rows[f"`{detector}`, `{rule}`"] = [
                *(f"{np.median(false):.1%}", f"{false.max():.1%}"),
                *(f"{np.sum(false <= 0.01)} of {len(false)}", f"{np.nanmean(found):.0%}"),
            ]
    headings = ["False alarms: median", "worst", "Halves at 1% or less", "Targets found"]
    record(
        "accuracy_false_alarms",
        title="False alarms on other ground",
        method=METHOD,
        tables=[
            table(["Detector, `task.threshold`", *headings], [[k, *v] for k, v in rows.items()])
        ],
        command="python -m benchmarks.false_alarms",
    )


if __name__ == "__main__":
    main()
