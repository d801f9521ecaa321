"""`ppx list`."""

import shutil
import textwrap
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

import yaml

from ppx.errors import PpxError, suggest
from ppx.registry import KINDS, Entry, entries, lookup
from ppx.registry.docstrings import parameter_descriptions, sections
from ppx.registry.settings import REQUIRED
from ppx.report.labels import value_text
from ppx.runner.config.schema import config_settings
from ppx.runner.locations import packaged, studies

_PLURALS = {"indices": "index", "indexes": "index", "studies": "study", "experiments": "study"}
_ALL = ("study", *KINDS)
_WIDTH = 100


def main(args: Namespace) -> int:
    words = [part for word in args.words for part in word.replace("/", "=").split("=")]
    if len(words) > 2:
        raise PpxError("ppx list takes a kind, a name, or a kind and a name.")
    kind = _kind(words[0]) if words else None
    if not words:
        parts = [_table(each) for each in _ALL] + ["'ppx list NAME' shows one's settings."]
    elif len(words) == 2:
        parts = [_page(kind or words[0], words[1])]
    elif kind:
        parts = [_table(kind)]
    else:
        parts = [_page(each, words[0]) for each in _ALL if words[0] in _summaries(each)]
    if not parts:
        known = dict.fromkeys([*_ALL, *(name for each in _ALL for name in _summaries(each))])
        raise PpxError(f"Nothing is called '{words[0]}'. {suggest(words[0], known)}")
    print("\n\n".join(parts))
    return 0


def _kind(word: str) -> str | None:
    spellings = (word, _PLURALS.get(word), word.removesuffix("s"))
    return next((spelling for spelling in spellings if spelling in _ALL), None)


def _summaries(kind: str) -> dict[str, str]:
    if kind == "study":
        return {name: _description(path) for name, path in studies().items()}
    unregistered = {
        "index": {"auto": "The reducer's own index."},
        "preprocess": {"none": "No preprocessing. Steps chain as preprocess=[snv,savgol]."},
    }
    found = {
        name: _family(entry) + entry.summary + ("" if entry.built_in else " (plugin)")
        for name, entry in entries(kind).items()
    }
    for path in sorted((packaged("conf") / kind).glob("*.yaml")):
        found[path.stem] = path.read_text(encoding="utf-8").splitlines()[0].lstrip("# ")
    return unregistered.get(kind, {}) | found


def _description(study: Path) -> str:
    """Read without `load_study`, whose import of Hydra would double the time of the command."""
    return yaml.safe_load(study.read_text(encoding="utf-8")).get("description", "")


def _family(entry: Entry) -> str:
    if entry.kind != "index":
        return ""
    return "[separation] " if entry.traits.get("supervised") else "[shape] "


def _table(kind: str) -> str:
    return f"{kind}\n{_columns(_summaries(kind))}"


def _page(kind: str, name: str) -> str:
    if kind == "study":
        if name not in studies():
            raise PpxError(f"There is no study '{name}'. {suggest(name, studies())}")
        return f"study {name}\n\n{studies()[name].read_text(encoding='utf-8').strip()}"
    variant = packaged("conf") / kind / f"{name}.yaml"
    if variant.is_file():
        return f"{kind}={name}\n\n{variant.read_text(encoding='utf-8').strip()}"
    if kind in KINDS and name not in entries(kind) and name in _summaries(kind):
        return f"{kind}={name}\n\n  {_summaries(kind)[name]}"
    entry = lookup(kind, name)
    origin = "" if entry.built_in else f"  (from {entry.origin})"
    parts = sections(entry.doc)
    prose = [textwrap.indent(parts.get(each, ""), "  ") for each in ("", "Notes", "References")]
    blocks = [f"{kind}={name}{origin}", *prose[:2], _settings(entry), prose[2]]
    return "\n\n".join(filter(None, blocks))


def _settings(entry: Entry) -> str:
    """Each as the command line spells it, with its default, its type and what it does."""
    meanings, rows = parameter_descriptions(entry.doc), {}
    for key, setting in config_settings(entry).items():
        default = "???" if setting.default is REQUIRED else value_text(setting.default)
        rows[f"{entry.kind}.{key}={default}"] = setting.expected, meanings.get(key, "")
    if "index" in entry.settings:
        own = entry.settings["index"].default
        hint = "see 'ppx list index'" if own == "auto" else f"which here means {own}"
        rows["index=auto"] = hint, meanings.get("index", "")
    for group, default in entry.traits.get("uses", {}).items():
        rows[f"{group}={default}"] = f"see 'ppx list {group}'", ""
    lines = []
    for spelling, (hint, meaning) in rows.items():
        lines.append(f"  {spelling}  ({hint})")
        lines += textwrap.wrap(meaning, _room(), initial_indent=" " * 6, subsequent_indent=" " * 6)
    return "\n".join(lines)


def _room() -> int:
    return max(min(shutil.get_terminal_size((_WIDTH, 0)).columns, _WIDTH), 40)


def _columns(rows: Mapping[str, str]) -> str:
    width = max((len(key) for key in rows), default=0) + 2
    room = max(_room(), width + 30)
    return "\n".join(
        textwrap.fill(f"  {key:<{width}}{text}", room, subsequent_indent=" " * (width + 2))
        for key, text in rows.items()
    )
