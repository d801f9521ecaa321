"""The `explore` task: project unlabelled spectra, and describe each component."""

from functools import partial
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.indices.base.binding import shape_index
from ppx.indices.base.separation import SeparationIndex
from ppx.indices.base.shape import ShapeIndex
from ppx.models.model import Model
from ppx.notes import note
from ppx.registry import lookup, register
from ppx.roles.estimators import Transformer
from ppx.stats.passes import sharing_passes
from ppx.tasks.base.job import Job
from ppx.tasks.base.noisy_bands import without_noisy_bands
from ppx.tasks.base.places import marked_pixels
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import needs_labels
from ppx.tasks.explore.answer import Explored
from ppx.tasks.explore.diagnosis import diagnose
from ppx.tasks.explore.evidence import (
    IMAGES_AT_ONCE,
    MOST_DRAWN,
    distances_from,
    projection_table,
    score_arrays,
    spectral_arrays,
)
from ppx.tasks.explore.facts import ExploreFacts
from ppx.tasks.explore.faults import fault_table
from ppx.threads import in_threads
from ppx.writing.places import places

_FAULTS_SHOWN = 20  # on the page; faults.csv has all


@runtime_checkable
class ChoosesSamples(Protocol):
    """A fitted reducer that took each component from a sample, as pixel-search pursuit does."""

    pixels_: np.ndarray


@runtime_checkable
class Spheres(Protocol):
    """A fitted reducer that searched only so many sphered principal components."""

    n_sphered_: int


@register(
    "task",
    uses={"preprocess": "none", "reducer": "robust_pp", "index": "auto"},
    rank_by="index_1",
    columns=("index_1", "index_2", "index_3", "n_components"),
    reads_index=True,
)
@sharing_passes()
def explore(job: Job, *, keep_noisy: bool = False) -> Result:
    """See what is in a scene or a table of spectra, without labels: its components as pictures.

    Each component is scored by the chosen index over all samples, `divergence` under `auto`, and
    named for what it shows. The sensor's glitches and bad lines are listed apart.

    Parameters
    ----------
    keep_noisy : bool, default False
        Whether to keep the bands that hold little but noise, such as those of water vapour, as ppx
        0.2 did.
    """
    job = job if keep_noisy else without_noisy_bands(job)
    data, index = job.data, _reported_index(job)
    features = job.fit_features(data)
    model = Model.of("explore", data, features)
    layer = model.layers(data)["components"]
    scores = layer.values
    values = {number: index(column) for number, column in enumerate(scores.T, start=1)}
    rows = _telling_samples(features.reducer, scores)
    seen = features.preprocessed(data)
    diagnoses = list(in_threads(partial(diagnose, data), scores.T, IMAGES_AT_ONCE))
    faults = fault_table(seen)
    summary = pd.DataFrame(
        {"component": list(values), index.name: list(values.values()), **_places(data, rows)}
    ).assign(
        shows=[each.kind for each in diagnoses],
        samples_apart=[each.n_samples for each in diagnoses],
        groups=[each.n_groups for each in diagnoses],
        also=[each.beside.kind if each.beside else "" for each in diagnoses],
    )
    result = Result(
        metrics={f"index_{number}": value for number, value in values.items()}
        | {"n_components": len(values), "fit_seconds": features.seconds},
        curves={"index": values},
        arrays=score_arrays(data, scores[:, :MOST_DRAWN])
        | spectral_arrays(seen, features, rows[:MOST_DRAWN])
        | marked_pixels(data, rows[:MOST_DRAWN]),
        tables={"component_summary": summary, "faults": faults} | projection_table(seen, features),
        layers={"components": layer},
        model=model,
    )
    reducer = features.reducer
    result.add(
        ExploreFacts(
            index=index.name,
            scale=repr(index),
            scene_shape=data.scene_shape,
            has_wavelengths=seen.has_wavelengths,
            class_names=data.class_names,
            pixels=_places(data, rows[:MOST_DRAWN]),
            pixels_are_chosen=isinstance(reducer, ChoosesSamples),
            n_sphered=reducer.n_sphered_ if isinstance(reducer, Spheres) else None,
            components=summary.head(MOST_DRAWN).to_dict("list"),
            faults=faults.head(_FAULTS_SHOWN).to_dict("list"),
            n_faults=len(faults),
        )
    )
    result.conclude(Explored.of(data, diagnoses, faults))
    return result


def _reported_index(job: Job) -> ShapeIndex:
    takes_index = "index" in lookup("reducer", job.options["reducer"].name).settings
    is_supervised = takes_index and needs_labels(job)
    if isinstance(job.index, SeparationIndex) and is_supervised:
        note(f"'{job.index.name}' steers the reducer; the components are scored by divergence.")
        return shape_index("divergence")
    return shape_index(job.index or "divergence")


def _telling_samples(reducer: Transformer, scores: np.ndarray) -> np.ndarray:
    """The sample that each component was chosen by, or else its most extreme one."""
    if isinstance(reducer, ChoosesSamples):
        return np.asarray(reducer.pixels_)
    return np.array([distances_from(column, column.mean()).argmax() for column in scores.T])


def _places(data: Dataset, rows: np.ndarray) -> dict[str, list[int | str]]:
    """Where samples lie, and their classes if they have any."""
    known = places(data, rows)
    if data.labels is not None:
        known["class"] = np.array([*data.class_names, ""])[data.labels[rows]]
    return {key: values.tolist() for key, values in known.items()}
