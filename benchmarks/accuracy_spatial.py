"""Spatial features on Indian Pines, tested on random pixels and on blocks."""

import ppx
from benchmarks.record import record, table
from ppx.notes import collect_notes
from ppx.tasks.base.job import Job, Option

REPEATS = 10
MNF = Option("mnf", {"n_components": 20})
METHODS = ((Option("none"), "none"), (MNF, "none"), (MNF, "smooth"), (MNF, "region_means"))
METHOD = """Overall accuracy of `svm` on Indian Pines' 16 classes, over 10 splits. `mnf` keeps 20
components. Blocks are 15 pixels wide, with 40% for training and a buffer of 5. The default scales
and sizes were chosen on this scene."""


def main() -> None:
    scene = ppx.make("dataset", "indian_pines")
    rows = []
    for reducer, spatial in METHODS:
        cells = [f"`{reducer.name}`", f"`{spatial}`"]
        for protocol in ("holdout", "blocks"):
            options = {
                "task": Option("classify"),
                "reducer": reducer,
                "spatial": Option(spatial),
                "classifier": Option("svm"),
                "protocol": Option(protocol, {"repeats": REPEATS}),
            }
            with collect_notes():
                metrics = Job(scene, options).run().metrics
            cells.append(f"{100 * metrics['overall_accuracy']:.1f}")
        rows.append(cells)
    record(
        "accuracy_spatial",
        title="Spatial features on random pixels and on blocks",
        method=METHOD,
        tables=[table(["Reducer", "`spatial`", "A random tenth (%)", "Blocks (%)"], rows)],
        command="python -m benchmarks.accuracy_spatial",
    )


if __name__ == "__main__":
    main()
