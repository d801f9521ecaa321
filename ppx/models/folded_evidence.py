"""A model's evidence on pieces of a large scene, with all that is affine in it as one product.

The parts keep their own mathematics. Their matrices are found by probing them, so a plugin that
declares `is_affine` is folded as a built-in method is.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, pairwise

import numpy as np

from ppx.models.pipeline import Pipeline
from ppx.stats.folding import Affine, Folded, Function


def can_fold(model: Pipeline) -> bool:
    """Not if the head needs other pixels, or a correction; or if the channels are not linear."""
    has_linear_channels = not model.reducer_channels.in_absorbance
    return has_linear_channels and model.spatial is None and not model.inputs.corrections


@dataclass(frozen=True, eq=False)
class FoldedEvidence:
    """`product` gives, from a piece, the input of whatever is not affine; `rows` says whose."""

    model: Pipeline
    folded: Folded
    product: Affine | None
    rows: Mapping[str, slice]
    features: Affine | None
    """From a piece to the reducer's output if that is affine, else to its input."""
    standardised: Affine | None
    """From a piece to what the applicability domain needs the length of."""

    @classmethod
    def of(cls, model: Pipeline, folded: Folded) -> "FoldedEvidence":
        parts = {name: folded.affine(each) for name, each in _affine_parts(model).items()}
        ends = pairwise(accumulate((len(part.matrix) for part in parts.values()), initial=0))
        rows = {name: slice(*pair) for name, pair in zip(parts, ends, strict=True)}
        product = Affine.stacked(list(parts.values())) if parts else None
        features = standardised = None
        if "outputs" not in parts:
            is_folded = model.features.has_affine_reducer
            features = folded.affine(model.features.reduce) if is_folded else folded.affine()
        if (domain := model.domain) is not None:
            standardised = folded.affine(lambda X: domain.standardised(model.in_channels(X)))
        return cls(model, folded, product, rows, features, standardised)

    @property
    def is_all_folded(self) -> bool:
        """Whether neither the reducer nor the head is called any more."""
        return self.features is None

    def __call__(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The outputs and the novelty of stored samples."""
        piece = self.folded.piece(samples)
        products = piece[:0] if self.product is None else self.product(piece)
        values = {name: products[rows].T for name, rows in self.rows.items()}
        outputs = values["outputs"] if self.features is None else self._head(self.features(piece))
        novelty = np.zeros(len(samples), piece.dtype)
        if self.model.domain is not None and self.standardised is not None:
            lengths = self.standardised.squared_lengths(piece)
            novelty = self.model.domain.distances_from(values["domain"], lengths)
        if self.model.novelty_model is not None:
            novelty = np.maximum(novelty, self.model.novelty_model.from_scores(values["novelty"]))
        return outputs, novelty

    def outcomes(self, samples: np.ndarray) -> np.ndarray:
        outputs, novelty = self(samples)
        return np.array([*self.model.predictor[0].outcomes(outputs, novelty), novelty > 1]).T

    def _head(self, columns: np.ndarray) -> np.ndarray:
        target, head = self.model.predictor
        features = columns.T
        if not self.model.features.has_affine_reducer:
            features = self.model.features.reduce(features)
        return np.asfortranarray(target.outputs(head, features))  # the quicker way across classes


def _affine_parts(model: Pipeline) -> dict[str, Function]:
    """Functions of treated spectra."""
    target, head = model.predictor
    parts: dict[str, Function] = {}
    if target.is_affine(head) and model.features.has_affine_reducer:
        parts["outputs"] = lambda X: target.outputs(head, model.features.reduce(X))
    if (domain := model.domain) is not None:
        parts["domain"] = lambda X: domain.projections(model.in_channels(X))
    if (novelty := model.novelty_model) is not None:
        parts["novelty"] = lambda X: novelty.scores(model.in_channels(X))
    return parts
