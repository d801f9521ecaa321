"""Parts of figures that show a job's few channels."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ppx.data.units import in_unit, widths_in_unit, with_unit, worded_range
from ppx.report.band_figures import draw_class_means, label_spectrum, name_class_means
from ppx.report.hints import with_numbers
from ppx.report.spectral_axis import SpectralAxis
from ppx.report.style import INK, PALE, new_figure, plot_spectrum
from ppx.tasks.base.supervised.facts import AssessmentFacts, Channel
from ppx.verdicts.channels import channel_text, channels_of
from ppx.verdicts.record import Record

_TOP, _DROP, _DEEPEST = 0.81, 0.07, 0.6
"""Of the axes' height: where the stripes end and the names begin; how much lower a stripe ends
than one that it overlaps; and how much lower at most."""


def has_shares(record: Record) -> bool:
    """Whether the job had the splits to tell how often a channel is chosen."""
    return record.facts(AssessmentFacts).n_splits > 1


def channels_caption(record: Record) -> str:
    said = (
        "The channels of the saved model, on the mean spectra. One that overlaps another is lower."
    )
    if has_shares(record):
        said += " Below: the share of the splits that put a channel at each place."
    return said


def channels_figure(record: Record) -> Figure:
    if has_shares(record):
        figure, all_axes = new_figure(2, 1, (8.6, 3.9), sharex=True, height_ratios=(3, 1))
        draw_shares(all_axes[1], record)
    else:
        figure, all_axes = new_figure(size=(8.6, 3.1))
    draw_backdrop(all_axes[0], record)
    draw_channels(all_axes[0], record)
    label_spectrum(all_axes[-1], record)
    return figure


def draw_backdrop(axes: Axes, record: Record, width: float = 7.5) -> None:
    """The mean spectra, with room above them for the channels' names."""
    draw_class_means(axes, record)
    name_class_means(axes, width)
    low, high = axes.get_ylim()
    axes.set(ylabel="mean spectrum", ylim=(low, high + 0.22 * (high - low)))
    axes.margins(x=0.01)


def draw_channels(axes: Axes, record: Record, width: float = 7.5) -> list[Artist]:
    """A stripe and a name for each, in axes about `width` inches wide."""
    positions, (centres, widths) = SpectralAxis.of(record).positions, _places(record)
    halves = np.maximum(widths / 2, np.ptp(positions) / 500)  # so that a single band shows
    tops, across = _tops(centres, halves), axes.get_xaxis_transform()
    sides = centres[:, None] + halves[:, None] * [-1, -1, 1, 1]
    corners = np.dstack([sides, tops[:, None] * [0, 1, 1, 0]])
    stripes = PolyCollection(list(corners), color=PALE, alpha=0.4, linewidth=0, zorder=0)
    stripes.set_transform(across)
    axes.add_collection(with_numbers(stripes, {"channel": centres, "width": widths}), autolim=False)

    room = 0.13 / width * np.ptp(positions)
    places = _spread(centres, room, positions.min() + room / 2, positions.max())
    names = [_name(axes, centre, place) for centre, place in zip(centres, places, strict=True)]
    rows = zip(centres, halves, tops, places, strict=True)
    ties = [
        [(x - half, top), (x + half, top), (x, top), (x, _TOP), (to, _TOP + 0.045)]
        for x, half, top, to in rows
    ]
    leaders = LineCollection(ties, color=PALE, linewidth=0.9, transform=across)
    return [stripes, axes.add_collection(leaders, autolim=False), *names]


def draw_shares(axes: Axes, record: Record) -> None:
    shares = 100 * record.arrays["region_share"]
    plot_spectrum(axes, SpectralAxis.of(record).positions, shares, color=INK, label="splits (%)")
    axes.set(ylim=(0, 105), yticks=(0, 50, 100), ylabel="splits (%)")


def channel_rows(record: Record) -> pd.DataFrame:
    return pd.DataFrame([_row(channel, record) for channel in channels_of(record)])


def _row(channel: Channel, record: Record) -> dict[str, str]:
    row = {"channel": channel_text(channel, record)}
    if has_shares(record) and (share := channel.get("share_of_splits")) is not None:
        row["splits that chose it"] = f"{share:.0%}"
    if "movable_from_nm" not in channel:
        return row
    unit = record.facts(AssessmentFacts).shown_unit
    stand_ins = [each.split(" to ") for each in channel["stand_ins_nm"].split("; ") if each]
    ranges = [(channel["movable_from_nm"], channel["movable_to_nm"])]
    ranges += [(float(ends[0]), float(ends[-1])) for ends in stand_ins]
    own, *others = [
        worded_range(first, last, unit)
        if last > first
        else with_unit(f"{in_unit(first, unit):.0f}", unit, is_several=False)
        for first, last in ranges
    ]
    return row | {"with a new rule, its centre could be": own, "or instead": "; ".join(others)}


def _places(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """The channels' centres, ascending, and their widths, in the unit of the axis."""
    unit = record.facts(AssessmentFacts).shown_unit
    nm = np.array(
        [(each["wavelength_nm"], each.get("width_nm", 0)) for each in channels_of(record)]
    )
    centres, widths = in_unit(nm[:, 0], unit), widths_in_unit(nm[:, 0], nm[:, 1], unit)
    order = np.argsort(centres, kind="stable")
    return centres[order], widths[order]


def _tops(centres: np.ndarray, halves: np.ndarray) -> np.ndarray:
    """Each stripe's height: the greatest that no stripe which it overlaps has, widest first."""
    tiers = np.full(len(centres), -1)
    for stripe in np.argsort(-halves, kind="stable"):
        taken = tiers[np.abs(centres - centres[stripe]) < halves + halves[stripe]]
        tiers[stripe] = next(tier for tier in range(len(centres)) if tier not in taken)
    return _TOP - tiers * min(_DROP, _DEEPEST / max(tiers.max(), 1))


def _name(axes: Axes, centre: float, place: float) -> Artist:
    return axes.text(
        place,
        _TOP + 0.055,
        f"{centre:.0f}",
        transform=axes.get_xaxis_transform(),
        in_layout=False,
        size=7.5,
        rotation=90,
        ha="center",
        va="bottom",
    )


def _spread(places: np.ndarray, room: float, low: float, high: float) -> np.ndarray:
    """Ascending places, moved apart to leave `room`: midway between pushing right and left."""
    steps = room * np.arange(len(places))
    pushed_right = np.maximum.accumulate(places - steps)
    pushed_left = np.minimum.accumulate((places - steps)[::-1])[::-1]
    return np.clip((pushed_right + pushed_left) / 2, low, high - steps[-1]) + steps
