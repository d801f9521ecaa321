"""What is predicted, with its loss, metrics, decision, calibration, layers and words."""

from ppx.data.dataset import Dataset
from ppx.targets.base import Target
from ppx.targets.classes import Classes
from ppx.targets.trait import Trait

__all__ = ["Classes", "Target", "Trait", "target_of"]


def target_of(data: Dataset) -> Target:
    """The trait of `data` if it has one, and else its classes."""
    if data.trait is None:
        return Classes(data.class_names)
    return Trait(data.trait_name or "trait")
