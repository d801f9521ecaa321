"""Progress of long loops. The library only reports it; the command line draws it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")

Listener = Callable[[str, int, int], None]
"""Called with a loop's description, the steps done and the steps in all."""

_listener: ContextVar[Listener | None] = ContextVar("ppx_progress", default=None)


def track(steps: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """Yield `steps`, reporting after each. `total` is needed where they have no length."""
    listener = _listener.get()
    if listener is None:
        yield from steps
        return
    count = len(steps) if total is None else total  # type: ignore[arg-type]
    listener(description, 0, count)
    try:
        for done, step in enumerate(steps, start=1):
            yield step
            listener(description, done, count)
    finally:
        listener(description, count, count)


@contextmanager
def listen(listener: Listener) -> Iterator[None]:
    """Send the progress of every loop inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
