"""Run a saved model on new data."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=flags.path, metavar="MODEL", help="a job's model.ppx")
    add("data", metavar="DATA", help="a scene, a table, or a folder of spectra")
    flags.add_dataset_settings(parser)
    flags.add_file_inputs(parser, *flags.MARKS)
    add("--force", action="store_true", help="apply a model that would be refused")
    about = (
        "a row for each plot or crown of a vector file, or for each object on a plain background "
        "(auto)"
    )
    add("--objects", metavar="FILE|auto", help=about)
    about = (
        "the least mapped area, in pixels or such as 0.5ha or 200m2: smaller patches join their "
        "surroundings, and smaller objects are dropped"
    )
    add("--min-area", metavar="AREA", help=about)
    about = "the map's colours, as forest=#1b5e20,water=blue, or a CSV of classes and colours"
    add("--colours", "--colors", metavar="SPEC", help=about)
    written = ".tif or .hdr for a map, .gpkg for outlines, .csv for a table"
    add("--out", type=flags.path, required=True, metavar="FILE", help=written)
    flags.add_plugin(parser)
