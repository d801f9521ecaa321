"""Check a map against reference labels: whether they allow error-adjusted areas, and those."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.labels import label_key
from ppx.data.layer import Layer
from ppx.mapping.areas import scene_areas
from ppx.mapping.ground import scenes_of
from ppx.mapping.stratified import Estimate, StratifiedSample, Z
from ppx.notes import Caveat
from ppx.wording import listed

TrainedOn = Callable[[Dataset], np.ndarray]
"""Gives the mask of the samples that the model was fitted on."""

_MOST_UNSAMPLED = 0.05  # of the map: the intervals are that much wider, and soon say nothing
_FEW_POINTS = 20  # in a mapped class: with fewer, its accuracy is uncertain by 20 points or more
_CLUSTERED = 1.2
"""How much further the ground may lie from the nearest point than it does from random ones."""
_DRAWS, _PROBES, _MOST_POINTS = 99, 500, 2000
"""Random samples to compare with, and the pixels and points that distances are measured between.
A random sample is then refused once in a hundred times at most."""
_DRAW_ANEW = "ppx pick MODEL SCENE --for areas draws points that allow them."


@dataclass(frozen=True, eq=False)
class Checked:
    """One scene's areas. With an `overall` accuracy they are adjusted; else `cautions` say why."""

    table: pd.DataFrame
    n_points: int
    cautions: Sequence[Caveat] = ()
    overall: Estimate | None = None


def checked_areas(classes: Layer, data: Dataset, trained_on: TrainedOn) -> dict[str, Checked]:
    """By scene. `data` has the reference labels."""
    codes = np.ravel(classes.values)
    return {
        scene.name: _checked(scene, codes[rows], classes.class_names, trained_on)
        for scene, rows in scenes_of(data)
    }


def _checked(
    scene: Dataset, codes: np.ndarray, names: Sequence[str], trained_on: TrainedOn
) -> Checked:
    points = np.flatnonzero((np.asarray(scene.labels) >= 0) & (codes >= 0))
    table = scene_areas(scene, codes, names)
    table["points"] = np.bincount(codes[points], minlength=len(names))
    plain = Checked(table, len(points))
    if objection := _objection(scene, codes, points, table, trained_on):
        return replace(plain, cautions=[objection])
    truth, all_names = _true_classes(scene, points, names)
    counts = np.zeros((len(names), len(all_names)), int)
    np.add.at(counts, (codes[points], truth), 1)
    unit = "hectares" if "hectares" in table else "pixels"
    sample = StratifiedSample(table[unit].to_numpy(float), counts)
    adjusted = _adjusted(table, sample, all_names, unit)
    return Checked(adjusted, len(points), _thin_strata(table), sample.overall_accuracy())


def _adjusted(
    mapped: pd.DataFrame, sample: StratifiedSample, names: Sequence[str], unit: str
) -> pd.DataFrame:
    """With a further row for each class that only the reference has."""
    table = mapped.drop(columns="class").reindex(range(len(names)), fill_value=0)
    table.insert(0, "class", list(names))
    table[f"adjusted_{unit}"], table["adjusted_low"], table["adjusted_high"] = sample.areas()
    table["standard_error"] = sample.standard_errors()
    table["margin_95"] = Z * table["standard_error"]
    accuracies = {"users": sample.users_accuracy(), "producers": sample.producers_accuracy()}
    for whose, estimate in accuracies.items():
        for part, values in zip(("accuracy", "low", "high"), estimate, strict=True):
            table[f"{whose}_{part}"] = pd.Series(values)
    return table


def _true_classes(
    scene: Dataset, points: np.ndarray, mapped: Sequence[str]
) -> tuple[np.ndarray, list[str]]:
    """Classes are matched by name. Those that the map lacks follow its own."""
    names, codes = list(mapped), {label_key(name): code for code, name in enumerate(mapped)}
    present, own = np.unique(np.asarray(scene.labels)[points], return_inverse=True)
    given = [scene.class_names[code] for code in present]
    for name in given:
        if label_key(name) not in codes:
            codes[label_key(name)] = len(names)
            names.append(name)
    return np.array([codes[label_key(name)] for name in given])[own], names


def _objection(
    scene: Dataset,
    codes: np.ndarray,
    points: np.ndarray,
    table: pd.DataFrame,
    trained_on: TrainedOn,
) -> Caveat | None:
    """Why these labels cannot be a random sample of each mapped class, if that is plain."""
    unsampled = table[(table["points"] < 2) & (table["pixels"] > table["points"])]
    if len(points) == 0:
        kind, reason = "unsampled", f"none lies in {scene.name}"
    elif _are_training_pixels(scene, codes, points, trained_on):
        kind, reason = "trained", "they are, or include, the labels that the model was fitted on"
    elif scene.groups is not None and len(np.unique(scene.groups[points])) < len(points) / 2:
        kind, reason = "polygons", "the labels are polygons or groups, and not single points"
    elif unsampled["share"].sum() > _MOST_UNSAMPLED:
        kind = "unsampled"
        reason = f"fewer than two points lie in what is mapped as {listed(unsampled['class'])}"
    elif _are_clustered(scene, codes, points):
        kind, reason = "clustered", "the labels lie in clusters, and leave much of the map out"
    else:
        return None
    return Caveat(
        f"The labels do not allow error-adjusted areas: {reason}.",
        _DRAW_ANEW,
        kind=f"reference_{kind}",
    )


def _thin_strata(table: pd.DataFrame) -> list[Caveat]:
    thin = table[(table["points"] < _FEW_POINTS) & (table["pixels"] > table["points"])]["class"]
    if thin.empty:
        return []
    problem = f"Fewer than {_FEW_POINTS} points lie in what is mapped as {listed(thin)}."
    return [Caveat(problem, "More would narrow the intervals.", kind="reference_few")]


def _are_training_pixels(
    scene: Dataset, codes: np.ndarray, points: np.ndarray, trained_on: TrainedOn
) -> bool:
    """Whether most are, or plainly more than a random sample hits. A few by chance do no harm."""
    n_trained = trained_on(scene.subset(points)).sum()
    if n_trained == 0 or n_trained > len(points) / 2:
        return bool(n_trained)
    by_chance = trained_on(scene.subset(_like(points, codes, 1)[0])).mean() * len(points)
    return bool(n_trained - by_chance > 3 * np.sqrt(n_trained + by_chance))


def _like(points: np.ndarray, codes: np.ndarray, count: int) -> np.ndarray:
    """`count` random samples, a row each, with as many points in each mapped class as `points`."""
    rng = np.random.default_rng(1)
    classes, sizes = np.unique(codes[points], return_counts=True)
    return np.hstack(
        [
            rng.choice(np.flatnonzero(codes == code), (count, size))
            for code, size in zip(classes, sizes, strict=True)
        ]
    )


def _are_clustered(scene: Dataset, codes: np.ndarray, points: np.ndarray) -> bool:
    """A Monte Carlo test of the mean distance from the ground to its nearest point."""
    from scipy.spatial import KDTree

    assert scene.scene_shape is not None
    rng, width = np.random.default_rng(0), scene.scene_shape[1]
    points = rng.permutation(points)[:_MOST_POINTS]

    def pixels(rows: np.ndarray) -> np.ndarray:
        return np.column_stack(np.divmod(scene.positions[rows], width))

    probes = pixels(rng.integers(scene.n_samples, size=_PROBES))
    draws = _like(points, codes, _DRAWS)
    given, *random = (KDTree(pixels(rows)).query(probes)[0].mean() for rows in (points, *draws))
    return bool(given > max(*random, _CLUSTERED * np.mean(random)))
