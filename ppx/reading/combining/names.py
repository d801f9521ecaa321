"""Names for the parts of combined data, and for the whole."""

from collections.abc import Sequence

from ppx.errors import PpxError
from ppx.reading.base.contents import Contents


def named_apart(parts: Sequence[tuple[str, Contents]]) -> dict[str, Contents]:
    """The parts under names that tell them apart: by their sheet, their folder or their number."""
    if len(parts) == 1:
        return dict(parts)
    if not parts:
        raise PpxError("The list of files to read is empty.")
    origins = [({*part.files}, part.part) for _, part in parts]
    for k, (name, part) in enumerate(parts):
        if part.files and origins[k] in origins[:k]:
            raise PpxError(f"{name} is given twice, which would put each sample in twice.")
    names = [f"{name}:{part.part}" if part.part else name for name, part in parts]
    if len(set(names)) < len(names) and all(part.files for _, part in parts):
        folders = [part.files[0].parent.name for _, part in parts]
        names = [f"{folder}/{name}" for folder, name in zip(folders, names, strict=True)]
    return dict(zip(distinct_names(names), (part for _, part in parts), strict=True))


def distinct_names(names: Sequence[str]) -> list[str]:
    return [
        name if names.count(name) == 1 else f"{name} ({k})" for k, name in enumerate(names, start=1)
    ]


def joint_name(names: Sequence[str]) -> str:
    return " + ".join(names) if len(names) < 4 else f"{names[0]} + {len(names) - 1} more"
