"""A local worker process: `python -m ppx.runner.launch.worker`."""

import os
import threading
from collections.abc import Iterator
from queue import SimpleQueue
from typing import Any

from ppx.notes import collect_notes
from ppx.progress import listen
from ppx.reading.base.unzipping import remove_unzipped
from ppx.registry import entries
from ppx.registry.plugins import load_plugin_file
from ppx.runner.child import connect
from ppx.runner.process import import_estimator_base, keep_to
from ppx.runner.spec import JobSpec
from ppx.writing.atomic import WriteError


def serve() -> None:
    messages, reply = connect()
    setup = next(messages, None)
    if setup is None:
        return
    if setup["cores"]:
        keep_to(setup["cores"])
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_relay, args=(messages, inbox), daemon=True).start()

    import_estimator_base()
    from ppx.runner.execute import Executor

    with collect_notes():  # the parent has said them
        for path in setup["plugins"]:
            load_plugin_file(path)
        entries("task")
    executor = Executor()
    with listen(lambda what, done, total: reply(f"{what} {done}/{total}")):
        while True:
            if "cores" in (message := inbox.get()):  # further workers are joining it
                keep_to(message["cores"])
                continue
            try:
                executor.run(JobSpec(**message))
            except WriteError as error:
                reply({"loss": str(error)})
            else:
                reply({"loss": None})


def _relay(messages: Iterator[Any], inbox: SimpleQueue[Any]) -> None:
    """Pass jobs on; end the process, even within a job, once the parent is gone."""
    for message in messages:
        inbox.put(message)
    remove_unzipped()
    os._exit(0)


if __name__ == "__main__":
    serve()
