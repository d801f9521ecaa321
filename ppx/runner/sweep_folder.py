"""The folder of one command's jobs: `OUT/STUDY/TIME-TAG/`, with `sweep.json`."""

import json
import re
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ppx.errors import PpxError
from ppx.notes import note
from ppx.verdicts.record import FORMAT_VERSION, DamagedFileError, Record, read_stored
from ppx.writing.atomic import write_text

_KEYS = ("id", "started", "study", "experiment", "key", "status")


class SweepFolder:
    """The command that works in a folder holds its lock, which ends with the process."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.info = read_stored(path / "sweep.json", _KEYS)
        self._lock = FileLock(path / ".lock")

    @classmethod
    def create(cls, out: Path, **info: Any) -> "SweepFolder":
        identity = uuid.uuid4().hex
        path = out / slug(info["study"]) / f"{time.strftime('%Y%m%d-%H%M%S')}-{identity[:4]}"
        content = {"format_version": FORMAT_VERSION, "id": identity, "started": time.time(), **info}
        path.mkdir(parents=True)
        lock = FileLock(path / ".lock")
        try:
            lock.acquire()  # before sweep.json shows the folder to others
            write_text(path / "sweep.json", json.dumps(content | {"status": "running"}, indent=1))
        except BaseException:
            lock.release()
            shutil.rmtree(path, ignore_errors=True)
            raise
        folder = cls(path)
        folder._lock = lock
        return folder

    @classmethod
    def all_in(cls, out: Path) -> Iterator["SweepFolder"]:
        """Newest first."""
        found = []
        for file in out.glob("*/*/sweep.json"):
            try:
                found.append(cls(file.parent))
            except FileNotFoundError:  # another command discarded it just now
                continue
            except DamagedFileError as error:
                note(f"{error} That sweep is left out.")
        if any(folder.info["format_version"] > FORMAT_VERSION for folder in found):
            raise PpxError(f"A newer ppx wrote to {out}. Upgrade ppx, or use another --out.")
        return iter(sorted(found, key=lambda folder: -folder.info["started"]))

    def claim(self) -> bool:
        """Take the folder, unless a running command has it."""
        try:
            self._lock.acquire(timeout=0)
        except Timeout:
            return False
        return True

    def release(self) -> None:
        self._lock.release(force=True)

    def set_status(self, status: str) -> None:
        """One of "running", "finished", "failed" (a job did) and "interrupted"."""
        write_text(self.path / "sweep.json", json.dumps(self.info | {"status": status}, indent=1))
        self.info["status"] = status

    def discard(self) -> None:
        self.release()
        shutil.rmtree(self.path, ignore_errors=True)

    def job_path(self, number: int, label: str) -> Path:
        return self.path / f"{number:03d}-{slug(label)}"

    def records(self) -> list[Record]:
        """Those that can be read. The others are named in notes."""
        found = []
        for file in sorted(self.path.glob("*/result.json")):
            try:
                found.append(Record.load(file.parent))
            except DamagedFileError as error:
                note(f"{error} That job is left out; its command with --resume does it again.")
        return found


def slug(text: str) -> str:
    """Text made fit for a file name on any system and in any shell."""
    return re.sub(r"[^A-Za-z0-9_.]+", "-", text)[:60].strip("-.") or "job"
