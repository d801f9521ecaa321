"""Keep users' text as text in OmegaConf, which would evaluate `${...}`."""

import re
from collections.abc import Callable
from typing import Any

from ppx.registry import KINDS

_REFERENCE = re.compile(rf"\$\{{(seed|({'|'.join(KINDS)})\.[\w.]+)\}}")


def escaped(value: Any, keep_references: bool = False) -> Any:
    """`value` with every `${` made literal.

    `keep_references` spares a value that only names another setting, as `${seed}` does.
    Resolvers such as `${oc.env:HOME}` are never spared: a study must not read the environment.
    """

    def escape(text: str) -> str:
        if keep_references and _REFERENCE.fullmatch(text):
            return text
        return re.sub(r"(\\*)\$\{", lambda found: found[1] * 2 + r"\${", text)

    return _each_text(value, escape)


def unescaped(value: Any) -> Any:
    """The inverse of `escaped`."""

    def halve(found: re.Match[str]) -> str:
        return "\\" * (len(found[1]) // 2) + "${"

    return _each_text(value, lambda text: re.sub(r"(\\+)\$\{", halve, text))


def _each_text(value: Any, change: Callable[[str], str]) -> Any:
    if isinstance(value, str):
        return change(value)
    if isinstance(value, list | tuple):
        return [_each_text(item, change) for item in value]
    if isinstance(value, dict):
        return {key: _each_text(item, change) for key, item in value.items()}
    return value
