"""Which instrument a job is scored on."""

from collections.abc import Mapping
from typing import Any, Protocol

from ppx.data.dataset import Dataset
from ppx.instruments.base.protocol import Instrument, check_instrument
from ppx.instruments.ideal import Ideal
from ppx.notes import Caveat, note


class Named(Protocol):
    @property
    def name(self) -> str: ...


class Choices(Protocol):
    """As much of a job as the choice depends on."""

    @property
    def data(self) -> Dataset: ...

    @property
    def options(self) -> Mapping[str, Named]: ...

    def make(self, kind: str) -> Any: ...


def instrument_of(job: Choices) -> Instrument | None:
    """The chosen one. None if it is ideal, or cannot be simulated here, which is then said."""
    if "instrument" not in job.options or isinstance(chosen := job.make("instrument"), Ideal):
        return None
    instrument = check_instrument(chosen)
    if (obstacle := _obstacle(job)) is None:
        return instrument
    reason, remedy = obstacle
    problem = f"This ran as instrument=ideal, as {reason}. A real sensor may do much worse."
    note(Caveat(problem, remedy, kind="ran_as_ideal"))
    return None


def _obstacle(job: Choices) -> tuple[str, str] | None:
    """Why no units can be simulated, and what to do about it."""
    chosen = {group: option.name for group, option in job.options.items()}
    if not job.data.has_wavelengths:
        return "the data has no wavelengths", "Give them with dataset.wavelengths."
    if chosen.get("spatial", "none") != "none":
        return "it uses spatial features", "To design a sensor, use spatial=none."
    if chosen.get("protocol") == "jackknife":
        return "the jackknife fits on test samples", "To design a sensor, use another protocol."
    return None
