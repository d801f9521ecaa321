"""Follow the tutorials in empty folders, and put what they print and draw into their pages.

    python docs/tools/refresh_tutorials.py [PAGE.md ...]

It runs the `ppx` on the PATH. An `output` block gets the first paragraphs that the command before
it printed, as many as the block has. A picture `PAGE-NAME.png` gets the newest `NAME.png`.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TUTORIALS = Path(__file__).parents[1] / "tutorials"
_PART = re.compile(r"^```(\w+)\n(.*?)^```|^!\[[^\]]*\]\(([^)]+)\)", re.MULTILINE | re.DOTALL)


def refresh(page: Path, folder: Path) -> None:
    printed = ""

    def follow(part: re.Match[str]) -> str:
        nonlocal printed
        language, block, picture = part.groups()
        if picture:
            drawn = folder.rglob(picture.removeprefix(f"{page.stem}-"))
            shutil.copyfile(
                max(drawn, key=lambda file: file.stat().st_mtime), page.parent / picture
            )
        elif saved := re.match(r"# (\S+\.\w+)\n", block):
            (folder / saved[1]).write_text(block, encoding="utf-8")
        elif language == "sh" and not block.startswith("ppx ui"):
            printed = _run(block, folder)
        elif language == "output":
            paragraphs = printed.split("\n\n")[: block.count("\n\n") + 1]
            return "```output\n{}\n```".format("\n\n".join(paragraphs))
        return part[0]

    page.write_text(_PART.sub(follow, page.read_text(encoding="utf-8")), encoding="utf-8")


def _run(block: str, folder: Path) -> str:
    """What the block's last command printed."""
    for command in block.replace("\\\n", " ").splitlines():
        ran = subprocess.run(
            command, shell=True, cwd=folder, check=True, stdout=subprocess.PIPE, encoding="utf-8"
        )
        print(f"$ {command}\n{ran.stdout}")
    return "\n".join(line.rstrip() for line in ran.stdout.splitlines()).strip("\n")


if __name__ == "__main__":
    for name in sys.argv[1:] or sorted(TUTORIALS.glob("*.md")):
        with tempfile.TemporaryDirectory() as empty:
            refresh(Path(name), Path(empty))
