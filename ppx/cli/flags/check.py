"""Test the plugins in a file against their contracts."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    about = "a Python file of plugins"
    parser.add_argument("file", type=flags.path, metavar="PLUGIN.py", help=about)
