"""One run at a time in a folder. The operating system holds the lock, so it ends with the process however that ends."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fcr_opt.errors import InputError, warn
from fcr_opt.options import option

_HELD: set[tuple[Path, int]] = set()  # by folder and thread, so that a run can lock its own folder again


@contextmanager
def lock(folder: Path) -> Iterator[None]:
    """Hold an existing folder, or refuse at once if another run does."""
    holder = folder.resolve(), threading.get_ident()
    if holder in _HELD:
        yield
        return
    handle = None
    try:
        handle = _acquire(folder)
    except (BlockingIOError, FileExistsError):
        raise InputError(
            f"{folder} is locked: another run is writing to it. Wait, or choose another {option('out')}"
        ) from None
    except OSError as error:
        warn(f"{folder} cannot be locked ({error.strerror}), so start no other run in it until this one ends")
    _HELD.add(holder)
    try:
        yield
    finally:
        _HELD.remove(holder)
        if handle is not None:
            os.close(handle)


def _acquire(folder: Path) -> int:
    if sys.platform == "win32":  # a file that Windows deletes with its last handle
        return os.open(folder / ".fcr-opt-lock", os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(handle)
        raise
    return handle
