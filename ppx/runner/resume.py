"""Find the folder that an earlier, equal command left, and the results in it that stand."""

from contextlib import ExitStack
from pathlib import Path

from ppx.errors import PpxError
from ppx.notes import collect_notes, note
from ppx.runner.spec import JobSpec, digest
from ppx.runner.sweep_folder import SweepFolder
from ppx.verdicts.record import DamagedFileError, Record


def resumable(out: Path, key: str) -> SweepFolder | None:
    """The newest folder with the same configs and code (`key`) whose data has not changed."""
    for folder in SweepFolder.all_in(out):
        if folder.info["key"] != key:
            continue
        if not folder.claim():
            raise PpxError(f"The same command is still running, in {folder.path}.")
        with ExitStack() as unless_taken:
            unless_taken.callback(folder.release)
            if _has_same_data(folder):
                unless_taken.pop_all()
                return folder
    note("No earlier command had this config, data and code, so every job will run.")
    return None


def finished(spec: JobSpec) -> Record | None:
    """The job's earlier result, if that stands. Any other is cleared, to be tried again."""
    result = Path(spec.folder, "result.json")
    if not result.exists():
        return None
    try:
        record = Record.load(result.parent)
        if record.status != "failed" and digest(record.config) == digest(spec.config):
            _check_files(result.parent)
            return record
    except DamagedFileError as error:
        note(f"{error} That job is done again.")
    result.unlink()
    return None


def _check_files(folder: Path) -> None:
    """ppx writes no empty file; a power cut or a broken copy leaves them."""
    for file in folder.rglob("[!.]*"):
        if file.is_file() and not file.stat().st_size:
            raise DamagedFileError(f"{file} is empty.")


def _has_same_data(folder: SweepFolder) -> bool:
    from ppx.runner.execute import Executor, describe_data

    executor = Executor()
    with collect_notes():  # a damaged one is named when its turn comes
        records = [record for record in folder.records() if record.content["data"]]
        specs = {r: JobSpec(r.label, {}, {}, {}, dict(r.config)) for r in records}
        for record in sorted(records, key=lambda record: specs[record].data_key):  # read each once
            now = describe_data(executor.job(specs[record]), record.config)
            if digest(now) != digest(record.content["data"]):
                return False
    return True
