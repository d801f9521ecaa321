"""A model of a trait in a new domain, with none or ten new samples, beside the usual methods."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from unittest.mock import patch

import numpy as np
from scipy.stats import gmean

import ppx
from benchmarks.public_sets import SEED
from benchmarks.record import record, table
from benchmarks.shifts import Shift, fitted, trait_shifts
from benchmarks.tuned_pls import Treatment, pls, tuned_pls, tuning
from ppx.models.adapt import with_transfer
from ppx.models.adapt_inputs import given_samples
from ppx.models.model import Model
from ppx.models.pick import picked_rows
from ppx.notes import collect_notes
from ppx.transfer import auto

N_NEW, N_DRAWS = 10, 5
RIDGE_SHARES = (0.0, 0.25, 0.5, 1.0)
MARGINS = (0.5, 1.0, 2.0, np.inf)
"""Multiples of the disagreement at which `fusion` begins to fall back."""

METHOD = """
Each domain of six public files is carried to the next one: corn on three instruments (four traits)
and tablets on two, which also have standards; cassava roots by site and preparation; leaf mass and
chlorophyll by campaign; nitrogen and lignin of three forests. A third of the new domain is tested,
and is trained on nowhere. Ten new samples are drawn five times from the rest. Figures are geometric
means over the problems, and the worst problem. The peer is scikit-learn's PLS with its treatment
and components cross-validated. Spiked, its new samples weigh half as much as the old ones, and it
gets two more components in the problems where that is better. The ceiling is the better of that PLS
and `fusion`, trained on the rest of the new domain. EPO removes six directions, before or after the
treatment, whichever is better. "Chosen without the file" takes the ridges' share, or the margin at
which `fusion` falls back, that is best on the other five files. The other constants were settled on
other splits of these same files.
"""

Scores = dict[str, float]


def main() -> None:
    with collect_notes():
        shifts = list(trait_shifts())
        report([shift.file for shift in shifts], [measured(shift) for shift in shifts])


def measured(shift: Shift) -> Scores:
    """Each method's RMSE over the draws, and what its intervals and its domain held."""
    model, tuned = fitted(shift.old), tuning(shift.old.X, shift.old.y)
    found: dict[str, list[float]] = defaultdict(list)

    def score(name: str, predict: Callable[[np.ndarray], np.ndarray]) -> None:
        found[name].append(np.mean((predict(shift.test.X) - shift.test.y) ** 2))

    def score_model(name: str, adapted: Model) -> None:
        score(name, lambda X: adapted.predict(X, force=True))
        low, high = adapted.predict_interval(shift.test, force=True).T
        found[f"held/{name}"].append(np.mean((low <= shift.test.y) & (shift.test.y <= high)))
        found[f"width/{name}"].append(np.mean(high - low) / 2)
        found[f"unfamiliar/{name}"].append(adapted.unfamiliar(shift.test).mean())

    score("pls", pls(shift.old.X, shift.old.y, *tuned))
    score("pls in place", tuned_pls(shift.pool.X, shift.pool.y))
    score("fusion in place", ppx.make("regressor", "fusion").fit(shift.pool).predict)
    score_model("none", model)
    for margin in MARGINS:
        score(f"margin {margin}", _with_margin(model, margin))
    score_model("picked", model.adapted(shift.pool.subset(_picked(model, shift)), force=True))
    score_model("first", model.adapted(shift.pool.subset(np.arange(N_NEW)), force=True))
    if shift.is_paired:
        score_model("population", model.adapted(shift.pool, same_population=True))

    filters = fitted(shift.old, reducer="filters", regressor="linear")
    own_pls = fitted(shift.old, regressor="pls", treatment="auto") if shift.is_paired else model
    rng = np.random.default_rng(SEED)
    for rows in (np.sort(rng.permutation(shift.pool.n_samples)[:N_NEW]) for _ in range(N_DRAWS)):
        new = shift.pool.subset(rows)
        score("spiked", _spiked(shift, rows, *tuned))
        score("spiked, more", _spiked(shift, rows, tuned[0], tuned[1] + 2))
        score("slope_bias", _transferred(model, "slope_bias", new))
        score_model("labels", model.adapted(new, force=True))
        score_model("filters", filters.adapted(new, force=True))
        for share in RIDGE_SHARES:
            with patch.object(auto, "RIDGE_SHARE", share):
                score(f"share {share}", _transferred(model, "auto", new))
        if shift.is_paired:
            old = shift.old.X[rows]
            score_model("standards", model.adapted(new.X, standards=old))
            score("pds", _transferred(own_pls, "pds", new.X, old))
            score("epo", _epo(shift, rows, *tuned, is_first=True))
            score("epo after", _epo(shift, rows, *tuned, is_first=False))
    return {key: np.mean(x) if "/" in key else np.sqrt(np.mean(x)) for key, x in found.items()}


def _picked(model: Model, shift: Shift) -> np.ndarray:
    return np.sort(picked_rows(model, model.matched(shift.pool, force=True), N_NEW))


def _with_margin(model: Model, margin: float) -> Callable[[np.ndarray], np.ndarray]:
    def predict(X: np.ndarray) -> np.ndarray:
        consensus = model.head.consensus_
        with patch.object(
            model.head, "consensus_", replace(consensus, limit=consensus.limit * margin)
        ):
            return model.predict(X, force=True)

    return predict


