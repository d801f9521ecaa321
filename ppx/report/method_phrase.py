"""One method in a paper's words, with its changed settings and its source in brackets."""

import re
from collections.abc import Mapping
from pathlib import Path
from string import Formatter

from ppx.registry import Entry, entries
from ppx.report.labels import value_text
from ppx.report.method_names import PHRASES
from ppx.report.references import Citations

Node = Mapping[str, object]
"""An option's `name`, and its settings."""

_SAID_ELSEWHERE = {
    "dataset": ("path", "labels", "trait", "groups", "exclude", "test", "test_labels", "average"),
    "reducer": ("n_bands", "n_components"),
    "protocol": ("repeats", "train"),
}


def method_phrase(citations: Citations, kind: str, node: Node, phrase: str = "") -> str:
    """Such as "the standard normal variate (Barnes et al., 1989)"."""
    name = str(node["name"])
    entry = entries(kind).get(name)
    cite = entry.traits.get("cite", "") if entry else ""
    stated = set(_SAID_ELSEWHERE.get(kind, ()))
    if not phrase and (template := PHRASES.get(kind, {}).get(name)):
        template, _, other = template.removesuffix("]").partition(" [")
        cite = cite or other
        stated |= {field for _, field, _, _ in Formatter().parse(template) if field}
        phrase = template.format_map(
            {key: value_text(without_folder(v)) for key, v in node.items()}
        )
    aside = [] if phrase or entry is None else [_summary(entry)]
    aside += [_changed_settings(entry, node, stated), cite and citations.cite(cite)]
    brackets = "; ".join(filter(None, aside))
    phrase = phrase or f"the method '{name}'"
    return f"{phrase} ({brackets})" if brackets else phrase


def without_folder(value: object) -> object:
    """A file by its name alone."""
    if isinstance(value, list):
        return [without_folder(each) for each in value]
    return Path(value).name if isinstance(value, str) and Path(value).is_absolute() else value


def _summary(entry: Entry) -> str:
    """The first sentence of a plugin's docstring, as a clause."""
    first = re.split(r"\. (?=[A-Z])", entry.summary)[0].rstrip(".").replace("`", "")
    is_name = re.match(r"\S*([A-Z']|ian$)", first[1:].partition(" ")[0])
    return first if is_name else first[:1].lower() + first[1:]


def _changed_settings(entry: Entry | None, node: Node, stated: set[str]) -> str:
    """Those that are not at their defaults. A plugin's are all given, as no version fixes them."""
    defaults = {}
    if entry is not None and entry.built_in:
        defaults = {key: value_text(each.default) for key, each in entry.settings.items()}
    given = {
        key: value_text(without_folder(value))
        for key, value in node.items()
        if key != "name" and key not in stated and value is not None
    }
    return ", ".join(f"{key} = {text}" for key, text in given.items() if text != defaults.get(key))
