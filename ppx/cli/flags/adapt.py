"""Make a new model from a saved one and a few samples of another instrument, site or season."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=flags.path, metavar="MODEL", help="a job's model.ppx; it is not changed")
    add("data", metavar="NEW", help="the new spectra; some may lack a lab value or label")
    flags.add_dataset_settings(parser, also="transfer")
    flags.add_file_inputs(parser, *flags.MARKS)
    about = "the same samples on the old instrument, paired by their ids or row for row"
    add("--standards", metavar="OLD", help=about)
    about = "with nothing else known: the new samples are on average like the training samples"
    add("--same-population", action="store_true", help=about)
    about = "the training data, for the methods that fit the model again (spike, epo)"
    add("--old-data", metavar="PATH", help=about)
    add("--force", action="store_true", help="take data that would be refused")
    add("--out", type=flags.path, required=True, metavar="FILE", help="the new model, NAME.ppx")
    flags.add_plugin(parser)
