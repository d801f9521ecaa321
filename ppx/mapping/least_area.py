"""A least mapped area: patches below it join their surroundings, or are no longer flagged."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ppx.data.dataset import Dataset
from ppx.data.disk_arrays import converted
from ppx.data.layer import Layer
from ppx.errors import PpxError
from ppx.mapping.ground import PixelAreas, scenes_of
from ppx.mapping.patches import patch_numbers, touching
from ppx.notes import collect_notes, note
from ppx.segmentation.base.borders import sieved
from ppx.wording import counted

_HECTARES = {"ha": 1.0, "m2": 1e-4, "km2": 100.0}
_AREA = re.compile(r"(\d+\.?\d*|\.\d+)\s*(ha|m2|km2|px|pixels?)?")


@dataclass(frozen=True)
class LeastArea:
    """An `amount` of hectares, or else of pixels."""

    amount: float
    in_hectares: bool

    @classmethod
    def of(cls, text: str) -> "LeastArea":
        found = _AREA.fullmatch(text.strip().lower().replace("²", "2"))
        if not found:
            raise PpxError(
                f"--min-area takes a count of pixels, or an area such as 0.5ha or 200m2; not "
                f"'{text}'."
            )
        return cls(float(found[1]) * _HECTARES.get(found[2], 1.0), found[2] in _HECTARES)

    def pixels(self, scene: Dataset) -> int:
        """The fewest pixels of one scene that cover it."""
        if not self.in_hectares:
            return math.ceil(self.amount)
        with collect_notes():  # the refusal says it
            areas = PixelAreas.of(scene)
        if areas is None:
            raise PpxError(
                f"The pixels of {scene.name} have no known size, as it has no projection. Give "
                "--min-area in pixels."
            )
        return math.ceil(round(self.amount / areas.usual, 6))


def with_least_area(layers: Mapping[str, Layer], least: LeastArea) -> dict[str, Layer]:
    """The layers of a map of classes or of detections, without the patches below `least`."""
    if "mask" in layers:
        return {**layers, "mask": _large_detections(layers["mask"], least)}
    before = np.ravel(layers["classes"].values)
    codes = converted(before, np.int32)
    for scene, rows in scenes_of(layers["classes"].data):
        image = sieved(scene.image(codes[rows], fill=-1), least.pixels(scene))
        codes[rows] = image.ravel()[scene.positions]
    changed = {**layers, "classes": replace(layers["classes"], values=codes)}
    moved = codes != before
    said = f"--min-area gave {counted(int(moved.sum()), 'pixel')} the class around them."
    if "confidence" in layers:  # it was that of the class that they had
        confidence = converted(layers["confidence"].values, np.float32)
        confidence[moved] = np.nan
        changed["confidence"] = replace(layers["confidence"], values=confidence)
        said += " They have no confidence."
    if "regions" in layers:
        numbers = patch_numbers(changed["classes"])[:, None] + 1
        changed["regions"] = replace(layers["regions"], values=numbers)
    note(said)
    return changed


def _large_detections(mask: Layer, least: LeastArea) -> Layer:
    flagged = converted(mask.values, np.int32)
    for scene, rows in scenes_of(mask.data):
        own = np.flatnonzero(flagged[rows])
        patches = touching(scene, own)
        flagged[rows.start + own[np.bincount(patches)[patches] < least.pixels(scene)]] = 0
    return replace(mask, values=flagged)
