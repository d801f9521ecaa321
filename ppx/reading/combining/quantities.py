"""Bring files that hold one measurement in different forms, such as A and %T, to one quantity."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ppx.data.sources import ArraySource
from ppx.notes import note
from ppx.reading.base.contents import IN_PERCENT, Contents
from ppx.wording import listed

_FORMS = (
    ("absorbance", "transmittance", "transmittance" + IN_PERCENT),
    ("reflectance", "reflectance" + IN_PERCENT),
)
"""The quantities that convert exactly. Absorbance is -log10 of the transmittance."""


def in_one_quantity(parts: Mapping[str, Contents], wanted: str | None) -> Mapping[str, Contents]:
    """Tables in the `wanted` quantity if they differ, or else in that of most. Others stay."""
    counts = Counter(part.quantity for part in parts.values() if part.quantity)
    forms = next((forms for forms in _FORMS if counts.keys() <= set(forms)), None)
    if len(counts) < 2 or forms is None:
        return parts
    target = wanted if wanted and wanted in forms else max(forms, key=counts.__getitem__)
    converted = dict(parts)
    for quantity in [each for each in counts if each != target]:
        names = [name for name, part in parts.items() if part.quantity == quantity]
        converted |= {name: _converted(parts[name], quantity, target) for name in names}
        note(f"Converted from {quantity} to {target}, to match the others: {listed(names)}.")
    return converted


def _converted(part: Contents, quantity: str, target: str) -> Contents:
    """No light at all has no absorbance, and becomes a missing value."""
    values = part.values
    if quantity == "absorbance":
        values = 10.0**-values
    elif quantity.endswith(IN_PERCENT):
        values = values / 100
    if target == "absorbance":
        values = -np.log10(np.where(values > 0, values, np.nan))
    elif target.endswith(IN_PERCENT):
        values = values * 100
    return replace(part, source=ArraySource(values), gain=1.0, offset=0.0, fill=(), quantity=target)
