"""The arguments of each command, a file a command.

`flags/NAME.py` makes `ppx NAME` a command. The first line of its docstring is the command's line
in `ppx --help`, and its `declare(parser)` adds the arguments. `ppx.cli.NAME.main(args)` then does
the work. These files are read for every command, so they import nothing slow.

Here are the arguments that several commands share.
"""

from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path

from ppx.file_inputs import FILE_INPUTS

MARKS = ("labels", "trait", "mask", "groups")
"""The inputs that say something of each spectrum of the data."""


def add_file_inputs(parser: ArgumentParser, *names: str) -> None:
    """Add rows of `FILE_INPUTS`. One that may be repeated gives a list, and any other text."""
    for each in (FILE_INPUTS[name] for name in names):
        action = "append" if each.repeated else "store"
        parser.add_argument(each.flag, action=action, metavar=each.metavar, help=each.help)


def add_dataset_settings(parser: ArgumentParser, also: str | None = None) -> None:
    """Take `dataset.KEY=VALUE` words. The command finds them, checked, in `args.settings`.

    `also` is one more group whose overrides are taken. They go to `args.GROUP`, by their keys.
    """
    about = "how to read the data (see 'ppx list dataset file')"
    if also:
        about += f"; and {also}=NAME, {also}.KEY=VALUE (see 'ppx list {also}')"
    parser.set_defaults(other_group=also)
    parser.add_argument("overrides", nargs="*", metavar="dataset.KEY=VALUE", help=about)


def add_results_folder(parser: ArgumentParser) -> None:
    about = "the folder of results and mlflow.db (default: outputs)"
    parser.add_argument("--out", type=path, default=Path("outputs"), metavar="DIR", help=about)


def add_plugin(parser: ArgumentParser) -> None:
    """The files are loaded before the command starts."""
    about = "a Python file of plugins; may be repeated"
    parser.add_argument(
        "--plugin", type=path, action="append", default=[], metavar="FILE", help=about
    )


def add_json(parser: ArgumentParser, what: str) -> None:
    parser.add_argument("--json", action="store_true", help=f"print only {what} on standard output")


def path(text: str) -> Path:
    return Path(text).expanduser()


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"needs a whole number from 1 up, not '{text}'")
    return int(text)
