"""Find the built-in methods by reading their source, which is far quicker than importing it.

A declaration is `@register(...)` at the start of a line, with the kind and any name written out,
above a function or a class that has a docstring.
"""

import ast
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).resolve().parents[1]

_TO_END_OF_DOCSTRING = re.compile(r'^@register\(.*?""".*?"""', re.MULTILINE | re.DOTALL)


@dataclass(frozen=True)
class Declaration:
    """What the source says of one method."""

    kind: str
    name: str
    module: str
    attribute: str
    """The name of its function or class in `module`."""
    doc: str
    trait_names: tuple[str, ...]
    literal_traits: Mapping[str, Any]
    """Those of its traits that are written out as plain values."""


def declarations(package: str) -> Iterator[Declaration]:
    """Those in the modules of `package` and of its subpackages."""
    folder = PACKAGE.joinpath(*package.split(".")[1:])
    for file in sorted(folder.rglob("[!.]*.py")):
        parts = file.relative_to(PACKAGE).with_suffix("").parts
        module = ".".join(["ppx", *parts]).removesuffix(".__init__")
        for head in _TO_END_OF_DOCSTRING.findall(file.read_text(encoding="utf-8")):
            for definition in ast.parse(head, str(file)).body:
                yield from _declared_by(definition, module)


def _declared_by(definition: ast.stmt, module: str) -> Iterator[Declaration]:
    if not isinstance(definition, ast.FunctionDef | ast.ClassDef):
        return
    for call in definition.decorator_list:
        if not isinstance(call, ast.Call) or ast.unparse(call.func) != "register":
            continue
        kind, *named = map(ast.literal_eval, call.args)
        written = {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}
        literals = {}
        for trait, value in written.items():
            with suppress(ValueError):
                literals[trait] = ast.literal_eval(value)
        yield Declaration(
            kind=kind,
            name=named[0] if named else definition.name,
            module=module,
            attribute=definition.name,
            doc=ast.get_docstring(definition) or "",
            trait_names=tuple(written),
            literal_traits=literals,
        )
