"""Panels, the figures and tables of a report, and the views that make them.

A view is a generator of panels, in a module of `ppx.report.views` or in a plugin. It yields nothing
where it does not apply. Workers load plugins too, so this module imports nothing slow.
"""

import pkgutil
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Generic, TypeVar

from ppx.errors import PpxError
from ppx.report import views

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ppx.verdicts.record import Record


@dataclass(frozen=True, eq=False)
class Panel:
    """A figure or a table of the report, with its title and caption.

    A figure is saved as PNG and SVG, with its numbers as CSV, and becomes a live chart on the page.
    If it holds something that a chart cannot show, it stays a picture and a note says why.

    Parameters
    ----------
    name : str
        The name of its files in `figures/`: letters, digits, "_" and "-".
    title : str
        Its heading on the page.
    content : matplotlib.figure.Figure or pandas.DataFrame
        The figure or the table.
    caption : str
        What to see in it.
    leads : bool
        Whether it is the answer's own evidence, and so goes before the ranking.
    steps : sequence of str
        For a figure with a slider, a text for each of its steps.
    step : int
        The step that pictures show, and where the slider starts.
    links : sequence of str
        Files of the job's folder to link below it, such as the full map.
    """

    name: str
    title: str
    content: "Figure | pd.DataFrame"
    caption: str = ""
    leads: bool = False
    steps: Sequence[str] = ()
    step: int = 0
    links: Sequence[str] = ()

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[\w-]+", self.name):
            raise PpxError(
                f"'{self.name}' cannot name a panel's files: use letters, digits, '_' and '-'."
            )


JobView = Callable[["Record"], Iterator[Panel]]
SweepView = Callable[[Sequence["Record"]], Iterator[Panel]]
View = TypeVar("View", JobView, SweepView)


class _Views(Generic[View]):
    """Each task's views, in the order of their modules' names, and those of plugins last."""

    def __init__(self) -> None:
        self._by_task: dict[str, dict[tuple[str, str], View]] = defaultdict(dict)

    def declarer(self, tasks: Sequence[str]) -> Callable[[View], View]:
        def declare(view: View) -> View:
            for task in tasks:  # by name, so that a notebook's cell may run twice
                self._by_task[task][view.__module__ or "", view.__qualname__] = view
            return view

        return declare

    def of(self, task: str) -> list[View]:
        _import_views()
        declared = self._by_task[task]
        order = sorted(declared, key=lambda key: (not key[0].startswith("ppx."), key[0]))
        return [declared[key] for key in order]


_job_views: _Views[JobView] = _Views()
_sweep_views: _Views[SweepView] = _Views()


def job_view(*tasks: str) -> Callable[[JobView], JobView]:
    """Declare a function that draws one job of any of `tasks`.

    The function takes the finished job and yields a `Panel` for each figure or table. The job has
    the `metrics`, `arrays` and `details` of its `Result`, and its `config` and `folder`.

    Parameters
    ----------
    *tasks : str
        The names of the tasks, built in or of a plugin.

    Examples
    --------
    >>> import pandas as pd
    >>> @job_view("my_task")
    ... def metrics(job):
    ...     yield Panel("metrics", "Every metric", pd.DataFrame([job.metrics]))
    """
    return _job_views.declarer(tasks)


def sweep_view(*tasks: str) -> Callable[[SweepView], SweepView]:
    """Declare a view of all the jobs of a task that ended well, which come best first."""
    return _sweep_views.declarer(tasks)


def job_views(task: str) -> list[JobView]:
    return _job_views.of(task)


def sweep_views(task: str) -> list[SweepView]:
    return _sweep_views.of(task)


@cache
def _import_views() -> None:
    for module in pkgutil.iter_modules(views.__path__):
        import_module(f"{views.__name__}.{module.name}")
