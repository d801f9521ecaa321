"""Run a study, a sweep or a single job."""

from argparse import ArgumentParser

from ppx.cli import flags
from ppx.file_inputs import FILE_INPUTS


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "words",
        nargs="*",
        metavar="STUDY|KEY=VALUE",
        help="a study's name or YAML file, then Hydra overrides (see 'ppx list')",
    )
    add("-m", "--multirun", action="store_true", help="sweep over comma-separated values")
    flags.add_file_inputs(parser, *FILE_INPUTS)
    flags.add_results_folder(parser)
    flags.add_plugin(parser)
    add("--config-dir", type=flags.path, metavar="DIR", help="your own GROUP/NAME.yaml variants")
    about = "jobs side by side (default: 1, or up to 4 for 12 or more jobs on small data)"
    add("-j", "--jobs", type=flags.count, metavar="N", help=about)
    add("--resume", action="store_true", help="do only what an earlier, equal command left undone")
    flags.add_json(parser, "a JSON list, one object a job,")
