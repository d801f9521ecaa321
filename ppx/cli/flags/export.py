"""Write a linear model as plain tables, to use without ppx."""

from argparse import ArgumentParser
from pathlib import Path

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("model", type=flags.path, metavar="MODEL", help="a job's model.ppx")
    about = "the folder for the responses, coefficients, treatment and examples (default: rule)"
    parser.add_argument("--out", type=flags.path, default=Path("rule"), metavar="DIR", help=about)
    flags.add_plugin(parser)
