"""The reference, as Markdown, from the parser, the registry, the docstrings and the BibTeX list."""

import inspect
import re
from argparse import Action, ArgumentParser
from collections.abc import Iterable, Iterator, Sequence

import griffe
import yaml

import ppx
from ppx.cli.parser import build
from ppx.registry import KINDS, Entry, entries
from ppx.registry.settings import REQUIRED
from ppx.report.labels import value_text
from ppx.report.references import references
from ppx.runner.locations import packaged, studies

_FILLED_BY_THE_JOB = ("random_state",)


def commands() -> str:
    return "\n\n".join(part for name, own in build()[1].items() for part in _command(name, own))


def methods() -> str:
    parts = ["## Studies", _studies(), "## Settings of a run", _run_settings()]
    for kind in KINDS:
        parts.append(f"## {kind}")
        built_in = (entry for entry in entries(kind).values() if entry.built_in)
        parts += [part for entry in built_in for part in _method(entry)]
    return "\n\n".join(parts)


def python() -> str:
    """Directives for mkdocstrings: the public names of `ppx`, then those of its subpackages."""
    public = {name: getattr(ppx, name) for name in ppx.__all__ if not name.startswith("_")}
    packages = {name: each for name, each in public.items() if inspect.ismodule(each)}
    own = {name: each for name, each in public.items() if name not in packages}
    parts = ["## ppx", *(_directive(f"ppx.{name}", each) for name, each in own.items())]
    for name, package in packages.items():
        parts.append(f"## ppx.{name}")
        parts += [_directive(each, getattr(package, each)) for each in package.__all__]
    return "\n\n".join(parts)


def sources() -> str:
    return "\n".join(f"- {reference.full}" for reference in references().values())


GENERATORS = {"commands": commands, "methods": methods, "python": python, "sources": sources}


def _command(name: str, parser: ArgumentParser) -> Iterator[str]:
    yield f"## ppx {name}"
    yield parser.description or ""
    actions = [action for action in parser._actions if action.dest != "help"]
    yield _table(("Argument", "Meaning"), [(_spelling(a), _help(a)) for a in actions])


def _spelling(action: Action) -> str:
    value = action.metavar or " ".join(action.choices or ()) or action.dest.upper()
    flags = ", ".join(action.option_strings)
    return f"<code>{flags if action.nargs == 0 else f'{flags} {value}'.strip()}</code>"


def _help(action: Action) -> str:
    return (action.help or "").replace("%%", "%")


def _studies() -> str:
    rows = [
        (f"`{name}`", yaml.safe_load(path.read_text("utf-8")).get("description", ""))
        for name, path in studies().items()
    ]
    return _table(("Study", "Asks"), rows)


def _run_settings() -> str:
    folder = packaged("conf")
    files = [folder / "config.yaml", *sorted(folder.glob("*/*.yaml"))]
    return "\n\n".join(
        f"`conf/{file.relative_to(folder).as_posix()}`\n\n```yaml\n{file.read_text('utf-8')}```"
        for file in files
    )


def _method(entry: Entry) -> Iterator[str]:
    yield f"### {entry.name} {{#{entry.kind}-{entry.name}}}"
    described: dict[str, str] = {}
    for section in griffe.Docstring(entry.doc).parse("numpy", warnings=False):
        if section.kind is griffe.DocstringSectionKind.text:
            yield section.value
        elif section.kind.value in ("parameters", "other parameters"):
            described |= {each.name: each.description for each in section.value}
        elif section.kind is griffe.DocstringSectionKind.admonition:
            yield f"*{section.title}.* {section.value.contents}"
    rows = [
        (f"`{key}`", _default(setting.default), described.get(key) or setting.expected)
        for key, setting in entry.own_settings.items()
        if key not in _FILLED_BY_THE_JOB
    ]
    if rows:
        yield _table(("Setting", "Default", "Meaning"), rows)


def _default(value: object) -> str:
    return "required" if value is REQUIRED else f"`{value_text(value)}`"


def _directive(heading: str, public: type) -> str:
    options = f"    options:\n      heading: {heading}\n      toc_label: {heading}"
    return f"::: {public.__module__}.{public.__qualname__}\n{options}"


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        flat = (re.sub(r"\s+", " ", cell).replace("|", "&#124;") for cell in cells)
        return f"| {' | '.join(flat)} |"

    return "\n".join([line(headings), "|---" * len(headings) + "|", *map(line, rows)])
