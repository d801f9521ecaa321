"""All that `ppx look` finds out about a data set."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.wild_values import WildValue, wild_values
from ppx.look.components import Components, evenly_spaced
from ppx.look.marks import Marks, marks_of
from ppx.look.odd_samples import OddSample, odd_samples
from ppx.look.replicates import Replicates
from ppx.look.scene import Picture
from ppx.models.features import through
from ppx.registry import make
from ppx.roles.context import fit_on
from ppx.stats.roughness import noisy_bands_of

Treatment = Sequence[tuple[str, Mapping[str, object]]]
"""The steps of preprocessing in order, each with its settings."""

MOST_PIXELS = 1500
"""Of a scene, for its spectra and components. They show its materials, though not its rare ones."""
FEWEST_SAMPLES = 8
"""With fewer spectra, none can be called odd."""
FEWEST_FOR_SNV = 10
"""A few bands are no spectrum, and their mean and deviation are no scatter."""


@dataclass(frozen=True, eq=False)
class Survey:
    data: Dataset
    samples: Dataset
    """Those that were looked at: all of a table, or some of a scene's pixels."""
    ids: np.ndarray
    marks: Marks
    is_noisy: np.ndarray
    """A mask of the bands that hold little but noise, and are left out of `treated`."""
    steps: tuple[str, ...]
    treated: Dataset
    components: Components | None
    replicates: Replicates | None
    odd: list[OddSample]
    wild: list[WildValue]
    picture: Picture | None

    @classmethod
    def of(cls, data: Dataset, treatment: Treatment | None = None) -> "Survey":
        """Without a `treatment`, spectra get the standard normal variate, and a scene none."""
        is_scene = data.scene_shape is not None
        if treatment is None:
            treatment = [] if is_scene or data.n_bands < FEWEST_FOR_SNV else [("snv", {})]
        samples = _some_pixels(data) if is_scene else data
        is_noisy = _noisy_bands(samples)
        treated = _treated(samples, is_noisy, treatment)
        components = replicates = None
        odd, wild = [], wild_values(data)
        if _count_distinct(treated.X) >= FEWEST_SAMPLES:
            replicates = None if is_scene else Replicates.find(samples, treated.X)
            units = replicates.codes if replicates else np.arange(samples.n_samples)
            components = Components.of(treated.X, units, samples.labels)
        if components and not is_scene:
            odd = odd_samples(samples.X[:, ~is_noisy], components, replicates, wild)
        return cls(
            data=data,
            samples=samples,
            ids=samples.sample_ids(),
            marks=marks_of(samples),
            is_noisy=is_noisy,
            steps=tuple(name for name, _ in treatment),
            treated=treated,
            components=components,
            replicates=replicates,
            odd=odd,
            wild=wild,
            picture=Picture.of(data, is_noisy) if is_scene else None,
        )


def _some_pixels(scene: Dataset) -> Dataset:
    """Half from all over the scene, and half from its labels, with as many from each class."""
    generator = np.random.default_rng(0)  # even steps could fall on one column
    pools = [rows for _, rows in marks_of(scene).parts()]
    chosen = [evenly_spaced(pool, max(MOST_PIXELS // (2 * len(pools)), 1)) for pool in pools]
    rest = max(MOST_PIXELS - sum(map(len, chosen)), MOST_PIXELS // 2)
    anywhere = generator.choice(scene.n_samples, min(rest, scene.n_samples), replace=False)
    return scene.subset(np.concatenate([*chosen, anywhere]))


def _count_distinct(spectra: np.ndarray) -> int:
    """Spectra that differ by more than rounding differ along a random direction too."""
    scores = spectra @ np.random.default_rng(0).standard_normal(spectra.shape[1])
    return len(np.unique(np.round(scores / (np.abs(spectra).max() or 1.0), 9)))


def _noisy_bands(samples: Dataset) -> np.ndarray:
    if samples.n_samples < FEWEST_SAMPLES:
        return np.zeros(samples.n_bands, bool)
    return noisy_bands_of(_as_table(samples, np.ones(samples.n_bands, bool)))


def _treated(samples: Dataset, is_noisy: np.ndarray, treatment: Treatment) -> Dataset:
    """Noisy bands go first, as a step such as SNV would spread their noise over the others."""
    treated = _as_table(samples, ~is_noisy)
    for name, settings in treatment:
        step = make("preprocess", name, **settings)
        fit_on(step, treated)
        treated = through(step, treated)
    return treated


def _as_table(samples: Dataset, is_kept: np.ndarray) -> Dataset:
    """Some of the bands, in memory, so that a scene's pixels are read once."""
    table = Dataset.from_array(samples.X[:, is_kept], name=samples.name)
    return table.changed(axis=samples.axis.chosen(is_kept), origin=samples.origin)
