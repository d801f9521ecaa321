"""Find the folder that an earlier, equal command left."""

from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.runner.spec import JobSpec
from ppx.runner.sweep_folder import SweepFolder


def resumable(out: Path, key: str) -> SweepFolder | None:
    """The newest folder with the same configs and code (`key`) whose data has not changed."""
    for folder in SweepFolder.all_in(out):
        if folder.info["key"] != key:
            continue
        if not folder.claim():
            raise PpxError(f"The same command is still running, in {folder.path}.")
        if _has_same_data(folder):
            return folder
        folder.release()
    note("No earlier command had this config, data and code, so every job will run.")
    return None


def _has_same_data(folder: SweepFolder) -> bool:
    from ppx.runner.execute import Executor, describe_data

    executor, checked = Executor(), set()
    for record in folder.records():
        spec = JobSpec(record.label, {}, {}, {}, dict(record.config))
        if record.content["data"] and spec.data_key not in checked:
            checked.add(spec.data_key)
            with collect_notes():
                if describe_data(executor.job(spec)) != record.content["data"]:
                    return False
    return True
