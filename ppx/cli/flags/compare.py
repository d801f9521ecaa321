"""Rank the runs in MLflow, across sweeps."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "words",
        nargs="*",
        metavar="STUDY|KEY=VALUE",
        help="a study, then filters such as classifier=lda or reducer=pca,sppp",
    )
    flags.add_results_folder(parser)
    add(
        "--save",
        type=flags.path,
        action="append",
        default=[],
        metavar="FILE",
        help="write a .html, .csv, .json or .md file; may be repeated (default: DIR/compare.html)",
    )
    add("--top", type=flags.count, default=30, metavar="N", help="rows to print (default: 30)")
    flags.add_json(parser, "a JSON list, one object a job,")
