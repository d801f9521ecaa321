"""List methods and studies, or show one's settings."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    about = "a kind (reducer, index, study...), a method's name, or both"
    parser.add_argument("words", nargs="*", metavar="KIND|NAME", help=about)
    flags.add_plugin(parser)
