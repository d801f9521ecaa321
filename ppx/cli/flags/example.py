"""Write the simulated files that the manual's examples use."""

from argparse import ArgumentParser
from pathlib import Path

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    about = (
        "leaves: tables of spectra with species and nitrogen; wheat: scans of two instruments "
        "with lab sheets; farm: a scene with its fields"
    )
    parser.add_argument("name", choices=("leaves", "wheat", "farm"), help=about)
    about = "the folder to write into (default: the working directory)"
    parser.add_argument("--out", type=flags.path, default=Path(), metavar="DIR", help=about)
