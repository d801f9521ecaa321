"""The parts of a catalogue that a search for filters chooses among."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ppx.data.channels import Channels, Shape
from ppx.errors import PpxError, suggest
from ppx.instruments.base.parts import (
    SENSORS,
    Parts,
    built_in,
    centre_and_width,
    curve_of,
    gaussian,
    on_bands,
)
from ppx.notes import note
from ppx.search.training import Training
from ppx.wording import counted, listed

MOST_AVOIDED = 0.05
"""Of a part's response, that may fall on avoided bands: no more than a bell's two tails."""


def catalogue_parts(catalogue: object, shape: Shape) -> Parts:
    """From a built-in name or a mapping. A centre and a width get the `shape`."""
    parts = built_in(catalogue) if isinstance(catalogue, str) else catalogue
    if isinstance(catalogue, str) and parts is None:
        raise PpxError(
            f"There is no built-in catalogue '{catalogue}'. {suggest(catalogue, SENSORS)} A file "
            "of parts is read by `ppx run`; in Python, give {name: (centre, width)}."
        )
    if not isinstance(parts, Mapping) or not parts:
        raise PpxError(
            "A catalogue maps the name of each part to a centre and a width, or a curve."
        )
    if shape == "flat":
        return parts
    return {
        name: gaussian(*part) if np.ndim(part[0]) == 0 else part for name, part in parts.items()
    }


def candidate_parts(
    parts: Parts, training: Training, included: np.ndarray, least: float, most: float
) -> Channels:
    """The parts that may be used, with the nearest to each of the bands `included` first."""
    channels = _covered(parts, training)
    is_allowed = channels.responses @ training.avoided.astype(float) <= MOST_AVOIDED
    is_allowed &= (least <= channels.widths) & (channels.widths <= most)
    if not is_allowed.any():
        raise PpxError(
            "Every part of the catalogue lies in a range that is excluded or noisy, or is ruled "
            "out by reducer.detector, reducer.min_width or reducer.max_width."
        )
    channels = channels.select(is_allowed)
    wanted = training.axis.wavelengths[included]
    first = list(dict.fromkeys(_part_on(nm, channels) for nm in wanted))
    others = [place for place in range(len(channels)) if place not in first]
    if len(first) < len(wanted):
        raise PpxError(
            "Two wavelengths of reducer.include fall on one part. Name only one of them."
        )
    return channels.select(np.array(first + others))


def _covered(parts: Parts, training: Training) -> Channels:
    if not training.axis.has_wavelengths:
        raise PpxError(
            "A catalogue needs wavelengths, and the data has only band numbers. Give the file its "
            "wavelengths with dataset.wavelengths."
        )
    names, channels, lacking = on_bands(parts, training.axis)
    if not names:
        centres = [centre_and_width(curve_of(name, *part))[0] for name, part in parts.items()]
        own = training.axis.wavelengths
        raise PpxError(
            f"The data ({own.min():g} to {own.max():g} nm) covers none of the catalogue's parts, "
            f"which are centred from {min(centres):g} to {max(centres):g} nm. Choose parts within "
            "the data's range."
        )
    if lacking:
        note(
            f"The data does not cover {counted(len(lacking), 'part')} of the catalogue, so the "
            f"search leaves out {listed(lacking)}."
        )
    return replace(channels, names=tuple(names))


def _part_on(nm: float, channels: Channels) -> int:
    apart = np.abs(channels.centres - nm)
    apart = np.where(apart <= channels.widths / 2, apart, np.inf)
    if apart.min() == np.inf:
        raise PpxError(f"reducer.include names {nm:g} nm, which no part of the catalogue passes.")
    return int(apart.argmin())
