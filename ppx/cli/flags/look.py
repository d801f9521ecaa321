"""Show the spectra, their components and the odd samples, before any model."""

from argparse import ArgumentParser
from pathlib import Path

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a scene, a table, or a folder of spectra")
    flags.add_dataset_settings(parser, also="preprocess")
    flags.add_file_inputs(parser, *flags.MARKS)
    about = "the page to write, or a folder for look/NAME.html (default: outputs)"
    parser.add_argument(
        "--out", type=flags.path, default=Path("outputs"), metavar="PATH", help=about
    )
    flags.add_plugin(parser)
    flags.add_json(parser, "JSON")
