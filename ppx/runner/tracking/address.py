"""Which MLflow store to use, and how to talk to it."""

import os
import re
from contextlib import suppress
from pathlib import Path, PurePath
from urllib.parse import quote, unquote

from ppx.errors import PpxError

_QUIET_MLFLOW = {
    # MLflow would otherwise report usage, and fetch a catalogue of models, from hosts of its own.
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "DO_NOT_TRACK": "true",
    "MLFLOW_MODEL_CATALOG_URI": "",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
}
_PATIENCE = {
    # Its own retries last minutes. Results are on disk, so giving up early loses nothing.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "10",
    "MLFLOW_LOGGING_LEVEL": "ERROR",
}


def prepare_environment() -> None:
    """Call before MLflow is imported."""
    os.environ.update(_PATIENCE | dict(os.environ) | _QUIET_MLFLOW)


def server_environment() -> dict[str, str]:
    """For MLflow's UI, whose background job workers ppx has no use for."""
    quiet = {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false", "MLFLOW_LOGGING_LEVEL": "ERROR"}
    return quiet | dict(os.environ) | _QUIET_MLFLOW


def tracking_uri(out: Path) -> str:
    """`MLFLOW_TRACKING_URI`, or else the SQLite store in `out`."""
    return os.environ.get("MLFLOW_TRACKING_URI") or sqlite_uri(out.absolute() / "mlflow.db")


def sqlite_uri(file: PurePath) -> str:
    """The address of a store, from its absolute path on any system."""
    return "sqlite:///" + re.sub(r"[%?#]", lambda found: quote(found[0]), file.as_posix())


def sqlite_file(uri: str) -> Path | None:
    if not uri.startswith("sqlite:///"):
        return None
    return Path(unquote(uri.removeprefix("sqlite:///").partition("?")[0])).absolute()


def shown(uri: str) -> str:
    """The store for a message: a path, or the address without its password."""
    return str(sqlite_file(uri) or re.sub(r"//[^/]*@", "//", uri))


def check_reachable(uri: str, seconds: float) -> None:
    """Raise `PpxError` if `uri` is a server that gives no answer of any kind in time."""
    if not uri.startswith(("http://", "https://")):
        return
    import ssl  # these are slow to import, and a SQLite store needs none
    import urllib.error
    import urllib.request
    from http.client import HTTPException

    try:
        with suppress(urllib.error.HTTPError):
            urllib.request.urlopen(f"{shown(uri).rstrip('/')}/health", timeout=seconds).close()
    except (OSError, HTTPException) as error:
        reason = getattr(error, "reason", error)
        if not isinstance(reason, ssl.SSLError):  # MLflow may have certificates that urllib lacks
            raise PpxError(
                f"The MLflow server {shown(uri)} cannot be reached ({reason})."
            ) from None
