"""Print the script for shell completion."""

from argparse import ArgumentParser


def declare(parser: ArgumentParser) -> None:
    parser.add_argument("shell", choices=("bash", "zsh"))
