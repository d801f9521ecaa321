"""The `segment` task."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ppx.checks import require_count
from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError
from ppx.models.features import Features
from ppx.models.model import Model
from ppx.notes import note
from ppx.progress import track
from ppx.registry import lookup, make, register
from ppx.segmentation.base.components import require_scene
from ppx.segmentation.mrf import MRF, Draft, Grouping, Metric, Smoothing
from ppx.tasks.base.job import Job
from ppx.tasks.base.result import Result
from ppx.tasks.base.unlabelled import needs_labels, unlabelled
from ppx.tasks.segment.answer import Segmented
from ppx.tasks.segment.facts import SegmentFacts
from ppx.tasks.segment.outputs import add_agreement, described, held_out_classes, small


@register(
    "task",
    uses={"preprocess": "none", "reducer": "mnf", "index": "auto"},
    rank_by=("nmi", "-energy"),
    columns=("nmi", "ari", "n_classes", "n_regions", "energy"),
)
def segment(
    job: Job,
    *,
    n_classes: int | None = None,
    method: Literal["mrf", "kmeans"] = "mrf",
    grouping: Grouping | None = None,
    classic: bool = False,
    alpha: float = 0.01,
    min_size: int = 4,
    angle: float | None = 0.06,
    bin_component: int = 1,
    smoothing: Smoothing = "auto",
    metric: Metric = "auto",
) -> Result:
    """Cut a scene into uniform regions and group them into classes, with no labels.

    A reducer with random candidates gives a round for each of its `n_rounds`, and the round of
    least energy is kept.

    Parameters
    ----------
    n_classes : int, optional
        By default it follows from the scene.
    method : {"mrf", "kmeans"}, default "mrf"
        "kmeans" is the baseline on single pixels.
    grouping : {"clusters", "bins", "labels"}, optional
        How regions become classes: by k-means (the default), by equal bins of one component, or by
        the labels in them.
    classic : bool, default False
        Whether to run the published method: the plain test, no tidying, and bins.
    alpha : float, default 0.01
        Neighbours merge unless Hotelling's test tells them apart at this level. A larger one gives
        more and smaller regions.
    min_size : int, default 4
        The fewest pixels in a region.
    angle : float or None, default 0.06
        A patch changes class if its spectra are nearer to another's by so many radians. None leaves
        the check out.
    bin_component : int, default 1
        The component, from 1, whose range "bins" divides.
    smoothing : {"auto", "regions", "pixels"}, default "auto"
        Whether to keep whole regions, or to classify pixels and smooth them lightly. "auto" takes
        regions where they cost little fit.
    metric : {"auto", "noise", "spectra"}, default "auto"
        What tells clusters apart: distances among the reducer's features in units of their noise,
        or among the spectra. With `smoothing` at "auto" too, "auto" takes the spectra where the
        noise metric's classes fit them much worse, as when they follow a gradient of haze.

    References
    ----------
    Sarkar et al. (2012). Unsupervised and supervised classification of hyperspectral imaging data
    using projection pursuit and Markov random field segmentation. International Journal of Remote
    Sensing 33, 5799-5818.
    """
    require_scene(job.data)
    if method == "kmeans":
        if grouping not in (None, "clusters") or classic:
            raise IncompatibleError(
                "task.method=kmeans has no regions to group, nor a classic form."
            )
        result = _by_pixels(job, n_classes)
    else:
        grouping = grouping or ("bins" if classic else "clusters")
        settings = grouping, classic, alpha, min_size, angle, bin_component, job.seed, smoothing
        result = _by_regions(job, MRF(n_classes, *settings, metric=metric))
    result.conclude(Segmented.of(result, count_was_given=n_classes is not None))
    return result


@dataclass(frozen=True, eq=False)
class _Round:
    number: int
    features: Features
    draft: Draft
    seconds: float


def _by_regions(job: Job, segmenter: MRF) -> Result:
    energies, seconds, extremes = {}, 0.0, list[_Round]()
    for each in _rounds(job, segmenter):
        energies[each.number], seconds = each.draft.energy, seconds + each.seconds
        ranked = sorted([*extremes, each], key=lambda one: one.draft.energy)
        extremes = [ranked[0], ranked[-1]]  # only these are held, however many rounds there are
    best, worst = extremes
    spectra, start = best.features.preprocessed(job.data), time.perf_counter()
    maps = segmenter.fit_maps(best.draft, spectra)
    seconds += time.perf_counter() - start

    merging = best.draft.merging
    result = described(segmenter, maps, spectra, best.draft.image)
    result.metrics |= {"energy": best.draft.energy, "fit_seconds": seconds}
    result.curves = {
        "energy_by_step": dict(enumerate(merging.energies.tolist())),
        "regions_by_step": dict(enumerate(merging.region_counts.tolist())),
        "energy_by_round": energies,
    }
    result.model = Model.of("segment", job.data, best.features, segmenter)
    if worst is not best:
        other = MRF(**segmenter.get_params()).fit_maps(worst.draft, spectra)
        result.arrays |= {
            "worst_classes": small(other.classes),
            "worst_regions": small(other.regions),
        }
    speckle, loss = segmenter.bargain_ or (None, None)
    result.add(
        SegmentFacts(
            has_wavelengths=spectra.has_wavelengths,
            grouping=segmenter.grouping,
            smoothing="regions" if segmenter.pixel_centres_ is None else "pixels",
            best_round=best.number,
            worst_round=None if worst is best else worst.number,
            speckle=speckle,
            loss=loss,
            metric="noise" if segmenter.spectral_metric_ is None else "spectra",
            misfit_ratio=segmenter.misfit_ratio_,
        )
    )
    by_labels = segmenter.grouping == "labels"
    scored = held_out_classes(segmenter, best.draft.features, maps, job.seed) if by_labels else None
    add_agreement(result, scored)
    return result


def _by_pixels(job: Job, n_classes: int | None) -> Result:
    features = job.fit_features(_training_pixels(job))
    reduced, start = features.reduced(job.data), time.perf_counter()
    segmenter = make("segmenter", "kmeans", n_classes=n_classes, random_state=job.seed)
    maps = segmenter.fit_maps(reduced)
    seconds = features.seconds + time.perf_counter() - start
    leading = reduced.image(reduced.apply(lambda block: block[:, :3], np.float32))
    spectra = features.preprocessed(job.data)
    result = described(segmenter, maps, spectra, leading)
    result.metrics["fit_seconds"] = seconds
    result.add(
        SegmentFacts(has_wavelengths=spectra.has_wavelengths, grouping="clusters", smoothing="none")
    )
    result.model = Model.of("segment", job.data, features, segmenter)
    add_agreement(result)
    return result


def _rounds(job: Job, segmenter: MRF) -> Iterator[_Round]:
    pixels, draws = _training_pixels(job), _draws(job)
    for number, settings in enumerate(track(draws, "Rounds of segmentation"), start=1):
        features = job.fit_features(pixels, **settings)
        start = time.perf_counter()
        draft = segmenter.draft(features.reduced(job.data))
        yield _Round(number, features, draft, features.seconds + time.perf_counter() - start)


def _draws(job: Job) -> list[dict[str, int | None]]:
    """The reducer's settings in each round. It would keep the best index; here energy decides."""
    if "n_rounds" not in lookup("reducer", job.options["reducer"].name).settings:
        return [{}]
    reducer, n_pixels = job.make("reducer"), job.data.n_samples
    if (reducer.n_candidates or n_pixels) >= n_pixels:
        return [{}]
    count = reducer.n_rounds
    require_count("reducer.n_rounds", count)
    if reducer.confidence is not None:
        has_candidates = min(reducer.n_candidates, reducer.n_best) >= 1
        if count > 1 or not (0 < reducer.confidence < 1 and has_candidates):
            return [{}]  # the reducer says what is wrong
        from ppx.reducers.pp import rounds_for  # needs JAX, as the reducer does

        count = rounds_for(reducer.confidence, reducer.n_candidates, reducer.n_best, n_pixels)
    seeds = np.random.SeedSequence(job.seed).generate_state(count) // 2
    return [{"random_state": int(seed), "n_rounds": 1, "confidence": None} for seed in seeds]


def _training_pixels(job: Job) -> Dataset:
    """The scene without its labels, unless the reducer cannot do without them."""
    if not needs_labels(job):
        return unlabelled(job.data)
    note(
        f"The reducer '{job.options['reducer'].name}' learns from the labels, so nmi and ari are "
        "measured on its training pixels and flatter it."
    )
    return job.data
