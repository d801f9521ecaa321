"""The kinds of method, and the traits that each may declare in `register`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from ppx.errors import PpxError
from ppx.notes import note

_MISSPELT = 0.8
"""The similarity (difflib's) from which an unknown trait counts as a slip for a known one.

One wrong, missing or extra letter in a word of five or more reaches it, and no two traits do.
"""

_OF_EVERY_KIND = {"cite": 'the source for the methods paragraph, such as "Fisher (1936)"'}
_OF_EVERY_GROUP = {
    "tables": "the settings that may name a file of channel responses, which ppx then reads",
    "checked_by": "a function of the made method that refuses its settings before any job runs",
    "brings": "options of other groups, used where neither the study nor the user chose one",
}


@dataclass(frozen=True)
class Kind:
    """One kind of method."""

    package: str
    """Where the modules that declare the built-in methods lie."""
    own_traits: Mapping[str, str] = field(default_factory=dict)
    is_group: bool = True
    """Whether `KIND=NAME` chooses one. The others are chosen by a task, a setting or a file."""

    @property
    def traits(self) -> dict[str, str]:
        """What each keyword of `register` means for this kind."""
        return {**self.own_traits, **(_OF_EVERY_GROUP if self.is_group else {}), **_OF_EVERY_KIND}


_OF_TASKS = {
    "uses": "the config groups that it takes a method from, each with its default option",
    "needs": "a function of the Dataset that raises PpxError if the task cannot run on it",
    "rank_by": "the metric that ranks its jobs, or several to try in turn; -NAME if less is better",
    "columns": "the metrics that a ranking shows",
    "reads_index": "true if the task itself uses the chosen index",
}
_OF_INDICES = {
    "supervised": "true for an index of separation, f(a, b); one of shape is f(z)",
    "standardise": "false if an index of shape needs the scores as they are",
    "batched": "the index of each column of scores, with a weight for each row",
    "smooth": "a form with a useful gradient, for the reducers that climb",
    "of_moments": "the index as a formula of the scores' moments",
    "of_terms": "the index from the terms of two classes' Gaussians",
    "of_scores": "the index from two classes' Fisher projections",
    "share": "the first class's share of the mixed covariance, which is otherwise pooled",
    "softness": "the unit in which pairs of classes enter the soft minimum",
    "by_priors": "true if a pair of classes counts by their sizes, in a search for a budget",
}
_OF_FORMATS = {
    "suffixes": "the endings of the files that it reads",
    "magic": "the bytes with which such a file starts",
    "recognises": "a function of a file's first bytes that says whether it is of this format",
    "claims": "a function of a path that says whether it is this product, whatever its container",
    "main_file": "a function that leads from any file of a product to the one to open",
    "scan": "true if a file holds one scan of an instrument, so that a folder of them is a table",
    "variables": "a function that gives the arrays in a file, by name",
    "sheets": "a function that gives the cells of each sheet in a file",
}

KIND_TABLE = {
    "task": Kind("ppx.tasks", _OF_TASKS),
    "dataset": Kind(
        "ppx.datasets", {"more_settings": "a function that gives settings beyond its signature's"}
    ),
    "preprocess": Kind("ppx.preprocess"),
    "reducer": Kind(
        "ppx.reducers", {"signatures": "true if it wants the known signatures in its context"}
    ),
    "index": Kind("ppx.indices", _OF_INDICES),
    "instrument": Kind("ppx.instruments"),
    "spatial": Kind("ppx.spatial"),
    "classifier": Kind("ppx.classifiers"),
    "regressor": Kind("ppx.regressors"),
    "transfer": Kind("ppx.transfer"),
    "protocol": Kind(
        "ppx.evaluation.protocols",
        {"spatial": "true if it keeps test pixels apart from training pixels on the ground"},
    ),
    "detector": Kind("ppx.detection"),
    "endmembers": Kind("ppx.unmixing"),
    "abundances": Kind("ppx.unmixing"),
    "segmenter": Kind("ppx.segmentation", is_group=False),
    "bank": Kind("ppx.search", is_group=False),
    "format": Kind("ppx.reading.formats", _OF_FORMATS, is_group=False),
}
KINDS = {name: kind.package for name, kind in KIND_TABLE.items()}
GROUPS = tuple(name for name, kind in KIND_TABLE.items() if kind.is_group)


def check_traits(kind: str, method: str, traits: Iterable[str]) -> None:
    """Refuse a misspelt trait, and warn of any other that `kind` does not have."""
    known = KIND_TABLE[kind].traits
    for trait in traits:
        if trait in known:
            continue
        if near := get_close_matches(trait.casefold(), known, n=1, cutoff=_MISSPELT):
            raise PpxError(
                f"The {kind} '{method}' is registered with {trait}=..., which is no trait. "
                f"Did you mean '{near[0]}'?"
            )
        note(
            f"The {kind} '{method}' is registered with {trait}=..., which ppx does not use. "
            f"The traits of this kind are: {', '.join(known)}."
        )
