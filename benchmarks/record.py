"""Keep each benchmark's figures in a section of its own, and assemble the page of measurements.

A benchmark calls `record`, which writes `benchmarks/results/NAME.md`. `python -m benchmarks.record`
joins those files into docs/measurements.md. Names that start with "speed" go under "Speed and
memory", and the others under "Accuracy", each in alphabetical order.
"""

import inspect
import os
import platform
import re
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path

RESULTS = Path(__file__).parent / "results"
PAGE = Path(__file__).parents[1] / "docs" / "measurements.md"

_INTRODUCTION = """# Measurements

<!-- Assembled from benchmarks/results/ by `python -m benchmarks.record`. Do not edit. -->

Each section is written by the benchmark that it names. Those on public data find it through the
environment variable `PPX_DATA`. [Speed and memory](speed.md) explains how times are taken."""


def record(
    name: str, *, title: str, method: str, tables: Sequence[str], command: str, timed: bool = False
) -> None:
    """Print a benchmark's section, and keep it in place of its last one.

    Parameters
    ----------
    name
        Of the file: the benchmark's module, with a further word if it has several sections.
    title
        The section's heading, which links to it use.
    method
        What was measured, on which data, and against what, in Markdown. Links start from `docs/`.
    tables
        Markdown blocks: each a `table`, or a paragraph that goes between or after them.
    command
        The command that measures it again.
    timed
        Whether the figures depend on the machine, which is then named.
    """
    footer = f"Measured by `{command}`" + (f", on {machine()}" if timed else ".")
    text = "\n\n".join(filter(None, [f"### {title}", inspect.cleandoc(method), *tables, footer]))
    print(text, flush=True)
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.md").write_text(text + "\n", encoding="utf-8")


def table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [f"| {' | '.join(map(str, cells))} |" for cells in (heading, *rows)]
    return "\n".join([lines[0], "|---" * len(heading) + "|", *lines[1:]])


def machine() -> str:
    """The processor and the versions, as the end of a sentence."""
    processor, cores = platform.machine(), os.cpu_count()
    if platform.system() == "Linux":
        named = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
        processor, cores = named[1] if named else processor, len(os.sched_getaffinity(0))
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "jax", "scikit-learn"))
    return f"{cores} cores of {processor}, no GPU; Python {platform.python_version()}, {libraries}."


def page() -> str:
    """The text of docs/measurements.md."""
    files = sorted(RESULTS.glob("*.md"))
    of_speed = [file for file in files if file.name.startswith("speed")]
    chapters = {"Accuracy": [f for f in files if f not in of_speed], "Speed and memory": of_speed}
    parts = [_INTRODUCTION]
    for title, own in chapters.items():
        if own:
            parts += [f"## {title}", *(file.read_text(encoding="utf-8").strip() for file in own)]
    return "\n\n".join(parts) + "\n"


def assemble() -> None:
    PAGE.write_text(page(), encoding="utf-8")


if __name__ == "__main__":
    assemble()
