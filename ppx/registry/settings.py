"""A method's settings, read from its signature, and the check of a value against one."""

import inspect
import numbers
import types
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Union

REQUIRED: Any = inspect.Parameter.empty

_WORDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    type(None): "null",
}


@dataclass(frozen=True)
class Setting:
    """One parameter of a method. Its type is `Any` where the author gave none."""

    name: str
    type: Any
    default: Any

    def accepts(self, value: Any) -> bool:
        return value is self.default or _conforms(value, self.type)

    @property
    def expected(self) -> str:
        """The type in a user's words, such as "a whole number or null"."""
        return _describe(self.type)


def settings_of(target: Callable[..., Any]) -> dict[str, Setting]:
    """The parameters of a class, or the keyword-only ones of a function.

    A function's other parameters are its inputs, unless they have a default.
    """
    is_class = inspect.isclass(target)
    try:
        hints = typing.get_type_hints(target.__init__ if is_class else target)
    except NameError:  # an annotation that only a type checker can resolve
        hints = {}
    return {
        p.name: Setting(p.name, hints.get(p.name, Any), p.default)
        for p in inspect.signature(target).parameters.values()
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
        and (is_class or p.kind is p.KEYWORD_ONLY or p.default is not REQUIRED)
    }


def _conforms(value: Any, annotation: Any) -> bool:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (Union, types.UnionType):
        return any(_conforms(value, member) for member in arguments)
    if origin is Literal:
        return isinstance(value, str | int | None) and value in arguments
    if origin in (list, tuple, Sequence):
        if isinstance(value, str | Mapping) or not hasattr(value, "__len__"):
            return False
        return all(any(_conforms(item, a) for a in arguments if a is not ...) for item in value)
    if annotation in (int, float):
        number = numbers.Integral if annotation is int else numbers.Real
        return isinstance(value, number) and not isinstance(value, bool)
    if annotation is bool:
        return type(value).__name__ == "bool"  # NumPy's too
    if inspect.isclass(annotation) and annotation is not Any and origin is None:
        return getattr(annotation, "_is_protocol", False) or isinstance(value, annotation)
    return True


def _describe(annotation: Any) -> str:
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin in (Union, types.UnionType):
        return " or ".join(dict.fromkeys(_describe(member) for member in arguments))
    if origin is Literal:
        return " or ".join(f"'{option}'" for option in arguments)
    if origin in (list, tuple, Sequence):
        return f"a list (each {_describe(arguments[0])})"
    if annotation is Any:
        return "anything"
    return _WORDS.get(annotation, f"a {getattr(annotation, '__name__', annotation)}")
