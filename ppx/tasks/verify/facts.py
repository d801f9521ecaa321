"""What a `verify` job states."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts


@dataclass(frozen=True, kw_only=True)
class VerifyFacts(Facts):
    """The `target` class, and the names of the two distances of the acceptance plot."""

    name = "verify"

    target: str
    part_names: list[str]
