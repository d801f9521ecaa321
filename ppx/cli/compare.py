"""`ppx compare`."""

from argparse import Namespace

from ppx.cli.table import PIPED_WIDTH, print_table
from ppx.cli.terminal import results_console
from ppx.errors import PpxError
from ppx.report.comparison import Comparison, matching
from ppx.report.comparison_files import as_json, effects_text, writer_for
from ppx.runner.config.overrides import Axis, parse_overrides
from ppx.runner.tracking.address import tracking_uri
from ppx.runner.tracking.history import read_records
from ppx.writing.atomic import all_or_none

_MOST_ROWS = 20


def main(args: Namespace) -> int:
    studies = [word for word in args.words if "=" not in word]
    if len(studies) > 1:
        raise PpxError(f"'{studies[1]}' is no filter: write KEY=VALUE, and name one study at most.")
    filters = parse_overrides(word for word in args.words if "=" in word)
    wanted = {k: v.values if isinstance(v, Axis) else (v,) for k, v in filters.items()}
    files = args.save or ([] if args.json else [args.out / "compare.html"])
    writers = {path: writer_for(path) for path in files}

    records = read_records(tracking_uri(args.out), studies[0] if studies else None)
    comparison = Comparison.of(matching(records, wanted))
    with all_or_none():
        for path, write in writers.items():
            write(path, comparison)
    if args.json:
        print(as_json(comparison))
        for text in comparison.ranking.caveats() + comparison.caveats:
            args.terminal.say(text)
    else:
        _print(comparison, args.top)
        print("\n".join(f"Wrote {path}" for path in files))
    return 0


def _print(comparison: Comparison, top: int) -> None:
    console, ranking = results_console(), comparison.ranking
    print_table(ranking.text(top), console)
    more = len(ranking.places) - top
    lines = [f"{more} more jobs are not shown: see --top."] if more > 0 else []
    lines += [*ranking.caveats(), *comparison.caveats]
    console.print("\n".join(["", *lines, ""]), width=min(console.width, PIPED_WIDTH))
    tables = [ranking.sets()] if ranking.n_sets > 1 else []
    for table in [*tables, effects_text(comparison)]:
        if len(table):
            print_table(table[:_MOST_ROWS], console)
            console.print()
