"""`ppx ui`."""

import os
import signal
import socket
import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Mapping
from contextlib import suppress

from ppx.cli.terminal import printable
from ppx.errors import PpxError
from ppx.runner.tracking.address import server_environment, shown, sqlite_file, tracking_uri
from ppx.runner.tracking.history import recent_experiments

HOST = "127.0.0.1"
_MOST_LINKS = 8


def main(args: Namespace) -> int:
    uri = tracking_uri(args.out)
    if uri.startswith(("http://", "https://")):
        print(f"MLFLOW_TRACKING_URI names a server, which has its own UI: {shown(uri)}")
        return 0
    if (file := sqlite_file(uri)) and not file.exists():
        raise PpxError(f"There is no MLflow store at {file}. Run a study first, or give --out.")
    port = _free_port(args.port)
    address = f"http://{HOST}:{port}"
    links = _links(address, recent_experiments(uri))
    print("Starting MLflow's UI, which takes a few seconds. Ctrl-C stops it.", flush=True)
    options = ["--backend-store-uri", uri, "--host", HOST, "--port", str(port), "--workers", "1"]
    options += ["--no-serve-artifacts", "--uvicorn-opts", "--log-level warning"]
    command = [sys.executable, "-P", "-m", "mlflow", "server", *options]
    # MLflow starts the web server as a process of its own; a session lets both be ended together.
    server = subprocess.Popen(command, env=server_environment(), start_new_session=True)
    _end_on_hangup()
    try:
        while server.poll() is None and not _answers(port):
            time.sleep(0.2)
        if server.poll() is None:
            print(printable(links), flush=True)
        return 1 if server.wait() else 0
    except KeyboardInterrupt:
        return 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGTERM) if hasattr(os, "killpg") else server.terminate()
        server.wait()


def _links(address: str, experiments: Mapping[str, str]) -> str:
    """To each study's runs. The bare address would open MLflow's pages for language models."""
    pages = {name: f"/{number}/runs" for number, name in list(experiments.items())[:_MOST_LINKS]}
    if len(experiments) > _MOST_LINKS or not pages:
        pages["all studies"] = ""
    width = max(map(len, pages))
    return "\n".join(
        f"  {name:<{width}}  {address}/#/experiments{page}?workflowType=machine_learning"
        for name, page in pages.items()
    )


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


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
