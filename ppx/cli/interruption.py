"""Make Ctrl-C end the command promptly, whatever it is doing."""

import os
import signal
import socket
import threading
import time

STATUS = 130
_TIDYING_SECONDS = 2.5
"""What the command gets to stop by itself. Being cut short harms none of the files it wrote."""


was_pressed, has_stopped = threading.Event(), threading.Event()
"""Whether Ctrl-C came, and whether the command has since said that it stopped."""


def end_soon_after_ctrl_c(message: str) -> None:
    """Python acts on Ctrl-C only between calls, and one into compiled code may last minutes.

    The signal also writes its number to a socket at once, on which a thread waits.
    """
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach())

    def watch() -> None:
        while signal.SIGINT not in heard.recv(16):
            pass
        was_pressed.set()
        time.sleep(_TIDYING_SECONDS)
        if not has_stopped.is_set():
            os.write(2, f"\n{message}\n".encode())
        if os.isatty(2):
            os.write(2, b"\x1b[?25h")  # a progress bar hides the cursor
        os._exit(STATUS)

    threading.Thread(target=watch, daemon=True).start()
