"""What a built sensor can bear, and the cameras beside it, for a job's page and a study's."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ppx.report.hints import as_guide
from ppx.report.panel import Panel
from ppx.report.score_axes import score_label
from ppx.report.style import GRID, INK, PALE, colour, legend_above, log_scale, new_figure
from ppx.tasks.base.supervised.facts import ChannelFacts
from ppx.tasks.base.supervised.instrument_facts import MARGINS, BearingFacts, InstrumentFacts
from ppx.verdicts.channels import budget_text, channels_of
from ppx.verdicts.record import Record
from ppx.verdicts.scores import Score, measure_of, score_of


def sensor_panels(
    record: Record, tag: str = "", where: str = "", leads: bool = False
) -> Iterator[Panel]:
    """Nothing for a job that was not scored on a built sensor."""
    if not record.has(BearingFacts):
        return
    figure, (left, right) = new_figure(1, 2, (8.6, 3.2), sharey=True)
    _draw_noise(left, record)
    _draw_centres(right, record)
    title = f"What the sensor can bear{where}"
    yield Panel(f"bearing{tag}", title, figure, _bearing_caption(record), leads)
    if record.facts(BearingFacts).cameras:
        caption = (
            "The built-in sensors that the data covers, on the same splits and with the same "
            "errors. Only their channels are simulated, and not their pixels or light. To save a "
            "model for one, run reducer=none preprocess=sensor with its setting."
        )
        yield Panel(f"cameras{tag}", f"Off the shelf{where}", _cameras(record), caption, leads)


def _draw_noise(axes: Axes, record: Record) -> None:
    sensor, bearing = record.facts(InstrumentFacts), record.facts(BearingFacts)
    label = "each unit calibrated" if sensor.calibration == "each" else "one rule for all"
    shade = colour(0 if sensor.calibration == "each" else 1)
    axes.plot(bearing.snr_levels, _shown(record, bearing.by_snr), "o-", c=shade, ms=4, label=label)
    as_guide(axes.axvline(bearing.snr_needed, color=PALE, linestyle=":"))
    if sensor.snr in bearing.snr_levels:
        _ring(axes, record, sensor.snr)
    log_scale(axes, "x")
    axes.set(xlabel="signal-to-noise ratio", ylabel=score_label(record))
    axes.grid(color=GRID)
    legend_above(axes)


def _draw_centres(axes: Axes, record: Record) -> None:
    bearing = record.facts(BearingFacts)
    series = {
        "each unit calibrated": bearing.by_centre_each,
        "one rule for all": bearing.by_centre_shared,
    }
    for number, (label, scores) in enumerate(series.items()):
        shown = _shown(record, scores)
        axes.plot(bearing.centre_levels, shown, "o-", c=colour(number), ms=4, label=label)
    _ring(axes, record, record.facts(InstrumentFacts).centre_sd)
    axes.set_xlabel("error of the centres (standard deviation, nm)")
    axes.grid(color=GRID)
    legend_above(axes)


def _ring(axes: Axes, record: Record, place: float) -> None:
    own = _shown(record, [score_of(record).value])
    as_guide(axes.plot([place], own, "o", ms=10, c=INK, mfc="none")[0])


def _shown(record: Record, scores: list[float]) -> np.ndarray:
    return np.array(scores) * MARGINS[measure_of(record)].shown_times


def _bearing_caption(record: Record) -> str:
    margin = MARGINS[measure_of(record)].words
    said = (
        "The same channels on simulated units with other errors, scored on held-out samples. The "
        f"ring is this job's instrument. Left of the dotted line, noise costs over {margin}."
    )
    channel = channels_of(record)[0] if record.has(ChannelFacts) else None
    if channel is None or "centre_tolerance_nm" not in channel:
        return said
    centre, gain = channel["centre_tolerance_nm"], channel["gain_tolerance"]
    return (
        f"{said} Without a new calibration, the saved rule bears all centres being off by "
        f"{centre:g} nm, or all gains by {100 * gain:g}%, each in the direction that harms most."
    )


def _cameras(record: Record) -> pd.DataFrame:
    own = score_of(record)
    rows = [(own, f"the {budget_text(record)}", len(channels_of(record)), "")]
    for camera in record.facts(BearingFacts).cameras or ():
        score, setting = Score(own.measure, camera["score"]), f"preprocess.sensor={camera['name']}"
        rows.append((score, camera["title"], camera["n_channels"], setting))
    rows.sort(key=lambda row: row[0].loss)
    cells = [(name, count, score.figure(1), setting) for score, name, count, setting in rows]
    heading = score_label(record).removesuffix(" (%)")
    return pd.DataFrame(cells, columns=["sensor", "channels", heading, "setting"])
