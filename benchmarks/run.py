"""Run the speed benchmarks, each in a process of its own, and record their tables.

`python -m benchmarks.run` runs all. With names, as in `python -m benchmarks.run pursuit`, it runs
the modules that contain them. A module's docstring is its section's title, then its method. Rows
of growth are printed as they come, and summed up in one section when all modules have run.
"""

import ast
import json
import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.harness import Limit, Row
from benchmarks.record import assemble, record, table

_PEERS = ("Work", "Peer", "ppx, first call", "ppx, later", "Peer", "Ratio", "Target", "The answers")
_LIMITS = ("Work", "Measured", "Target")
_GROWTH = ("Kind", "Within the target", "Median", "Missed, or else nearest to it")
_QUADRATIC = 100
"""The limit on growth where the work must be quadratic."""
_GROWTH_METHOD = """Time and memory at ten times a usual size, over those at that size.
The target is 15 where the work is linear, and 100 where it must be quadratic: a covariance in the
bands, and a kernel matrix in the samples. Where the smaller case takes a fraction of a second, one
slow moment can move the ratio to either side of its target."""


def main(names: list[str]) -> int:
    growths: list[Limit] = []
    all_agree = True
    for file in sorted(Path(__file__).parent.glob("speed_*.py")):
        if names and not any(name in file.stem for name in names):
            continue
        print(f"Running {file.stem}", file=sys.stderr, flush=True)
        measured = _in_new_process(file.stem)
        limits = [Limit(*each) for each in measured["limits"]]
        growths += [each for each in limits if each.is_growth]
        all_agree &= not any("**wrong**" in row[-1] for row in measured["rows"])
        _record_module(file, measured["rows"], [each for each in limits if not each.is_growth])
    if not names:
        _record_growth(growths)
    assemble()
    return 0 if all_agree else 1


def _record_module(file: Path, rows: list[list[str]], limits: list[Limit]) -> None:
    found = {_PEERS: rows, _LIMITS: [_cells(each) for each in limits]}
    tables = [table(heading, own) for heading, own in found.items() if own]
    if not tables:
        return
    about = ast.get_docstring(ast.parse(file.read_text(encoding="utf-8"))) or file.stem
    title, _, method = about.partition("\n\n")
    command = f"make bench ARGS={file.stem}"
    title = " ".join(title.split()).removesuffix(".")
    record(file.stem, title=title, method=method, tables=tables, command=command, timed=True)


def _record_growth(growths: list[Limit]) -> None:
    kinds = {
        "Linear work": [each for each in growths if each.limit < _QUADRATIC],
        "Quadratic work": [each for each in growths if each.limit >= _QUADRATIC],
    }
    summed = table(_GROWTH, [_growth_cells(kind, own) for kind, own in kinds.items() if own])
    record(
        "speed_growth",
        title="Growth",
        method=_GROWTH_METHOD,
        tables=[summed],
        command="make bench",
        timed=True,
    )


def _growth_cells(kind: str, growths: list[Limit]) -> list[str]:
    missed = [each for each in growths if each.value > each.limit]
    worst = missed or [max(growths, key=lambda each: each.value / each.limit)]
    named = "; ".join(f"{g.work}: {_number(g.value)}, of {_number(g.limit)} allowed" for g in worst)
    met, middle = len(growths) - len(missed), median(each.value for each in growths)
    return [kind, f"{met} of {len(growths)}", f"{_number(middle)} times", named]


def _in_new_process(module: str) -> dict[str, Any]:
    """With an empty compilation cache, so that a first call includes compiling."""
    with tempfile.TemporaryDirectory() as scratch:
        own = {key: value for key, value in os.environ.items() if not key.startswith("JAX_")}
        command = [sys.executable, "-m", "benchmarks.run", "--module", module, f"{scratch}/rows"]
        subprocess.run(command, check=True, env=own | {"XDG_CACHE_HOME": scratch})
        return json.loads(Path(scratch, "rows").read_text())


def _measure(module: str, file: str) -> None:
    measured: dict[str, list[Any]] = {"rows": [], "limits": []}
    for row in import_module(f"benchmarks.{module}").rows():
        print(*_cells(row), sep=" | ", file=sys.stderr, flush=True)
        if isinstance(row, Limit):
            measured["limits"].append([row.work, float(row.value), float(row.limit), row.unit])
        else:
            measured["rows"].append(_cells(row))
    Path(file).write_text(json.dumps(measured))


def _cells(row: Row | Limit) -> list[str]:
    if isinstance(row, Limit):
        target = f"at most {_number(row.limit)}" + _verdict(row.value <= row.limit)
        return [row.work, f"{_number(row.value)} {row.unit}", target]
    times = [f"{_number(t)} s" for t in (row.ours.first, row.ours.best, row.theirs.best)]
    target = _number(row.target) + _verdict(row.ratio >= row.target)
    check = row.check if row.agrees else f"**wrong**: {row.check}"
    return [row.work, row.peer, *times, _number(row.ratio), target, check]


def _verdict(is_met: bool) -> str:
    return "" if is_met else ", **missed**"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.5 else f"{value:.2g}" if value < 1 else f"{value:.3g}"


if __name__ == "__main__":
    if sys.argv[1:2] == ["--module"]:
        _measure(*sys.argv[2:])
    else:
        sys.exit(main(sys.argv[1:]))
