"""The process that writes one sweep to MLflow: `python -m ppx.runner.tracking.courier`.

It replies once: with null when all is sent, or with what went wrong.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ppx.errors import PpxError
from ppx.notes import collect_notes
from ppx.runner.child import connect
from ppx.runner.tracking.address import check_reachable, prepare_environment
from ppx.runner.tracking.connection import connected
from ppx.runner.tracking.sweep_runs import SweepRuns, close_abandoned
from ppx.verdicts.record import Record


def serve() -> None:
    messages, reply = connect()
    try:
        with collect_notes():  # the command says those that concern it
            _deliver(messages)
    except PpxError as error:
        reply(str(error))
    else:
        reply(None)
    os._exit(0)  # unloading MLflow takes half a second, which the command would wait for


def _deliver(messages: Iterator[Any]) -> None:
    setup = next(messages, None)
    if setup is None:
        return
    check_reachable(setup["uri"], setup["seconds"])
    prepare_environment()
    path = Path(setup["sweep"])
    with connected(setup["uri"]) as store, SweepRuns(store, path) as runs:
        for what, folder in messages:
            (runs.send if what == "job" else runs.send_figures)(Record.load(Path(folder)))
        runs.close()
        close_abandoned(store, path)


if __name__ == "__main__":
    serve()
