"""Find what a scene is made of, and how much of each material each pixel holds."""

import time
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import mean_square
from ppx.data.signatures import library_of, names_of, only_bands
from ppx.errors import PpxError
from ppx.mapping.areas import material_areas
from ppx.models.model import Model
from ppx.models.signature_library import preprocessed_library
from ppx.notes import note
from ppx.registry import lookup, register
from ppx.stats.dimensionality import FALSE_ALARM_RATE
from ppx.stats.passes import sharing_passes
from ppx.stats.thumbnail import thumbnail
from ppx.tasks.base.job import Job, Option
from ppx.tasks.base.noisy_bands import without_noisy_bands
from ppx.tasks.base.places import marked_pixels
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import learns_from_labels, unlabelled
from ppx.tasks.unmix.answer import Unmixed
from ppx.tasks.unmix.count import MaterialCount
from ppx.tasks.unmix.facts import UnmixFacts
from ppx.tasks.unmix.reference import compare
from ppx.unmixing import Abundances, Endmembers
from ppx.unmixing.base.endmembers import check_count
from ppx.writing.places import places

_DRAWN_MAPS = 20
_DRAWN_COUNTS = 12


@register(
    "task",
    uses={
        "preprocess": "none",
        "reducer": "none",
        "index": "auto",
        "endmembers": "purest",
        "abundances": "fully_constrained",
    },
    rank_by=("-spectral_angle", "-rmse"),
    columns=("n_endmembers", "rmse", "spectral_angle", "materials_found"),
)
@sharing_passes()
def unmix(
    job: Job,
    *,
    n_endmembers: int | None = None,
    false_alarm_rate: float = FALSE_ALARM_RATE,
    noise_whitened: bool = True,
    count_by: Literal["auto", "error", "virtual_dimensionality"] = "auto",
    max_angle: float | None = 0.2,
    keep_noisy: bool = False,
) -> Result:
    """Find the pure materials of a scene, and map each one's abundance.

    The reducer only guides the search: the spectra and the abundances are in the preprocessed
    bands.

    Parameters
    ----------
    n_endmembers : int, optional
        The number of materials. By default `count_by` gives it.
    false_alarm_rate : float, default 0.0001
        The level of the test that gives the virtual dimensionality.
    noise_whitened : bool, default True
        Whether each band is divided by its noise before that test.
    count_by : {"auto", "error", "virtual_dimensionality"}, default "auto"
        "error" stops where one more material hardly lowers the error. "auto" does so too, unless
        one of the test's two settings is changed.
    max_angle : float or None, default 0.2
        An endmember is named by the nearest of the signatures only within so many radians. Spectra
        of one material from two instruments usually lie within 0.1, and unlike covers beyond 0.3.
        None names it at any angle, as ppx 0.2 did.
    keep_noisy : bool, default False
        Whether to keep the bands that hold little but noise, such as those of water vapour, as ppx
        0.2 did.

    References
    ----------
    Chang and Du (2004). Estimation of number of spectrally distinct signal sources in
    hyperspectral imagery. IEEE Transactions on Geoscience and Remote Sensing 42, 608-619.
    """
    if max_angle is not None and not max_angle > 0:
        raise PpxError("task.max_angle must be above 0 radians, or null for no limit.")
    extractor, estimator = _methods(job)
    job = job if keep_noisy else without_noisy_bands(job)
    data = job.data
    start = time.perf_counter()
    unreduced = replace(job, options={**job.options, "reducer": Option("none")})
    bands = unreduced.fit_features(unlabelled(data))
    spectra = bands.preprocessed(data)
    library = job.signatures or data.signatures
    known = None if library is None else preprocessed_library(library, data, bands.steps)
    estimate = MaterialCount.of(spectra, count_by, false_alarm_rate, noise_whitened)
    if n_endmembers is None:
        n_endmembers = data.known.n_endmembers
    count = estimate.count if n_endmembers is None else n_endmembers
    check_count(count, spectra)
    seconds = time.perf_counter() - start

    features, reducer_seconds = _search_space(job, count - extractor.affine)
    start = time.perf_counter()
    if n_endmembers is None:
        count = estimate.allowed(most=features.n_bands + extractor.affine)
    extractor.fit(unlabelled(spectra), n_endmembers=count, features=unlabelled(features))
    names = [f"endmember {k + 1}" for k in range(len(extractor.endmembers_))]
    layers = estimator.fit(extractor.endmembers_, names=names).layers(spectra)
    seconds += reducer_seconds + time.perf_counter() - start

    found = library_of(extractor.endmembers_, names, spectra, "endmembers")
    abundances, residual = layers["abundances"].values, layers["residual"].values[:, 0]
    shown = max(_DRAWN_COUNTS, len(names) + 2, estimate.sources + 1)
    result = Result(
        metrics={
            "virtual_dimensionality": estimate.sources,
            "n_endmembers": len(names),
            "rmse": float(np.sqrt(mean_square(residual))),
            "fit_seconds": seconds,
        },
        curves={"least_rmse": dict(enumerate(estimate.errors[:shown].tolist(), start=1))},
        arrays={"wavelengths": found.wavelengths, "endmembers": found.X}
        | _maps(data, abundances, residual)
        | marked_pixels(data, extractor.pixels_),
        tables={
            "endmembers": _spectra_table(found),
            "materials": _summary(data, extractor, abundances),
        },
        layers=layers,
        libraries={"endmembers": found},
        model=Model.of("unmix", data, bands, estimator),
    )
    if data.scene_shape is not None:
        result.tables["material_areas"] = material_areas(layers["abundances"])
    if data.labels is not None:
        result.metrics["materials_found"] = len(set(data.labels[extractor.pixels_]) - {-1})
    if known is not None:
        compare(result, found, known, max_angle)
    result.add(
        UnmixFacts(
            has_wavelengths=spectra.has_wavelengths,
            materials=result.tables["materials"].to_dict("list"),
            scene_shape=data.scene_shape,
            count_by=estimate.rule if n_endmembers is None else "given",
            count_by_error=estimate.by_error,
            spread=float(estimate.errors[0]),
        )
    )
    result.conclude(Unmixed.of(result))
    return result


