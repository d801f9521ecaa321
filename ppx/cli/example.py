"""`ppx example`: simulated files to try ppx on."""

from argparse import Namespace
from importlib import import_module

from ppx.cli.terminal import printable
from ppx.errors import PpxError
from ppx.wording import joined
from ppx.writing.atomic import all_or_none


def main(args: Namespace) -> int:
    example = import_module(f"ppx.examples.{args.name}")
    paths = [args.out / name for name in example.FILES]
    if taken := [path for path in paths if path.exists()]:
        raise PpxError(f"{taken[0]} exists, and is left as it is. Name another folder with --out.")
    with all_or_none():
        example.write(args.out)
    print(printable(f"Wrote {joined([str(path) for path in paths])}. They are simulated."))
    return 0
