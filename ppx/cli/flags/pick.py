"""Say which samples to send to the lab, or which places of a scene to visit."""

from argparse import ArgumentParser

from ppx.cli import flags


def declare(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=flags.path, metavar="MODEL", help="a job's model.ppx")
    add("data", metavar="NEW", help="a scene, a table, or a folder of spectra")
    flags.add_dataset_settings(parser)
    flags.add_file_inputs(parser, "mask", "groups")
    about = "how many to pick (default: 10)"
    add("-n", "--count", type=flags.count, default=10, metavar="N", help=about)
    about = (
        "adapt (the default) picks what teaches the model most; areas draws at random within each "
        "mapped class, to check a map and estimate its areas"
    )
    add("--for", dest="purpose", choices=("adapt", "areas"), default="adapt", help=about)
    add("--seed", type=int, default=0, metavar="N", help="seeds any random draw (default: 0)")
    add("--force", action="store_true", help="take data that would be refused")
    about = "a sheet to fill in: .csv, or .gpkg for the places of a scene"
    add("--out", type=flags.path, metavar="FILE", help=about)
    flags.add_plugin(parser)
