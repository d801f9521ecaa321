"""What an `explore` job tells the report."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts


@dataclass(frozen=True, kw_only=True)
class ExploreFacts(Facts):
    """The components. Tables are given by column. ppx 0.1 stored no diagnoses and no faults."""

    name = "explore"
    index: str
    scale: str
    """The index with its settings. Only jobs of one scale can be compared."""
    scene_shape: tuple[int, int] | None
    has_wavelengths: bool
    class_names: tuple[str, ...]
    pixels: dict[str, list]
    """Where the sample lies that tells most of each component."""
    pixels_are_chosen: bool
    """Whether the search chose those samples. Else they are the most extreme."""
    n_sphered: int | None
    components: dict[str, list] | None = None
    faults: dict[str, list] | None = None
    n_faults: int = 0