def _transferred(
    model: Model, method: str, new: object, standards: np.ndarray | None = None
) -> Callable[[np.ndarray], np.ndarray]:
    """The predictions of `Model.adapted`, without the time that leaving samples out takes."""
    samples = given_samples(model, model.reference, new, None, standards, False, True).samples
    result = with_transfer(model, ppx.make("transfer", method), samples, None)
    return lambda X: result.predict(X, force=True)


def _spiked(
    shift: Shift, rows: np.ndarray, treat: Treatment, count: int
) -> Callable[[np.ndarray], np.ndarray]:
    copies = np.tile(rows, max(round(shift.old.n_samples / (2 * len(rows))), 1))
    X, y = np.vstack([shift.old.X, shift.pool.X[copies]]), np.r_[shift.old.y, shift.pool.y[copies]]
    return pls(X, y, treat, count)


def _epo(
    shift: Shift, rows: np.ndarray, treat: Treatment, count: int, is_first: bool
) -> Callable[[np.ndarray], np.ndarray]:
    before, after = (np.asarray, treat) if is_first else (treat, np.asarray)
    old = before(shift.old.X[rows])
    axes = np.linalg.svd(before(shift.pool.X[rows]) - old, full_matrices=False)[2][:6]

    def projected(X: np.ndarray) -> np.ndarray:
        return after(before(X) - (before(X) - old.mean(axis=0)) @ axes.T @ axes)

    return pls(shift.old.X, shift.old.y, projected, count)


def report(files: list[str], scores: list[Scores]) -> None:
    keys = dict.fromkeys(key for each in scores for key in each)
    of = {key: np.array([each.get(key, np.nan) for each in scores]) for key in keys}
    ceiling = np.minimum(of["pls in place"], of["fusion in place"])
    epo = np.minimum(of["epo"], of["epo after"])
    shares = {share: of[f"share {share}"] for share in RIDGE_SHARES}
    margins = {margin: of[f"margin {margin}"] for margin in MARGINS}
    labels = "spiked PLS", np.minimum(of["spiked"], of["spiked, more"])
    rows = [
        ("no new samples: tuned PLS", of["pls"], "itself", of["pls"]),
        ("no new samples: `fusion`, `robust=false`", margins[np.inf], "tuned PLS", of["pls"]),
        ("no new samples: `fusion`", of["none"], "tuned PLS", of["pls"]),
        ("the same, chosen without the file", _left_out(files, margins), "tuned PLS", of["pls"]),
        ("ten labels: `slope_bias`", of["slope_bias"], *labels),
        ("ten labels: `auto`", of["labels"], *labels),
        ("the same, chosen without the file", _left_out(files, shares), *labels),
        ("ten labels: `auto` on five `filters`", of["filters"], *labels),
        ("ten labels from `ppx pick`", of["picked"], "random ones", of["labels"]),
        ("ten standards: `auto`", of["standards"], "`pds`", of["pds"]),
        ("ten standards: `auto`", of["standards"], "`epo`", epo),
        (
            "ten standards: `auto`",
            of["standards"],
            "the better in each",
            np.minimum(epo, of["pds"]),
        ),
    ]
    errors = [_error_row(*row, ceiling) for row in rows]
    uncertain = {
        "not adapted": "none",
        "ten labels": "labels",
        "ten labels, five `filters`": "filters",
        "ten labels from `ppx pick`": "picked",
        "the file's first ten labels, often one batch": "first",
        "ten standards": "standards",
        "the same population (corn and tablets)": "population",
    }
    held = [_interval_row(name, key, of) for name, key in uncertain.items()]
    headings = "New samples and method", "Problems", "Over the ceiling", "Against", "Ratio", "Worst"
    others = "Model", "90% intervals held", "Half-width over RMSE", "Flagged as unfamiliar"
    record(
        "accuracy_transfer",
        title="A model of a trait on another instrument, site or season",
        method=" ".join(METHOD.split()),
        tables=[table(headings, errors), table(others, held)],
        command="python -m benchmarks.accuracy_transfer",
        timed=False,
    )


def _left_out(files: list[str], errors: Mapping[float, np.ndarray]) -> np.ndarray:
    """For each problem, the error of the setting that is best on the other files."""
    names, logs = np.array(files), np.log(list(errors.values()))
    best = [logs[:, names != file].mean(axis=1).argmin() for file in files]
    return np.exp(logs[best, np.arange(len(files))])


def _error_row(
    name: str, errors: np.ndarray, peer: str, of_peer: np.ndarray, ceiling: np.ndarray
) -> list[str]:
    has = np.isfinite(errors)
    ratios, over = (errors / of_peer)[has], gmean((errors / ceiling)[has])
    return [
        name,
        str(has.sum()),
        f"{over:.2f}",
        peer,
        f"{gmean(ratios):.2f}",
        f"{ratios.max():.2f}",
    ]


def _interval_row(name: str, key: str, of: Mapping[str, np.ndarray]) -> list[str]:
    held, flagged = (np.nanmean(of[f"{what}/{key}"]) for what in ("held", "unfamiliar"))
    width = gmean(of[f"width/{key}"] / of[key], nan_policy="omit")
    return [name, f"{held:.0%}", f"{width:.1f}", f"{flagged:.0%}"]


if __name__ == "__main__":
    main()
