"""Keep a task without labels out of the bands that hold little but noise.

Such a band varies more than any material does, so it would become a component or an endmember.
"""

from dataclasses import replace

import numpy as np
from sklearn.utils.extmath import randomized_svd

from ppx.data.band_runs import band_runs, in_ranges, stretches, worded_ranges
from ppx.data.dataset import Dataset
from ppx.data.scales import even_rows
from ppx.notes import note
from ppx.stats.roughness import NOISY_SHARE, noisy_bands_of
from ppx.tasks.base.job import Job, Option

_WATER_VAPOUR = ((1340.0, 1460.0), (1790.0, 1960.0))
"""In nm. Hardly any sunlight reaches the ground there."""
_ROUGHER = 10
"""Times the usual band. A leaf's own water bands are smooth, and stay far under it."""
_PATTERNS = 8  # principal components: about as many as a scene has materials
_MOST_SAMPLES = 2000  # enough to measure a band's roughness within a few percent


def without_noisy_bands(job: Job) -> Job:
    """`job` with a first step that drops such bands, if its preprocessing would leave any."""
    data = job.data
    sample = Dataset.from_array(data.take(even_rows(data, _MOST_SAMPLES))).changed(axis=data.axis)
    if sample.n_samples < 3:
        return job
    noisy = noisy_bands_of(sample) | _spoilt_by_vapour(sample)
    if not noisy.any() or noisy.all() or any(_drops_bands(step) for step in job.preprocess):
        return job
    where = worded_ranges(data.wavelengths, noisy, data.axis.unit)
    note(f"The noisy bands at {where} are left out. task.keep_noisy=true lets them in.")
    runs = stretches(noisy, band_runs(data.bands, data.wavelengths))
    limits = [float(end) for run in runs for end in np.sort(data.wavelengths[run])[[0, -1]]]
    return replace(job, preprocess=(Option("band_range", {"drop": limits}), *job.preprocess))


def _drops_bands(step: Option) -> bool:
    """A user who chose the bands has the last word, and a new grid would bridge the gap."""
    return step.name in ("band_range", "water_bands", "resample", "sensor")


def _spoilt_by_vapour(sample: Dataset) -> np.ndarray:
    """A mask of the water-vapour ranges that hold a rough band.

    The selectors' test passes over a lone rough band, which elsewhere can be a sharp feature.
    Minerals have such features here too, so only what the other bands cannot explain is judged.
    """
    spoilt = np.zeros(sample.n_bands, bool)
    ranges = [in_ranges(sample.wavelengths, ends, "water vapour") for ends in _WATER_VAPOUR]
    is_clear = ~np.any(ranges, axis=0)
    if not sample.has_wavelengths or is_clear.all() or not is_clear.any():
        return spoilt
    centred = sample.X - sample.X.mean(axis=0)
    clear = centred[:, is_clear]
    patterns = randomized_svd(clear, min(_PATTERNS, *clear.shape), random_state=0)[0]
    unexplained = centred - patterns @ (patterns.T @ centred)
    roughness = np.zeros(sample.n_bands)
    for run in band_runs(sample.bands, sample.wavelengths):
        if run.stop - run.start > 2:
            bends = np.diff(unexplained[:, run], 2).std(axis=0) / np.sqrt(6)
            roughness[run] = np.pad(bends, 1, "edge")
    limit = max(_ROUGHER * np.median(roughness), NOISY_SHARE * np.abs(sample.X).mean())
    for inside in ranges:
        spoilt |= inside & np.any(roughness[inside] > limit)
    return spoilt
