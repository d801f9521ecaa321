"""Open MLflow's UI on the store, at 127.0.0.1."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    flags.add_results_folder(parser)
    about = "default: 5000, or a free one if that is taken"
    parser.add_argument("--port", type=flags.count, help=about)
