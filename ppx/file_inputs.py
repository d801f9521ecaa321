"""The one table of the inputs that name a user's files, and how such a name is made absolute.

Each row is a flag of the command line, a keyword of `ppx.run` and a key of a job's config.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class FileInput:
    """One input of a study that may name a file."""

    name: str
    """The keyword of `ppx.run`."""
    key: str
    """The key of the config that it sets."""
    metavar: str
    help: str
    holds: Literal["spectra", "marks"]
    """Marks say something of each spectrum. They may name a column, but never a folder."""
    describes: str = "data"
    """The input whose spectra these marks belong to."""
    repeated: Literal["joined", "swept"] | None = None
    """What several values mean: files that are read as one, or an axis of the sweep."""

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")


_TABLE = (
    FileInput(
        "data",
        "dataset.path",
        "PATH",
        "your file or folder; scene.mat:name picks a variable; given again, they are joined",
        holds="spectra",
        repeated="joined",
    ),
    FileInput(
        "labels",
        "dataset.labels",
        "X",
        "a column, a file of labels, a label image, a target mask, or fields.gpkg:crop",
        holds="marks",
    ),
    FileInput(
        "trait",
        "dataset.trait",
        "X",
        "a measured number to predict, in any form that --labels takes",
        holds="marks",
        repeated="swept",
    ),
    FileInput(
        "mask",
        "dataset.mask",
        "PATH",
        "an image or polygons: only the pixels inside count",
        holds="marks",
    ),
    FileInput(
        "groups",
        "dataset.groups",
        "X",
        "a column of groups that must never straddle a split",
        holds="marks",
    ),
    FileInput(
        "test",
        "dataset.test",
        "PATH",
        "fit on all of --data, and score on this; given again, they are joined",
        holds="spectra",
        repeated="joined",
    ),
    FileInput(
        "test_labels",
        "dataset.test_labels",
        "X",
        "its labels or trait, if not found as the data's are",
        holds="marks",
        describes="test",
    ),
    FileInput(
        "signatures",
        "signatures",
        "PATH",
        "known spectra: targets, or reference endmembers",
        holds="spectra",
    ),
)
FILE_INPUTS = {each.name: each for each in _TABLE}

TEST_KEYS = tuple(each.key for each in _TABLE if "test" in (each.name, each.describes))
"""The keys of a config that give it a test set of the user's own."""


def absolute(text: str, folders: bool = True) -> str:
    """The path in `text` made absolute, so that a job's config repeats it from any folder.

    Text that names no file, such as a column's title, stays as it is.
    """
    found = file_in(text, folders)
    return text if found is None else f"{found[0].absolute()}{found[1]}"


def file_in(text: str, folders: bool = False) -> tuple[Path, str] | None:
    """The existing file that `text` starts with, and what follows it, as in `book.xlsx:sheet:N`.

    A path may have colons of its own, so the longest counts. A folder counts only if `folders`.
    """
    ends = [len(text), *(at for at in reversed(range(len(text))) if text[at] == ":")]
    for end in filter(None, ends):
        with suppress(OSError, RuntimeError):  # too long for a path, or `~name` of no user
            file = Path(text[:end]).expanduser()
            if file.is_file() or (folders and file.is_dir()):
                return file, text[end:]
    return None
