"""What BSBS and BWCS share around their search."""

import numpy as np

from ppx.indices.index import separation_index
from ppx.reducers.stepwise import Stepwise
from ppx.reducers.supervised import SupervisedReducer, Training
from ppx.registry import Bound
from ppx.stats.classes import RIDGE, ClassStats
from ppx.stats.discriminant import Discriminant
from ppx.stats.distances import bhattacharyya_curve

CURVE_LENGTH = 50
MULT = 1
FINAL = 1


class SelectionReducer(SupervisedReducer):
    """Once fitted, `selected_` has the features that were kept, in the order of their entry."""

    classic: bool
    index: str | Bound

    def _select(self, features: ClassStats, training: Training) -> np.ndarray:
        """Search `features`, and return LDA's directions over those that are kept.

        Unless `classic`, they must be in units of the noise.
        """
        own = "roc_area" if self.classic else "fisher"
        index = separation_index(own if self.index == "auto" else self.index)
        scale = features.spread if self.classic else np.ones(features.n_features)
        penalty = RIDGE * features.freedom if self.classic else training.penalty * MULT
        features = features.standardised(scale)
        self.selected_ = Stepwise(features, index, penalty, held_out=not self.classic).run()
        kept = features.select(self.selected_)
        # With more features than a class has samples, the distance is only the ridge's.
        length = int(np.clip(np.median(kept.counts) - 1, 1, CURVE_LENGTH))
        distances = bhattacharyya_curve(kept.samples[:, :length], kept.labels).total
        self.bhattacharyya_curve_ = np.column_stack([np.arange(len(distances)) + 1, distances])
        return Discriminant.of(kept).directions(penalty * FINAL) / scale[self.selected_]
