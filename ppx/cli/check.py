"""`ppx check`."""

from argparse import Namespace

from ppx.contracts.suite import check
from ppx.errors import PpxError
from ppx.registry import KINDS, entries
from ppx.registry.plugins import load_plugin_file


def main(args: Namespace) -> int:
    file = str(args.file.resolve())
    before = {entry for kind in KINDS for entry in entries(kind).values()}
    if not any(entry.origin == file for entry in before):  # as it is when installed in place
        load_plugin_file(args.file)
    every = [entry for kind in KINDS for entry in entries(kind).values()]
    declared = [entry for entry in every if entry not in before or entry.origin == file]
    if not declared:
        raise PpxError(f'{args.file} declares no plugin. Put @ppx.register("index") above one.')
    failures = 0
    for entry in declared:
        print(f"{entry.kind} {entry.name}", flush=True)
        for finding in check(entry):
            print(f"  {finding.level:<5} {finding.text}")
            failures += finding.level == "fail"
    print(f"{len(declared) - failures} of {len(declared)} plugins keep their contract.")
    return 1 if failures else 0
