"""`ppx export`: write a linear model as plain tables."""

from argparse import Namespace

from ppx.cli.terminal import printable
from ppx.models.archive import load_model
from ppx.models.export.files import export_rule


def main(args: Namespace) -> int:
    written = export_rule(load_model(args.model), args.out)
    for path in written:
        print(printable(f"Wrote {path}"))
    print(printable(f"{written[0].name} says how to use them, and how to check your arithmetic."))
    return 0
