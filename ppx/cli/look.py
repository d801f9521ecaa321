"""`ppx look`: one page on the spectra, before any model."""

import json
import re
import shutil
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

from ppx.cli.terminal import printable
from ppx.errors import PpxError
from ppx.look.survey import Survey, Treatment
from ppx.reading.reading import read
from ppx.registry import lookup
from ppx.report.answers.plain_text import WIDTH
from ppx.report.look_answer import answer_to, survey_as_data
from ppx.writing.atomic import spare_inputs


def main(args: Namespace) -> int:
    if args.trait and len(args.trait) > 1:
        raise PpxError("ppx look shows one trait at a time: give --trait once.")
    treatment = _treatment(args.preprocess)
    marks = {"labels": args.labels, "trait": args.trait and args.trait[0], "groups": args.groups}
    data = read(args.file, **{**marks, "mask": args.mask, **args.settings})
    page = _page_path(args.out, data.name)
    spare_inputs([page], data.origin.files)
    survey = Survey.of(data, treatment)
    answer = answer_to(survey)
    if not args.json:
        width = shutil.get_terminal_size((WIDTH, 0)).columns
        print(printable(f"\n{answer.wrapped(width)}\n"), flush=True)

    from ppx.report.look_page import write_look_page  # slow, and the answer need not wait for it

    write_look_page(page, survey, answer)
    if args.json:
        print(json.dumps(survey_as_data(survey, answer) | {"page": str(page)}, indent=1))
    else:
        print(printable(f"Page  {page}"))
    return 0


def _treatment(overrides: Mapping[str, object]) -> Treatment | None:
    """`preprocess=[a,b]` with `preprocess.a.KEY=VALUE`, as `ppx run` takes them."""
    if not overrides:
        return None
    chain = overrides.get("preprocess", [])
    names = [chain] if isinstance(chain, str) else chain
    if not isinstance(names, list | tuple):
        raise PpxError("ppx look shows one treatment. Chain steps as 'preprocess=[snv,savgol]'.")
    steps: dict[str, dict[str, object]] = {str(name): {} for name in names if name != "none"}
    known = {name: lookup("preprocess", name) for name in steps}
    for key, value in overrides.items():
        if key == "preprocess":
            continue
        step, _, setting = key.removeprefix("preprocess.").rpartition(".")
        having = [name for name in steps if name == step or setting in known[name].settings]
        if not having or (step and step not in steps):
            raise PpxError(
                f"{key} is no setting of the steps that were named. Write, for example, "
                "preprocess=savgol preprocess.savgol.derivative=1."
            )
        for name in [step] if step else having:
            steps[name][setting] = value
    return list(steps.items())


def _page_path(out: Path, data_name: str) -> Path:
    if out.suffix.lower() in (".html", ".htm"):
        return out
    if out.is_file():
        raise PpxError(f"--out must name a folder or a file that ends in .html, not {out}.")
    stem = re.sub(r"[^\w.-]+", "_", Path(data_name).stem).strip("._")[:60]
    return out / "look" / f"{stem or 'data'}.html"
