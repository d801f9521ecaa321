"""k-means on single pixels: the baseline that ignores where they lie."""

import numpy as np

from ppx.data.dataset import Dataset
from ppx.registry import register
from ppx.segmentation.base.components import require_scene
from ppx.segmentation.base.grouping import Prototypes, clusters
from ppx.segmentation.base.pieces import connected
from ppx.segmentation.base.segmenter import Maps, Segmenter, check_class_count, numbered_classes

_MOST_PIXELS = 50_000  # a class of 0.1% of the scene still has 50 of them


@register("segmenter", "kmeans")
class PixelKMeans(Segmenter):
    """k-means on the features of single pixels. A region is a connected patch of one class.

    Parameters
    ----------
    n_classes : int, optional
        By default, the fewest classes that explain 90% of the variance.
    random_state : int or None, default 0
        Seeds the choice of pixels and of the starting centres.

    Attributes
    ----------
    centres_ : ndarray of shape (n_classes, n_features)
        Each class's centre, the largest class first.
    class_names_ : tuple of str
        "class 1", "class 2" and so on.
    """

    def __init__(self, n_classes: int | None = None, random_state: int | None = 0) -> None:
        self.n_classes = n_classes
        self.random_state = random_state

    def fit_maps(self, features: Dataset) -> Maps:
        check_class_count(self.n_classes)
        rng = np.random.default_rng(self.random_state)
        pixels = features.take(rng.permutation(features.n_samples)[:_MOST_PIXELS])
        found = clusters(pixels, np.ones(len(pixels)), self.n_classes, self.random_state, noise=0)
        self.centres_, self.class_names_ = found.points, numbered_classes(len(found.points))
        return self.maps(features, features)

    def maps(self, features: Dataset, spectra: Dataset) -> Maps:
        require_scene(features)
        nearest = Prototypes(self.centres_, np.arange(len(self.centres_)))
        classes = features.image(features.apply(nearest, np.int32, "Classifying"), fill=-1)
        return Maps(classes, connected(classes))
