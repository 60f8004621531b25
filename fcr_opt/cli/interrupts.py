"""Ctrl-C ends the command within seconds, whatever it is doing. Only for a command that is the whole process."""

import os
import signal
import socket
import threading

from fcr_opt.cli.printing import tell

INTERRUPTED = 130  # the exit code
PATIENCE = 4.0  # seconds
HEEDED = threading.Event()  # the job has stopped, and what it finished is being written


def watch_for_ctrl_c() -> None:
    """A library may hold Ctrl-C back or swallow it, as numba's compiler does. A thread hears of it all the same."""
    heard, told = socket.socketpair()
    told.setblocking(False)
    signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)

    def watch() -> None:
        with told:
            while heard.recv(1)[0] != signal.SIGINT:
                pass
            if not HEEDED.wait(PATIENCE):
                tell("interrupted")
                os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