def _methods(job: Job) -> tuple[Endmembers, Abundances]:
    made = job.make("endmembers"), job.make("abundances")
    for method, base in zip(made, (Endmembers, Abundances), strict=True):
        if not isinstance(method, base):
            name = job.options[base.__name__.lower()].name
            raise PpxError(f"'{name}' must be a subclass of ppx.unmixing.{base.__name__}.")
    return made


def _search_space(job: Job, needed: int) -> tuple[Dataset, float]:
    """The reducer's features. One that ranks its components gives the first `needed` of them."""
    reducer, is_supervised = job.options["reducer"], learns_from_labels(job)
    is_ranked = "n_components" in lookup("reducer", reducer.name).settings and not is_supervised
    is_open = is_ranked and reducer.settings.get("n_components") is None
    train = job.data if is_supervised else unlabelled(job.data)
    features = job.fit_features(train, **({"n_components": needed} if is_open else {}))
    reduced = features.reduced(job.data)
    if is_ranked and reduced.n_bands > needed:
        note(f"The endmembers are sought in the first {needed} of {reduced.n_bands} components.")
        reduced = only_bands(reduced, reduced.bands < needed)
    return reduced, features.seconds


def _spectra_table(found: Dataset) -> pd.DataFrame:
    """One endmember a column, as `--signatures` reads it."""
    axis = {"wavelength_nm": found.wavelengths} if found.has_wavelengths else {"band": found.bands}
    return pd.DataFrame(axis | dict(zip(names_of(found), found.X, strict=True)))


def _summary(data: Dataset, extractor: Endmembers, abundances: np.ndarray) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "endmember": np.arange(abundances.shape[1]) + 1,
            **places(data, extractor.pixels_),
            "samples_averaged": extractor.n_averaged_,
            "mean_abundance": abundances.mean(axis=0, dtype=np.float64),
        }
    )
    if data.labels is not None:
        table["label"] = np.array([*data.class_names, ""])[data.labels[extractor.pixels_]]
    return table


def _maps(data: Dataset, abundances: np.ndarray, residual: np.ndarray) -> dict[str, np.ndarray]:
    if data.scene_shape is None or min(data.scene_shape) == 1:
        return {}
    maps = [thumbnail(data.image(each), 30_000) for each in abundances.T[:_DRAWN_MAPS]]
    return {
        "abundance_images": np.dstack(maps).astype(np.float16),
        "residual_image": thumbnail(data.image(residual), 30_000),
    }
