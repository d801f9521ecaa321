"""Say why a worker process ended before its job did."""

import re
import signal
import sysconfig
from collections.abc import Sequence
from pathlib import Path


def memory_kills() -> int | None:
    """How many processes the system has ended for lack of memory, where it tells."""
    try:
        counted = re.search(r"^oom_kill (\d+)", Path("/proc/vmstat").read_text(), re.MULTILINE)
    except OSError:
        return None
    return int(counted[1]) if counted else None


def cause_of_end(status: int, last_words: Sequence[str], memory_kills_before: int | None) -> str:
    """From the exit status, and the stack that `faulthandler` wrote as the worker crashed."""
    if status >= 0 and not last_words:
        return f"The worker ended with status {status} in the middle of this job."
    names = {-each.value: each.name for each in signal.Signals}
    how = names.get(status, f"status {status}")
    if how == "SIGKILL":
        return f"The worker was killed by SIGKILL{_killer(memory_kills_before)}."
    if not last_words:
        return f"The worker was ended by {how}."
    stack = "".join(last_words).rpartition("Current thread")[2]
    frames = re.findall(r'File "(.*)", line (\d+)', stack)
    libraries = tuple(sysconfig.get_path(place) for place in ("purelib", "platlib", "stdlib"))
    frames.sort(key=lambda frame: frame[0].startswith(libraries))  # a plugin's line says most
    where = ", called from {}, line {}".format(*frames[0]) if frames else ""
    return f"The worker crashed ({how}) in compiled code{where}."


def _killer(before: int | None) -> str:
    if before is None:
        return ", from another program or because memory ran out"
    if memory_kills() == before:
        return ", from a program or a user"
    return ", as memory ran out. Use a smaller -j, or a part of the data"
