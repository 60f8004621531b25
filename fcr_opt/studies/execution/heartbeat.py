"""A sign of life while a single task takes long, as one hard MILP can."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fcr_opt.compiled import COMPILING
from fcr_opt.errors import Progress

QUIET_SECONDS = 8.0


@contextmanager
def heartbeat(progress: Progress | None, advice: str = "") -> Iterator[Progress]:
    """Yield a progress function that passes on to `progress`. While it is not called, log that work goes on.

    The lines go to the logger "fcr_opt", and so to stderr unless a program says otherwise. They are no
    notes, since they depend on the machine and not on the result.
    """
    started = heard = time.monotonic()
    state, ended = "", threading.Event()

    def report(done: int, total: int) -> None:
        nonlocal heard, state
        heard, state = time.monotonic(), f", with {done:,} of {total:,} done"
        if progress:
            progress(done, total)

    def beat() -> None:
        nonlocal heard
        ending = advice and f". {advice}"
        while not ended.wait(max(0.0, heard + QUIET_SECONDS - time.monotonic())):
            if time.monotonic() - heard >= QUIET_SECONDS:
                heard = time.monotonic()
                if COMPILING:
                    logging.getLogger("fcr_opt").warning("compiling code that later runs will reuse")
                    continue
                logging.getLogger("fcr_opt").warning("still working after %.0f s%s%s", heard - started, state, ending)
                ending = ""

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        ended.set()
        thread.join()
