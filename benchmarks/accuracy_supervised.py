"""The supervised methods beside all-band baselines, on shared splits and with default settings."""

import numpy as np

import ppx
from benchmarks import record
from benchmarks.public_sets import Case, accuracy, four, holdout, path_of, table, trials
from ppx.data.dataset import Dataset
from ppx.notes import collect_notes
from ppx.tasks.base.job import Option

LDA, ALL_BANDS = Option("lda"), Option("none")
OURS = {
    "`fusion`": (ALL_BANDS, Option("fusion")),
    "reducer `lda` + LDA": (Option("lda"), LDA),
    "`sppp` + LDA": (Option("sppp"), LDA),
    "`bsbs` + LDA": (Option("bsbs"), LDA),
    "`bwcs` + LDA": (Option("bwcs"), LDA),
}
BASELINES = {
    "all bands, `lda`": (ALL_BANDS, LDA),
    "all bands, `ridge`": (ALL_BANDS, Option("ridge")),
    "all bands, `plsda`": (ALL_BANDS, Option("plsda")),
    "all bands, `svm`": (ALL_BANDS, Option("svm")),
    "PCA 20 + LDA": (Option("pca", {"n_components": 20}), LDA),
}
PUBLISHED = {
    "`sppp_classic` + LDA": (Option("sppp_classic"), LDA),
    "`sppp_classic` + `nearest_mean`": (Option("sppp_classic"), Option("nearest_mean")),
    "`parallel_pp` + LDA": (Option("parallel_pp"), LDA),
    "`best_band_pp` + LDA": (Option("best_band_pp"), LDA),
    "classic `bsbs` + LDA": (Option("bsbs", {"classic": True}), LDA),
    "classic `bwcs` + LDA": (Option("bwcs", {"classic": True}), LDA),
}

Methods = dict[str, tuple[Option, Option]]
METHOD = """
Overall accuracy in percent, with default settings and on shared splits. "Features" is the range
over the data sets; for `bsbs` and `bwcs` it counts the bands or coefficients that LDA projects.
The defaults were chosen on other splits of these sets, chiefly the first four, so expect less
of a lead on your own data. All splits but those by date are random, which flatters every
method.
"""
OTHERS = """
Sixteen classes with a tenth for training (two splits); 22 species with each date held out in
turn, where each figure is uncertain by over ten points; and two small sets split in half ten
times:
""".strip()
CREDITS = """
Corn, soybean and Indian Pines: AVIRIS; Baumgardner, Biehl and Landgrebe 2015,
doi:10.4231/R7RX991C. Fir, spruce and Maine: GitHub, nelsopet/Tree_Spectral_Library. Myrtle
rust: Heim et al., doi:10.1111/ppa.12996. Ely crops: Ely et al. 2019, doi:10.1093/jxb/erz061.
Grassland: Obermeier, Lehnert and Meyer, in the R package hsdar. Coffee: GitHub,
paucablop/chemotools.
""".strip()


def main() -> None:
    with collect_notes():
        blocks = [
            "Ten splits, training on 100 pixels a class, a half, a quarter and a half:",
            _table(four(), OURS | BASELINES | PUBLISHED),
            OTHERS,
            _table(_others(), OURS | BASELINES),
            "The first four sets again, with five training samples a class:",
            _table(four(train=5), OURS | BASELINES),
            CREDITS,
        ]
    command = "python -m benchmarks.accuracy_supervised"
    title = "Supervised reducers"
    record.record("accuracy_supervised", title=title, method=METHOD, tables=blocks, command=command)


def _others() -> list[Case]:
    scene = ppx.make("dataset", "indian_pines")
    dated = table("maine_trees.csv", labels="species", groups="date")
    coffee = table("coffee_spectra.csv", labels=str(path_of("coffee_labels.csv")))
    return [
        ("Indian Pines", scene.subset(scene.y != ""), holdout(0.1, 2)),
        ("Maine, by date", dated, Option("grouped")),
        ("Grassland", table("grassland.csv", labels="season"), holdout(0.5, 10)),
        ("Coffee", coffee, holdout(0.5, 10)),
    ]


def _table(cases: list[Case], methods: Methods) -> str:
    rows = []
    for label, method in methods.items():
        accuracies, counts = np.array([_scores(*case[1:], *method) for case in cases]).T
        cells = [f"{value:.1f}" for value in (*accuracies, accuracies.mean())]
        rows.append([label, *cells, f"{counts.min():.0f}-{counts.max():.0f}"])
    return record.table(["Method", *(case[0] for case in cases), "Mean", "Features"], rows)


def _scores(data: Dataset, protocol: Option, reducer: Option, classifier: Option) -> list[float]:
    """The accuracy, and the number of features: for a selection, of those that LDA projects."""
    done = trials(data, protocol=protocol, reducer=reducer, classifier=classifier)
    reducers = [trial.model.features.reducer for trial in done]
    kept = [len(each.selected_) for each in reducers if hasattr(each, "selected_")]
    counts = kept or [trial.model.features.transform(data.take([0])).shape[1] for trial in done]
    return [accuracy(data, done), float(np.mean(counts))]


if __name__ == "__main__":
    main()
