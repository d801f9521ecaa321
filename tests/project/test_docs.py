"""Every command and example in the README and the docs runs, and every link leads somewhere.

Each page starts in a folder that holds those of `ppx example`'s files that it names. A block whose
first line is a comment with a file's name is saved under that name. A command in a `text` block
runs too if its files are there. Otherwise it needs the reader's data or cluster, and is parsed.
"""

import glob
import re
import shlex
import shutil
from importlib import import_module
from pathlib import Path

import pytest

from ppx.cli.parser import parse
from ppx.report import drawing, look_page
from ppx.report.references import reference_for
from ppx.runner.locations import studies
from tests.commands import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/**/*.md"))]
EXAMPLES = {name: import_module(f"ppx.examples.{name}") for name in ("leaves", "wheat", "farm")}
each_page = pytest.mark.parametrize(
    "page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix().removeprefix("docs/")
)


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def commands(block):
    lines = block.replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ppx ")]


def expanded(words):
    return [path for word in words for path in sorted(glob.glob(word))[-1:] or [word]]  # noqa: PTH207


def quick(words, code):
    """With two splits and few budgets, unless the command or the page's `code` counts on more."""
    if words[0] != "run":
        return words
    fewer = []
    if not any(re.match(r"protocol[.=]|task=|search=|--test|.*\.yaml|transfer$", w) for w in words):
        fewer.append("protocol.repeats=2")
    if words[1] == "bands" and not any("n_bands" in word for word in words):
        fewer.append("reducer.n_bands=1,2,3,4,5" if "bands/*/" in code else "reducer.n_bands=3")
    return [*words, *fewer]


def can_run(words):
    """Whether a `text` block's command has all that it needs here, and no other test runs it."""
    if any(word.startswith("launcher") for word in words):
        return False
    if words[0] == "run" and len(words) == 2 and words[1] in studies():
        return False  # test_studies.py does
    inputs = [word for before, word in zip(["", *words], words, strict=False) if before != "--out"]
    named = (re.match(r"(?:[\w.]+=)?([\w./*-]*(?:/|\.[a-z]\w{1,4}))(?::\w+)?$", w) for w in inputs)
    return all(glob.glob(found[1]) for found in named if found)  # noqa: PTH207


@pytest.fixture(scope="module")
def examples(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    for name, example in EXAMPLES.items():
        example.write(folder / name)
    return folder


@pytest.mark.slow
@each_page
def test_examples_run(page, ppx_here, examples, monkeypatch):
    for views in ("job_views", "sweep_views"):  # the test of the studies draws them
        monkeypatch.setattr(drawing, views, lambda task: [])
    monkeypatch.setattr(look_page, "_VIEWS", ())
    code = "".join(block for _, block in blocks(page))
    for name, example in EXAMPLES.items():
        if f"ppx example {name}" not in code and any(file in code for file in example.FILES):
            shutil.copytree(examples / name, Path.cwd(), dirs_exist_ok=True)
    names = {}
    for language, block in blocks(page):
        if saved := re.match(r"# (\S+\.\w+)\n", block):
            Path(saved[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(saved[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), names)
        for words in commands(block) if language != "output" else ():
            if words[0] == "ui" or not (language == "sh" or can_run(words)):
                parse(words)
                continue
            if words[0] == "compare":  # in this process, `run` leaves the sending to `sync`
                ppx_here("sync", *words[words.index("--out") :][:2] if "--out" in words else ())
            ran = ppx_here(*quick(expanded(words), code))
            assert ran.status == 0, f"ppx {shlex.join(words)}\n{ran.out}{ran.err}"


@each_page
def test_links_lead_somewhere(page):
    text = page.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_every_source_that_the_methods_pages_cite_is_listed():
    text = " ".join(page.read_text("utf-8") for page in ROOT.glob("docs/methods/*.md"))
    who = r"([A-Z]\w+)(?:'s)?(?:(?:, [A-Z]\w+)* and [A-Z]\w+| et al\.)?"
    cited = re.findall(who + r" \(?((?:19|20)\d\d)\b", " ".join(text.split()))
    assert len(cited) > 10
    assert [each for each in cited if not reference_for("{} ({})".format(*each))] == []


def test_an_example_overwrites_nothing(ppx_here):
    Path("new_leaves.csv").write_text("mine")
    ran = ppx_here("example", "leaves")
    assert (ran.status, Path("new_leaves.csv").read_text()) == (2, "mine")
    assert not Path("leaves.csv").exists()
