"""Say what ppx makes of a file."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a scene, a table, or a folder of spectra")
    flags.add_dataset_settings(parser)
    flags.add_file_inputs(parser, *flags.MARKS)
    flags.add_plugin(parser)
    flags.add_json(parser, "JSON")
