"""What a task returns: plain data, for others to store and to draw."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ppx.data.dataset import Dataset
from ppx.data.layer import Layer
from ppx.tasks.base.facts import Facts
from ppx.tasks.base.verdict import Verdict

if TYPE_CHECKING:
    from ppx.models.model import Model


@dataclass(eq=False)
class Result:
    """What a task found, as plain data that ppx stores, ranks and draws.

    Keys of `tables`, `layers` and `libraries` become file names, so they hold no user's text.

    Parameters
    ----------
    metrics : dict of str to float
        The scores. The runner adds `total_seconds`.
    curves : dict of str to mapping of int to float
        Values by step, which become MLflow's stepped metrics.
    details : dict
        Small facts for `result.json`. `add` and `conclude` fill it from typed data. A task may
        also fill it directly: `answer` (a string) and `caveats` (a list of them) are then shown.
    arrays : dict of str to ndarray
        Whatever else the figures need, of numbers or text, for `arrays.npz`.
    tables : dict of str to DataFrame
        Written as CSV.
    layers : dict of str to Layer
        Written as GeoTIFF for a scene, and as CSV for a table of spectra.
    libraries : dict of str to Dataset
        Written as ENVI spectral libraries.
    model : Model, optional
        Saved as `model.ppx`.
    vectors : dict of str to FeatureTable
        Written as GeoPackages.
    """

    metrics: dict[str, float]
    curves: dict[str, Mapping[int, float]] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    layers: dict[str, Layer] = field(default_factory=dict)
    libraries: dict[str, Dataset] = field(default_factory=dict)
    model: "Model | None" = None
    vectors: dict[str, Any] = field(default_factory=dict)

    def add(self, facts: Facts) -> None:
        """Store `facts` in `details`, with their version."""
        facts.store(self.details)

    def conclude(self, verdict: Verdict) -> None:
        """Store the job's own answer and its cautions in `details`."""
        verdict.stated().store(self.details)

    def remark(self, verdict: Verdict) -> None:
        """Store a further finding, which is shown below the answer that names this job."""
        verdict.stated().store_as_finding(self.details)
