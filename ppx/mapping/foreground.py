"""Find the objects that lie on a plain background, such as seeds on a tray or fruit on a belt."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.errors import PpxError
from ppx.stats.sphering import Sphering

_COMPONENTS = 8  # room for the lighting and several kinds of object
_RIM = 2  # pixels of the frame's edge, most of which are taken to be background
_OUTLYING = 3.0  # times the rim's median distance: beyond it lies an object that the edge cuts
_CLEAR = 2.5
"""Times the background's usual Mahalanobis distance. Gaussian noise in eight components passes
that less than once in a million pixels."""
_LEAST_CONTRAST, _STRONG_CONTRAST = 2.5, 8.0
"""Times the background's own spread. A landscape's odd patches lie between the two, and hold a
small part of its variance. Objects on a tray are stronger, or else hold most of it."""
_BLUR = 2  # pixels to either side of an edge, over which a lens spreads it
_ALL_SHADE = 0.9  # of a patch: a shadow is seldom nine times the size of its object
_NECK = 0.7
"""Two lobes are two objects if their neck is under this share of the smaller one's width. Two
discs that overlap by a tenth of their diameter have 0.44, and a bean's waist about 0.9."""
_LEAST_LOBE = 2.0  # pixels of half-width: thinner shapes are too coarse to have necks
_CORNERS = np.ones((3, 3), bool)


@dataclass(frozen=True, eq=False)
class _Departures:
    """Images of how each pixel departs from the background."""

    is_clear: np.ndarray
    """By the Mahalanobis distance, which uneven lighting hardly raises."""
    is_shade: np.ndarray
    """Whether it is the background's own spectrum, only darker."""
    contrast: np.ndarray
    """The Euclidean distance over the background's spread. It grows with an object's share."""


def found_objects(scene: Dataset, least_pixels: int) -> np.ndarray:
    """Rows x columns: the number from 1 of each pixel's object, in reading order, and else 0.

    The background is learnt from the rim of the frame. A patch that stands clear of it loses its
    shadow, and is trimmed to where its edge has half of its contrast. Its holes are filled, and it
    is cut at its necks.
    """
    present = scene.sample_image() >= 0
    departures = _departures(scene, present)
    patches, _ = ndimage.label(departures.is_clear, _CORNERS)
    objects, count = np.zeros(patches.shape, np.int32), 0
    for number, box in enumerate(ndimage.find_objects(patches), start=1):
        inside = patches[box] == number
        if inside.sum() < least_pixels:
            continue
        inside = _trimmed(inside, departures.contrast[box], departures.is_shade[box])
        parts = _cut_at_necks(ndimage.binary_fill_holes(inside)) * present[box]
        for part in range(1, parts.max() + 1):
            own = departures.contrast[box][parts == part]
            if len(own) >= max(least_pixels, 1) and np.median(own) >= _LEAST_CONTRAST:
                count += 1
                objects[box][parts == part] = count
    if not _stand_out(departures.contrast, objects > 0):
        raise PpxError(
            f"No object of {least_pixels} pixels or more stands out from a plain background in "
            f"{scene.name}. The background must fill most of the frame's edge: cut the scene down "
            "with dataset.window, or give --objects a file of polygons."
        )
    return _in_reading_order(objects)


def _departures(scene: Dataset, present: np.ndarray) -> _Departures:
    principal = Sphering.of_data(scene.subset(even_rows(scene))).leading(_COMPONENTS, scaled=False)
    points = scene.apply(principal, np.float32, "Finding objects")
    is_rim = ~ndimage.binary_erosion(ndimage.binary_fill_holes(present), iterations=_RIM)
    centre, covariance = _background(points[is_rim.ravel()[scene.positions]].astype(float))
    covariance += 1e-6 * principal.variances[0] * np.eye(len(centre))  # a drawn one has no noise
    whitening = np.linalg.inv(np.linalg.cholesky(covariance)) / np.sqrt(len(centre))
    points -= centre.astype(np.float32)
    whitened = points @ whitening.T.astype(np.float32)
    to_darkness = -whitening @ (centre + principal.axes @ principal.mean)
    darker = whitened @ (to_darkness / (np.linalg.norm(to_darkness) or 1.0))
    squares = np.square(whitened, dtype=float).sum(axis=1)
    return _Departures(
        scene.image(squares > _CLEAR**2, fill=False),
        scene.image((darker > 0) & (squares - darker**2 < _CLEAR**2), fill=False),
        scene.image(np.linalg.norm(points, axis=1) / np.sqrt(np.trace(covariance)), fill=0.0),
    )


def _background(rim: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The centre and the covariance of the rim, without the objects that reach into it."""
    centre = np.median(rim, axis=0)
    distances = np.linalg.norm(rim - centre, axis=1)
    offsets = rim[distances <= _OUTLYING * np.median(distances)] - centre
    return centre, offsets.T @ offsets / len(offsets)


def _trimmed(inside: np.ndarray, contrast: np.ndarray, is_shade: np.ndarray) -> np.ndarray:
    """A patch without its blurred edge and its shadow. One that is all shade is a grey object."""
    if np.mean(is_shade[inside]) < _ALL_SHADE:
        inside = inside & ~is_shade
    nearby = ndimage.maximum_filter(contrast * inside, 2 * _BLUR + 1)
    is_core = ndimage.binary_erosion(inside, _CORNERS, iterations=2 * _BLUR)
    return inside & ((contrast >= nearby / 2) | is_core)


def _stand_out(contrast: np.ndarray, is_object: np.ndarray) -> bool:
    if not is_object.any():
        return False
    holds_most = np.square(contrast[is_object]).sum() > np.square(contrast).sum() / 2
    return bool(holds_most or np.median(contrast[is_object]) > _STRONG_CONTRAST)


def _cut_at_necks(inside: np.ndarray) -> np.ndarray:
    """The parts of a mask, numbered from 1, by a watershed of the distance to its edge."""
    from skimage.morphology import local_maxima, reconstruction
    from skimage.segmentation import watershed

    padded = np.pad(inside, 1)
    depth = ndimage.distance_transform_edt(padded)
    peaks = reconstruction(_NECK * depth, depth)  # lobes that no neck parts become one plateau
    is_seed = local_maxima(peaks, connectivity=2) & (peaks >= _NECK * _LEAST_LOBE)
    seeds, count = ndimage.label(is_seed, _CORNERS)
    parts = watershed(-depth, seeds, mask=padded, connectivity=2)
    unseeded = ndimage.label(padded & (parts == 0), _CORNERS)[0]
    return np.where(unseeded > 0, count + unseeded, parts)[1:-1, 1:-1]


def _in_reading_order(objects: np.ndarray) -> np.ndarray:
    firsts = np.unique(objects[objects > 0], return_index=True)[1]
    return np.r_[0, np.argsort(np.argsort(firsts)) + 1].astype(np.int32)[objects]
