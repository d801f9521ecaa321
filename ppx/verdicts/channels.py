"""The chosen bands or filters of a job, in words and as a table."""

from ppx.data.units import AxisUnit, widths_in_unit, worded_positions, worded_range
from ppx.tasks.base.supervised.facts import AssessmentFacts, Channel, ChannelFacts
from ppx.tasks.base.verdict import Table
from ppx.verdicts.record import Record
from ppx.wording import shortened

STEADY = 0.8
"""Of the splits, that must choose a channel's region for it to be called steady."""
FEWEST_SPLITS = 3
"""With fewer, how often a channel is chosen says nothing."""
MOST_ROWS, MOST_WITH_WIDTHS = 20, 4
"""Channels that an answer's table holds, and that a sentence gives with their widths."""
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


def channels_of(record: Record) -> list[Channel]:
    return record.facts(ChannelFacts).channels


def count_of(record: Record) -> int:
    return len(channels_of(record))


def budget_text(record: Record) -> str:
    """Such as "five filters"."""
    count = count_of(record)
    return f"{_number(count)} {_noun(record)}{'s' * (count > 1)}"


def channel_text(channel: Channel, record: Record | None = None) -> str:
    """Such as "553 nm, 20 nm wide", in the unit of the `record`'s data."""
    centre, width = channel["wavelength_nm"], channel.get("width_nm")
    unit = _unit(record)
    said = worded_positions(centre, unit)
    if width:
        shown = float(widths_in_unit(centre, width, unit))
        said += f", {round(shown, 1):g} {'bands' if unit == 'index' else unit} wide"
    return f"{shortened(channel['name'], 20)}: {said}" if channel.get("name") else said


def channels_text(record: Record) -> str:
    """Such as "They are at 552, 708 nm."."""
    channels = channels_of(record)
    subject = "It is" if len(channels) == 1 else "They are"
    if _noun(record) == "filter" and len(channels) <= MOST_WITH_WIDTHS:
        return f"{subject} at {'; '.join(channel_text(each, record) for each in channels)}."
    centres = [each["wavelength_nm"] for each in channels]
    return f"{subject} at {worded_positions(centres, _unit(record))}."


def steadiness_text(record: Record) -> str:
    """How many of the channels the splits agree on."""
    shares = _shares(record)
    if shares is None:
        return ""
    n_steady = sum(share >= STEADY for share in shares)
    if n_steady == len(shares):
        return f"{'It is' if n_steady == 1 else 'Each is'} chosen in nearly every split."
    if n_steady == 0:
        return "None is chosen in nearly every split, so other places would do as well."
    verb = "is" if n_steady == 1 else "are"
    return f"{_number(n_steady).capitalize()} of them {verb} chosen in nearly every split."


def channel_table(record: Record, is_built: bool = False) -> Table | None:
    """None for more channels than can be read at a glance.

    Other places for a channel need another rule. For a sensor that `is_built` they are left out,
    lest they be taken for tolerances.
    """
    channels, shares = channels_of(record), _shares(record)
    if len(channels) > MOST_ROWS:
        return None
    columns = {_noun(record): [channel_text(each, record) for each in channels]}
    if shares is not None:
        n_splits = record.facts(AssessmentFacts).n_splits
        columns["chosen in"] = [f"{round(s * n_splits)} of {n_splits} splits" for s in shares]
    elsewhere = [_other_centres(each, record) for each in channels]
    if any(elsewhere) and not is_built:
        columns["or, with a refitted rule, at"] = elsewhere
    return Table(tuple(columns), list(zip(*columns.values(), strict=True)))


def _shares(record: Record) -> list[float] | None:
    if record.facts(AssessmentFacts).n_splits < FEWEST_SPLITS:
        return None
    return [each.get("share_of_splits") or 0.0 for each in channels_of(record)]


def _other_centres(channel: Channel, record: Record) -> str:
    first, last = channel.get("movable_from_nm"), channel.get("movable_to_nm")
    if first is None or last is None or last <= first:
        return ""
    return worded_range(first, last, _unit(record))


def _unit(record: Record | None) -> AxisUnit:
    return "nm" if record is None else record.facts(AssessmentFacts).shown_unit


def _number(count: int) -> str:
    return _NUMBERS[count] if count < len(_NUMBERS) else str(count)


def _noun(record: Record) -> str:
    return "filter" if "width_nm" in channels_of(record)[0] else "band"
