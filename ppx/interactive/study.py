"""What `ppx.run` returns."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ppx.errors import PpxError
from ppx.runner.command import Outcome

if TYPE_CHECKING:
    from ppx.models.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """A finished command, as `ppx.run` returns it.

    A notebook shows its answer, its leading figure and its ranking.

    Attributes
    ----------
    answer : str
        The verdict in plain words, with its cautions.
    verdicts : list of dict
        The same as plain data, one for each trait or data set: kind, figures, remedy and cautions.
    table : pandas.DataFrame
        A row a job, best first: its metrics, choices and swept values, `status`, `error` and `dir`.
    model : Model or None
        The model that the answer names, if its job saved one.
    models : list of Model or None
        One for each trait or data set, where the command had several.
    methods : str
        The methods paragraph of the job that the answer names.
    report : pathlib.Path
        `report.html`, in the folder of all the results.
    """

    _outcome: Outcome

    @classmethod
    def of(cls, outcome: Outcome) -> "Study":
        if not any(record.status == "ok" for record in outcome.records):
            first = min(outcome.records, key=lambda record: record.status != "failed")
            raise PpxError(f"No job gave a result. {first.label}: {first.content['error']}")
        return cls(outcome)

    @property
    def answer(self) -> str:
        """In plain words, with what would make it untrue."""
        return self._outcome.report.answer.text

    @property
    def verdicts(self) -> list[dict[str, Any]]:
        """The answer as plain data, for a program to act on."""
        return self._outcome.report.answer.as_data()

    @property
    def methods(self) -> str:
        """The methods paragraph of the job that the answer names."""
        return "\n\n".join(self._outcome.report.methods)

    @property
    def report(self) -> Path:
        """`report.html`, in the folder of all the results."""
        return self._outcome.report.path

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a job, best first: `ranking.csv`, with every metric, swept value and status."""
        ranking = self._outcome.report.ranking
        records = [place.record for place in ranking.places]
        records += [record for record in self._outcome.records if record.status != "ok"]
        ranked = ranking.values().to_dict("records")
        ranked += [{}] * (len(records) - len(ranked))
        return pd.DataFrame(
            {**row, "job": record.label, **record.axes, **record.choices, **record.metrics}
            | {"status": record.status, "error": record.content["error"], "dir": str(record.folder)}
            for row, record in zip(ranked, records, strict=True)
        )

    @cached_property
    def models(self) -> "list[Model | None]":
        """One for each paragraph of the answer, as for several traits. None if none was saved."""
        from ppx.models.archive import load_model

        files = [record.folder / "model.ppx" for record in self._outcome.report.answer.records]
        return [load_model(file) if file.exists() else None for file in files]

    @property
    def model(self) -> "Model | None":
        """The model that the answer names first."""
        return next(iter(self.models), None)

    def __repr__(self) -> str:
        return f"{self.answer}\n\nReport: {self.report}"

    def _repr_html_(self) -> str:
        return self._outcome.report.summary_html()
