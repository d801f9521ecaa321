"""The parts of a NumPy-style docstring."""

import re

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_PARAMETER = re.compile(r"^(\S.*)((?:\n(?: +.*)?)*)", re.MULTILINE)


def sections(doc: str) -> dict[str, str]:
    """The text under each heading. That before the first heading has the key ""."""
    opening, *rest = _HEADING.split(doc)
    found = {"": opening, **dict(zip(rest[::2], rest[1::2], strict=True))}
    return {heading: text.strip("\n") for heading, text in found.items()}


def parameter_descriptions(doc: str) -> dict[str, str]:
    """What the section Parameters says of each name, as one line."""
    return {
        name.strip(): " ".join(description.split())
        for line, description in _PARAMETER.findall(sections(doc).get("Parameters", ""))
        for name in line.partition(":")[0].split(",")
    }
