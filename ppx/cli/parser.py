"""The parser, built from the files in `flags/`. Nothing slow is imported before it has run."""

import argparse
import pkgutil
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from ppx.cli import flags
from ppx.errors import PpxError, suggest
from ppx.version import __version__

_LEADING = ("info", "look", "run", "apply", "export", "pick", "adapt", "compare", "ui", "sync")
"""The commands that the help shows first, in the order in which a project needs them."""

_EXAMPLES = """examples:
  ppx run bands --data leaves.csv --labels species
  ppx run bands --data leaves.csv --trait nitrogen
  ppx run quickstart
  ppx run -m task=explore reducer=pp index=divergence,kurtosis -j 2
  ppx apply model.ppx new_scene.hdr --out classes.tif

Exit status: 0 when no job failed, 1 when one did, 2 for a wrong command or unreadable input."""


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PpxError(f"{message}. See '{self.prog} --help'.")


def parse(argv: Sequence[str]) -> argparse.Namespace:
    top, commands = build()
    if not argv or argv[0].startswith("-"):
        top.parse_args(argv or ["--help"])
    if argv[0] not in commands:
        raise PpxError(f"There is no command '{argv[0]}'. {suggest(argv[0], commands)}")
    command = commands[argv[0]]
    args, unknown = command.parse_known_intermixed_args(argv[1:])
    if unknown:
        flag = unknown[0].partition("=")[0]
        hint = suggest(flag, flags_of(command)) if flag.startswith("-") else ""
        raise PpxError(f"'{command.prog}' does not take {flag}. {hint}".strip())
    args.command = argv[0]
    return args


def flags_of(command: argparse.ArgumentParser) -> list[str]:
    return [flag for action in command._actions for flag in action.option_strings]


def build() -> tuple[Parser, dict[str, Parser]]:
    top = Parser(
        prog="ppx",
        description="Find the few projections or wavelengths that matter in hyperspectral data.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    top.add_argument("--version", action="version", version=f"ppx {__version__}")
    table = top.add_subparsers(title="commands", metavar="COMMAND")
    commands = {}
    for name in _command_names():
        module = import_module(f"{flags.__name__}.{name}")
        purpose = (module.__doc__ or "").strip()
        line = purpose.splitlines()[0].removesuffix(".")
        commands[name] = table.add_parser(
            name, help=line[0].lower() + line[1:], description=purpose, allow_abbrev=False
        )
        module.declare(commands[name])
    return top, commands


def _command_names() -> list[str]:
    found = [module.name for module in pkgutil.iter_modules(flags.__path__)]
    return [name for name in _LEADING if name in found] + sorted(set(found) - set(_LEADING))
