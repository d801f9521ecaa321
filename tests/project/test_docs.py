"""Every command and example in the README and the docs runs, and every link leads somewhere.

A block whose first line is a comment with a file's name is saved under that name. Blocks marked
`text` need the reader's own files or cluster, so only their flags are checked.
"""

import glob
import re
import shlex
from pathlib import Path

import pytest

from ppx.cli.parser import parse
from ppx.report import drawing
from tests.commands import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ppx ")]


def expanded(words):
    return [path for word in words for path in sorted(glob.glob(word))[-1:] or [word]]  # noqa: PTH207


@each_page
def test_examples_run(page, ppx_here, monkeypatch):
    for views in ("job_views", "sweep_views"):  # the test of the studies draws them
        monkeypatch.setattr(drawing, views, lambda task: [])
    names = {}
    for language, block in blocks(page):
        if saved := re.match(r"# (\S+\.\w+)\n", block):
            Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved[1]).write_text(block)
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        for words in commands(block):
            if language != "sh" or words[0] == "ui":
                parse(words)
                continue
            if words[0] == "compare":  # in this process, `run` leaves the sending to `sync`
                ppx_here("sync")
            ran = ppx_here(*expanded(words))
            assert ran.status == 0, f"ppx {shlex.join(words)}\n{ran.out}{ran.err}"


@each_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]
