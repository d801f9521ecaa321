"""Send to MLflow the runs on disk that it lacks."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    flags.add_results_folder(parser)
