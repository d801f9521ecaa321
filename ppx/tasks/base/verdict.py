"""A verdict is data: a kind and its figures. Words are made from it last, and never read back."""

from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, ClassVar

from ppx.notes import Caveat


@dataclass(frozen=True)
class Table:
    """A small table of text that goes with an answer.

    Parameters
    ----------
    columns : sequence of str
        The headings.
    rows : sequence of sequence of str
        The cells, already formatted.
    """

    columns: Sequence[str]
    rows: Sequence[Sequence[str]]


@dataclass(frozen=True, kw_only=True)
class Statement:
    """A verdict with its words, in the order in which they are shown."""

    kind: str
    figures: Mapping[str, Any] = field(default_factory=dict)
    sentence: str
    remedy: str = ""
    table: Table | None = None
    remarks: Sequence[str] = ()
    equation: str = ""
    cautions: Sequence[Caveat] = ()

    @classmethod
    def of(cls, details: Mapping[str, Any]) -> "Statement | None":
        """Read it from a job's `details`. A plugin, or ppx 0.2, gives only the words."""
        stored, cautions = details.get("verdict"), stored_cautions(details)
        if isinstance(stored, Mapping) and stored.keys() == set(_STORED):
            return replace(cls._restored(stored), cautions=cautions)
        if details.get("answer"):
            return cls(kind="other", sentence=str(details["answer"]), cautions=cautions)
        return None

    @classmethod
    def findings_of(cls, details: Mapping[str, Any]) -> list["Statement"]:
        return [cls._restored(stored) for stored in details.get("further_verdicts", ())]

    @classmethod
    def _restored(cls, stored: Mapping[str, Any]) -> "Statement":
        return cls(**{**stored, "table": stored["table"] and Table(**stored["table"])})

    @property
    def paragraph(self) -> str:
        """All of its sentences, without the table and the cautions."""
        return " ".join(filter(None, [self.sentence, self.remedy, *self.remarks]))

    def as_data(self) -> dict[str, Any]:
        """Plain values for JSON, without the cautions."""
        plain = {key: getattr(self, key) for key in _STORED}
        return plain | {"table": self.table and asdict(self.table)}

    def store(self, details: MutableMapping[str, Any]) -> None:
        details.update(verdict=self.as_data(), answer=self.paragraph)
        store_cautions(details, self.cautions)

    def store_as_finding(self, details: MutableMapping[str, Any]) -> None:
        details["further_verdicts"] = [*details.get("further_verdicts", ()), self.as_data()]
        store_cautions(details, self.cautions)


_STORED = ("kind", "figures", "sentence", "remedy", "table", "remarks", "equation")


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The base of every verdict. A subclass is a frozen dataclass whose fields are its figures.

    The figures are plain values. The methods make the words from them, and only `sentence` must
    be given.

    Attributes
    ----------
    kind : str
        A name in snake case, which code and tests go by.

    Examples
    --------
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Peak(Verdict):
    ...     kind = "peak"
    ...     nm: float
    ...     def sentence(self):
    ...         return f"The spectra peak at {self.nm:.0f} nm."
    >>> Peak(nm=550.2).stated().sentence
    'The spectra peak at 550 nm.'
    """

    kind: ClassVar[str]

    def sentence(self) -> str:
        """The verdict and its figure, in one short sentence."""
        raise NotImplementedError

    def remedy(self) -> str:
        """What to do next, where the verdict is not the one hoped for."""
        return ""

    def table(self) -> Table | None:
        """The channels, classes or finds, in ten rows or so."""
        return None

    def remarks(self) -> Sequence[str]:
        """A few short sentences to go below the table."""
        return ()

    def equation(self) -> str:
        """A rule to use by hand, which is shown as it is written."""
        return ""

    def cautions(self) -> Sequence[Caveat]:
        """What would make the verdict untrue, each with its remedy."""
        return ()

    def stated(self) -> Statement:
        """Make the words."""
        return Statement(
            kind=self.kind,
            figures=asdict(self),
            sentence=self.sentence(),
            remedy=self.remedy(),
            table=self.table(),
            remarks=[text for text in self.remarks() if text],
            equation=self.equation(),
            cautions=list(self.cautions()),
        )


def store_cautions(details: MutableMapping[str, Any], cautions: Iterable[Caveat]) -> None:
    """Add to `details`: as data under `cautions`, and as sentences under `caveats`."""
    every = list(dict.fromkeys([*stored_cautions(details), *cautions]))
    if every:
        details["caveats"] = [str(each) for each in every]
        details["cautions"] = [caution_as_data(each) for each in every]


def caution_as_data(caution: Caveat) -> dict[str, Any]:
    return {key: getattr(caution, key) for key in ("kind", "figures", "problem", "remedy")}


def stored_cautions(details: Mapping[str, Any]) -> list[Caveat]:
    """A caution of which only the sentence was stored is of the kind "other"."""
    known = {}
    for each in details.get("cautions", ()):
        if isinstance(each, Mapping) and "problem" in each:
            caution = Caveat(each["problem"], each["remedy"], kind=each["kind"], **each["figures"])
            known[str(caution)] = caution
    return [
        text if isinstance(text, Caveat) else known.get(text, Caveat(text))
        for text in details.get("caveats", ())
    ]
