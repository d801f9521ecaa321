"""Make Ctrl-C end the command promptly, whatever it is doing."""

import os
import signal
import socket
import threading
import time

STATUS = 130
_TIDYING_SECONDS = 2.5
"""What the command gets to stop by itself. Being cut short harms none of the files it wrote."""


def end_soon_after_ctrl_c(message: str, is_said: threading.Event) -> None:
    """Python acts on Ctrl-C only between calls, and one into compiled code may last minutes.

    The signal also writes its number to a socket at once, on which a thread waits.
    """
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.detach())

    def watch() -> None:
        while signal.SIGINT not in heard.recv(16):
            pass
        time.sleep(_TIDYING_SECONDS)
        if not is_said.is_set():
            os.write(2, f"\n{message}\n".encode())
        if os.isatty(2):
            os.write(2, b"\x1b[?25h")  # a progress bar hides the cursor
        os._exit(STATUS)

    threading.Thread(target=watch, daemon=True).start()
