"""Segmentation by a Markov random field on a region adjacency graph (Sarkar et al.)."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from ppx.checks import require_choice
from ppx.data.dataset import Dataset
from ppx.errors import IncompatibleError, PpxError
from ppx.notes import collect_notes, note
from ppx.registry import register
from ppx.segmentation.base import grouping, materials
from ppx.segmentation.base.borders import redrawn, settled, sieved
from ppx.segmentation.base.components import MOST_COMPONENTS, held, independence, noise_whitening
from ppx.segmentation.base.hotelling import HotellingTest
from ppx.segmentation.base.merging import Merging, merge
from ppx.segmentation.base.pieces import connected, oversegment
from ppx.segmentation.base.regions import Regions, sample_means
from ppx.segmentation.base.segmenter import (
    Maps,
    Segmenter,
    at_samples,
    check_class_count,
    numbered_classes,
)
from ppx.segmentation.base.smoothing import Tradeoff, mosaic
from ppx.segmentation.base.spectral_metric import MISLEADING, SpectralMetric, misfit_ratio
from ppx.segmentation.kmeans import PixelKMeans

Grouping = Literal["clusters", "bins", "labels"]
Smoothing = Literal["auto", "regions", "pixels"]
Metric = Literal["auto", "noise", "spectra"]

INFLATION = 4.0
"""Pieces are cut where pixels differ most, and the most alike merge first, so the means of those
that remain differ more, and their scatter is less, than those of regions drawn blindly."""
_LEAST_VARIANCE = 1e-6  # of the noise: a scene of flat regions still has a covariance to invert
_CLASSIC_BINS = 10  # as many shades of one scale as a reader can tell apart


@dataclass(frozen=True, eq=False)
class Draft:
    """A scene after merging. `image` is its `features` whitened: rows x columns x components."""

    features: Dataset
    mean: np.ndarray
    whitening: np.ndarray
    image: np.ndarray
    merging: Merging

    @property
    def energy(self) -> float:
        return float(self.merging.energies[-1])


@register("segmenter", "mrf", cite="Sarkar et al. (2012)")
class MRF(Segmenter):
    """Over-segment, merge the neighbours that Hotelling's test finds alike, and group the regions.

    Fitting is `draft`, then `fit_maps`: rounds compare their drafts, and only the best is finished.

    Parameters
    ----------
    n_classes : int, optional
        By default it follows from the scene.
    grouping : {"clusters", "bins", "labels"}, default "clusters"
        How regions become classes: by k-means, by bins of one component, or by their labels.
    classic : bool, default False
        Whether to run the published method: the plain test, and no tidying of borders.
    alpha : float, default 0.01
        The level of Hotelling's test. A larger one merges less.
    min_size : int, default 4
        The fewest pixels in a region.
    angle : float or None, default 0.06
        The radians by which a patch must be nearer to another class's spectrum to change class.
    bin_component : int, default 1
        The component, from 1, whose range "bins" divides.
    random_state : int or None, default 0
        Seeds k-means.
    smoothing : {"auto", "regions", "pixels"}, default "auto"
        Whether whole regions are classified, or single pixels. "auto" takes regions where they
        cost little fit.
    metric : {"auto", "noise", "spectra"}, default "auto"
        What tells clusters apart: distances among the reducer's features in units of their noise,
        or among the spectra. With `smoothing` at "auto" too, "auto" takes the spectra where the
        noise metric's classes fit them much worse, as when they follow a gradient of haze.

    Attributes
    ----------
    mean_, whitening_ : ndarray
        The features' mean, and the matrix that gives their noise unit variance.
    prototypes_, prototype_classes_ : ndarray
        Points among the whitened features, and the class of each. A region takes the nearest.
    class_spectra_ : ndarray of shape (n_classes, n_bands) or None
        The spectra against which `angle` is measured.
    spectral_metric_ : SpectralMetric or None
        Set where the classes are told apart by the spectra.
    class_names_ : tuple of str
        The classes' names.

    References
    ----------
    Sarkar et al. (2012). Unsupervised and supervised classification of hyperspectral imaging data
    using projection pursuit and Markov random field segmentation. International Journal of Remote
    Sensing 33, 5799-5818.
    """

    pixel_centres_: np.ndarray | None = None
    """Set where the scene was classified pixel by pixel: each class's centre in the features."""
    bargain_: tuple[float, float] | None = None
    """The speckle and the loss by which `smoothing="auto"` chose."""
    spectral_metric_: SpectralMetric | None = None
    misfit_ratio_: float | None = None
    """By which `metric="auto"` chose."""

    def __init__(
        self,
        n_classes: int | None = None,
        grouping: Grouping = "clusters",
        classic: bool = False,
        alpha: float = 0.01,
        min_size: int = 4,
        angle: float | None = 0.06,
        bin_component: int = 1,
        random_state: int | None = 0,
        smoothing: Smoothing = "auto",
        metric: Metric = "auto",
    ) -> None:
        self.n_classes = n_classes
        self.grouping = grouping
        self.classic = classic
        self.alpha = alpha
        self.min_size = min_size
        self.angle = angle
        self.bin_component = bin_component
        self.random_state = random_state
        self.smoothing = smoothing
        self.metric = metric

    def draft(self, features: Dataset) -> Draft:
        """Whiten by the scene's own noise, over-segment and merge. Nothing is fitted."""
        self.check_settings(features)
        if features.n_bands > MOST_COMPONENTS:
            note(
                f"Regions are found on the {MOST_COMPONENTS} least noisy combinations of the "
                f"{features.n_bands} features, at most."
            )
        features = held(features)
        return self._draft(features, *noise_whitening(features))

    def fit_maps(self, draft: Draft, spectra: Dataset) -> Maps:
        """Learn the classes, from the regions of `draft` or from its pixels, and map them."""
        self.mean_, self.whitening_ = draft.mean, draft.whitening
        self.pixel_centres_ = self.bargain_ = self.misfit_ratio_ = None
        self.spectral_metric_ = SpectralMetric.of(spectra) if self.metric == "spectra" else None
        features = self._grouped_by(draft.features, spectra)
        if self.smoothing == "pixels":
            pixels = PixelKMeans(self.n_classes, self.random_state)
            pixels.fit_maps(features)
            return self._keep_pixels(pixels, features)

        regions = self._regions(draft)
        members = at_samples(regions, spectra)
        with collect_notes() as of_regions:
            classes = self._fit_classes(features, members, spectra, self.n_classes)
        if self.smoothing == "regions" or self.grouping != "clusters" or self.classic:
            _repeat(of_regions)
            return self._fit_materials(classes, regions, spectra)
        if self.metric == "auto":
            features, classes = self._fit_metric(features, members, classes, spectra)
        by_regions = self._fit_materials(classes, regions, spectra)
        return self._fit_smoothing(by_regions, of_regions, features, spectra)

    def _fit_classes(
        self, features: Dataset, members: np.ndarray, spectra: Dataset, n_classes: int | None
    ) -> np.ndarray:
        """Group the regions, and give each sample's class."""
        points = self.region_points(features, members)
        found = self._prototypes(points, members, spectra, n_classes)
        self.prototypes_, self.prototype_classes_ = found.points, found.classes
        self.class_names_ = numbered_classes(len(found.points))
        if self.grouping == "labels":
            self.class_names_ = spectra.class_names
        return found(points)[members]

    def _fit_metric(
        self, features: Dataset, members: np.ndarray, classes: np.ndarray, spectra: Dataset
    ) -> tuple[Dataset, np.ndarray]:
        """The `features` and `classes` as they are, or those of the spectra if these mislead."""
        metric = SpectralMetric.of(spectra)
        points = metric.features(spectra)
        with collect_notes():  # they would repeat those of the first grouping
            self.misfit_ratio_ = misfit_ratio(points, members, classes, self.random_state)
            if self.misfit_ratio_ <= MISLEADING:
                return features, classes
            self.spectral_metric_ = metric
            classes = self._fit_classes(points, members, spectra, len(self.class_names_))
        note(
            "The reducer's components follow something other than the materials, such as haze, so "
            "the classes are told apart by the spectra. task.metric=noise keeps the components."
        )
        return points, classes

    def _fit_materials(self, classes: np.ndarray, regions: np.ndarray, spectra: Dataset) -> Maps:
        self.class_spectra_ = None
        if self.grouping == "clusters" and self.angle is not None and not self.classic:
            self.class_spectra_ = materials.class_spectra(spectra, classes, self.angle)
        return self._checked(classes, regions, spectra)

    def _fit_smoothing(
        self, by_regions: Maps, of_regions: list[str], features: Dataset, spectra: Dataset
    ) -> Maps:
        """The map of regions, or else that of single pixels, with the notes that go with it."""
        pixels = PixelKMeans(self.n_classes or len(self.class_names_), self.random_state)
        with collect_notes() as of_pixels:
            by_pixels = pixels.fit_maps(features)
        tradeoff = Tradeoff.of(by_pixels.classes, by_regions.classes, spectra)
        self.bargain_ = tradeoff.speckle, tradeoff.loss
        regions_set_the_count = tradeoff.favours_regions() or not self.n_classes
        _repeat(of_regions if regions_set_the_count else of_pixels)
        if tradeoff.favours_regions():
            return by_regions
        return self._keep_pixels(pixels, features)

    def _keep_pixels(self, pixels: PixelKMeans, features: Dataset) -> Maps:
        self.pixel_centres_, self.class_names_ = pixels.centres_, pixels.class_names_
        return mosaic(features, self.pixel_centres_)

    def maps(self, features: Dataset, spectra: Dataset) -> Maps:
        features = held(features)
        grouped_by = self._grouped_by(features, spectra)
        if self.pixel_centres_ is not None:
            return mosaic(grouped_by, self.pixel_centres_)
        regions = self._regions(self._draft(features, self.mean_, self.whitening_))
        members = at_samples(regions, spectra)
        nearest = grouping.Prototypes(self.prototypes_, self.prototype_classes_)
        classes = nearest(self.region_points(grouped_by, members))[members]
        return self._checked(classes, regions, spectra)

    def region_points(self, features: Dataset, members: np.ndarray) -> np.ndarray:
        """Each region's place among the prototypes, from each sample's region."""
        means = sample_means(features, members, members.max() + 1)
        if self.grouping == "bins":
            return means[:, [self.bin_component - 1]]
        if self.spectral_metric_ is not None:
            return means
        return (means - self.mean_) @ self.whitening_.T

    def _grouped_by(self, features: Dataset, spectra: Dataset) -> Dataset:
        if self.spectral_metric_ is None:
            return features
        return self.spectral_metric_.features(spectra)

    def _draft(self, features: Dataset, mean: np.ndarray, whitening: np.ndarray) -> Draft:
        image = features.image(features.apply(lambda x: (x - mean) @ whitening.T, np.float32), 0.0)
        present = features.image(np.ones(features.n_samples, dtype=bool), fill=False)
        pieces = oversegment(image, present, self.min_size)
        regions = Regions.of(image, pieces)
        identity = np.eye(len(whitening))[np.tril_indices(len(whitening))]
        prior = regions.pooled + _LEAST_VARIANCE * identity
        correction = () if self.classic else (independence(image, present), INFLATION)
        merging = merge(pieces, regions, HotellingTest(prior, self.alpha, *correction))
        return Draft(features, mean, whitening, image, merging)

    def _regions(self, draft: Draft) -> np.ndarray:
        if self.classic:
            return draft.merging.labels
        return connected(sieved(settled(draft.image, draft.merging.labels), self.min_size))

    def _prototypes(
        self, points: np.ndarray, members: np.ndarray, data: Dataset, n_classes: int | None
    ) -> grouping.Prototypes:
        if self.grouping == "bins":
            return grouping.bins(points, n_classes or _CLASSIC_BINS)
        if self.grouping == "labels" and data.labels is not None:
            known = data.labels >= 0
            return grouping.by_samples(points, members[known], data.labels[known])
        noise = 1.0 if self.spectral_metric_ is None else 0.0
        return grouping.clusters(points, np.bincount(members), n_classes, self.random_state, noise)

    def _checked(self, classes: np.ndarray, regions: np.ndarray, spectra: Dataset) -> Maps:
        """The maps, once the patches of another class's material have gone over to it."""
        before = spectra.image(classes.astype(np.int32), fill=-1)
        if self.class_spectra_ is None or self.angle is None:
            return Maps(before, regions)
        moved = materials.by_material(spectra, classes, self.class_spectra_, self.angle)
        after = sieved(spectra.image(moved.astype(np.int32), fill=-1), self.min_size)
        return Maps(after, redrawn(regions, after, after != before, self.min_size))

    def check_settings(self, features: Dataset) -> None:
        check_class_count(self.n_classes)
        require_choice("task.smoothing", self.smoothing, get_args(Smoothing))
        if self.smoothing == "pixels" and (self.grouping != "clusters" or self.classic):
            raise IncompatibleError(
                "task.smoothing=pixels has no regions to group, nor a classic form."
            )
        require_choice("task.metric", self.metric, get_args(Metric))
        if self.metric == "spectra" and (self.grouping != "clusters" or self.classic):
            raise IncompatibleError(
                "task.metric=spectra is for task.grouping=clusters, and has no classic form."
            )
        if not 0 < self.alpha < 1:
            raise PpxError(f"task.alpha must lie between 0 and 1, not {self.alpha}.")
        if self.min_size < 2:
            raise PpxError(f"task.min_size must be 2 pixels or more, not {self.min_size}.")
        if self.angle is not None and not self.angle > 0:
            raise PpxError("task.angle must be above 0 radians, or null to leave the check out.")
        if self.grouping == "bins" and not 1 <= self.bin_component <= features.n_bands:
            raise PpxError(
                f"task.bin_component must be from 1 to {features.n_bands}, the reducer's "
                f"components, not {self.bin_component}."
            )
        if self.grouping == "labels" and (features.labels is None or features.labels.max() < 0):
            raise IncompatibleError(
                "task.grouping=labels needs labelled pixels: give a label image with --labels."
            )


def _repeat(notes: list[str]) -> None:
    for text in notes:
        note(text)
