"""What an `unmix` job tells the report."""

from dataclasses import dataclass

from ppx.tasks.base.facts import Facts

NO_MATCH = "no match"
"""In place of a signature's name, for an endmember that resembles none."""


@dataclass(frozen=True, kw_only=True)
class UnmixFacts(Facts):
    """The endmembers. ppx 0.1 stored only the first two fields."""

    name = "unmix"
    has_wavelengths: bool
    materials: dict[str, list]
    """The table of materials, by column."""
    scene_shape: tuple[int, int] | None = None
    count_by: str | None = None
    """What set the number of endmembers: "given", "error" or "virtual_dimensionality"."""
    count_by_error: int | None = None
    spread: float | None = None
    """The root mean square distance from the mean spectrum: the error of one endmember."""


@dataclass(frozen=True, kw_only=True)
class PairingFacts(Facts):
    """The best one-to-one pairing of endmembers with known spectra."""

    name = "unmix_pairing"
    pairs: list[dict[str, int | str | float]]
