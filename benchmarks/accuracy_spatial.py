"""Spatial features on Indian Pines, tested on random pixels and on blocks."""

import ppx
from ppx.notes import collect_notes
from ppx.tasks.job import Job, Option

REPEATS = 10
MNF = Option("mnf", {"n_components": 20})
METHODS = {
    "All bands": (Option("none"), "none"),
    "20 MNF components": (MNF, "none"),
    "20 MNF components, `smooth`": (MNF, "smooth"),
    "20 MNF components, `region_means`": (MNF, "region_means"),
}


def main() -> None:
    scene = ppx.make("dataset", "indian_pines")
    print("| Features | A random tenth (%) | Blocks (%) |\n|---|--:|--:|")
    for name, (reducer, spatial) in METHODS.items():
        cells = []
        for protocol in ("holdout", "blocks"):
            options = {
                "task": Option("classify"),
                "reducer": reducer,
                "spatial": Option(spatial),
                "classifier": Option("svm", {"whitening": 0}),
                "protocol": Option(protocol, {"repeats": REPEATS}),
            }
            with collect_notes():
                metrics = Job(scene, options).run().metrics
            value, low, high = (100 * metrics[k] for k in ("overall_accuracy", "ci_low", "ci_high"))
            cells.append(f"{value:.1f} ({low:.1f}-{high:.1f})")
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
