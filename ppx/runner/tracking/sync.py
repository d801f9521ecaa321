"""Send to MLflow the runs on disk that it lacks."""

from pathlib import Path

from ppx.errors import PpxError
from ppx.progress import track
from ppx.runner.sweep_folder import SweepFolder
from ppx.runner.tracking.address import check_reachable, prepare_environment
from ppx.runner.tracking.connection import connected
from ppx.runner.tracking.sweep_runs import send_folder


def sync(out: Path, uri: str) -> int:
    """Returns the number of jobs sent."""
    folders = list(SweepFolder.all_in(out))
    if not folders:
        raise PpxError(f"There are no results in {out}. Give the folder that has them as --out.")
    check_reachable(uri, seconds=5)
    prepare_environment()
    with connected(uri) as store:
        return sum(send_folder(store, folder) for folder in track(folders[::-1], "Sending sweeps"))
