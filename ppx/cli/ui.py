"""`ppx ui`."""

import os
import signal
import socket
import subprocess
import sys
from argparse import Namespace
from contextlib import suppress

from ppx.errors import PpxError
from ppx.runner.tracking.address import server_environment, shown, sqlite_file, tracking_uri

HOST = "127.0.0.1"


def main(args: Namespace) -> int:
    uri = tracking_uri(args.out)
    if uri.startswith(("http://", "https://")):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {shown(uri)}")
        return 0
    if (file := sqlite_file(uri)) and not file.exists():
        raise PpxError(f"There is no MLflow store at {file}. Run a study first, or give --out.")
    port = _free_port(args.port)
    address = f"http://{HOST}:{port}"
    print(f"MLflow's UI is starting at {address} (Ctrl-C stops it)")
    print(f"Your studies: {address}/#/experiments?workflowType=machine_learning", flush=True)
    options = ["--backend-store-uri", uri, "--host", HOST, "--port", str(port), "--workers", "1"]
    options += ["--no-serve-artifacts", "--uvicorn-opts", "--log-level warning"]
    command = [sys.executable, "-P", "-m", "mlflow", "server", *options]
    # MLflow starts the web server as a process of its own; a session lets both be ended together.
    server = subprocess.Popen(command, env=server_environment(), start_new_session=True)
    _end_on_hangup()
    try:
        return 1 if server.wait() else 0
    except KeyboardInterrupt:
        return 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGTERM) if hasattr(os, "killpg") else server.terminate()
        server.wait()


def _end_on_hangup() -> None:
    if hasattr(signal, "SIGHUP"):
        signal.signal(signal.SIGHUP, signal.default_int_handler)


def _free_port(wanted: int | None) -> int:
    for port in (wanted,) if wanted else (5000, 0):
        with socket.socket() as probe, suppress(OSError, OverflowError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind((HOST, port))
            return probe.getsockname()[1]
    raise PpxError(f"Port {wanted} is not free. Choose another with --port.")
