"""Whatever is public has a NumPy-style docstring, and the examples in docstrings hold."""

import doctest
import inspect
import re
from importlib import import_module

import pytest

import ppx
from ppx.registry import KINDS, entries
from ppx.registry.settings import settings_of
from tests.commands import ROOT

WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for file in sorted(ROOT.glob("ppx/**/*.py"))
    if ">>> " in file.read_text(encoding="utf-8")
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_examples_hold(name, own_registry, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    assert doctest.testmod(import_module(name), optionflags=flags).failed == 0


def documented(doc):
    """The names that head the entries of a docstring's sections."""
    heads = re.findall(r"^\*{0,2}(\w+(?:, \w+)*)(?: :.*)?$", doc, re.MULTILINE)
    return {name for head in heads for name in head.split(", ")}


@pytest.mark.parametrize("kind", KINDS)
def test_every_setting_of_a_built_in_method_is_documented(kind):
    missing = {
        name: sorted(settings_of(entry.target).keys() - documented(entry.doc))
        for name, entry in entries(kind).items()
        if entry.built_in
    }
    assert {name: keys for name, keys in missing.items() if keys} == {}


def test_every_parameter_of_a_public_function_is_documented():
    missing = {}
    for name in ppx.__all__:
        if inspect.isfunction(function := getattr(ppx, name)):
            parameters = inspect.signature(function).parameters.keys()
            missing[name] = sorted(parameters - documented(inspect.getdoc(function)))
    assert {name: keys for name, keys in missing.items() if keys} == {}
