"""Other processes that perform tasks: joblib's on this machine, or a Dask cluster's."""

import logging
import os
import queue
import signal
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from fcr_opt.errors import FcrError, InputError, warn
from fcr_opt.options import option

if TYPE_CHECKING:
    from distributed import Client, Future

Item = TypeVar("Item")
Result = TypeVar("Result")


def on_joblib(perform: Callable[[Item], Result], pending: Sequence[Item], jobs: int) -> Generator[Result, None, None]:
    from joblib import Parallel, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(
            jobs,
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,  # read-only memory maps would make numba compile everything again
            initializer=_follow_parent,
            initargs=(os.getpid(),),
        )
    finished = pool(delayed(perform)(item) for item in pending)
    try:
        for result in finished:  # noqa: UP028 (closing is left to the block below)
            yield result
    except BrokenExecutor:
        raise FcrError(f"a worker process died, perhaps out of memory; try fewer {option('jobs')}") from None
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib lists the tasks that it drops
            finished.close()


def _follow_parent(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end with it if it is killed."""
    import psutil  # `os.getppid` never changes on Windows, and may be a launcher's

    def watch() -> None:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(1)
        kill_descendants(os.getpid())
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def kill_descendants(pid: int) -> None:
    """End the solver programs that a process has started. Windows has no group of processes to signal."""
    import psutil

    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()


def on_dask(perform: Callable[[Item], Result], pending: Sequence[Item], address: str) -> Generator[Result, None, None]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(f"{option('scheduler')} needs Dask: install fcr-opt with its `dask` extra") from None
    with _without_dask_log():
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address!r}: {error}") from None
        try:
            if not client.nthreads():
                warn(f"the Dask scheduler at {address} has no workers yet; waiting for one")
            with warnings.catch_warnings(action="ignore"):  # Dask remarks on the size of large inputs
                # A partial is opaque to Dask, which would otherwise walk through every array of a task.
                futures = [client.submit(partial(perform, item), pure=False) for item in pending]
            for future in _as_completed(client, futures):
                yield future.result()
        except KilledWorker:
            raise FcrError("a Dask worker died repeatedly on one task, perhaps out of memory") from None
        except Exception as error:
            if not isinstance(error, CancelledError) and _answers(client):
                raise  # the task's own error
            raise FcrError(f"the Dask scheduler at {address} went away, or cancelled the work") from None
        finally:
            with suppress(Exception):
                client.close(timeout=2)


def _as_completed(client: "Client", futures: list["Future"]) -> Iterator["Future"]:
    """Dask's own `as_completed` may wait for ever once the scheduler is gone."""
    finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    waiting = len(futures)
    while waiting:
        if client.status != "running":
            raise CancelledError
        with suppress(queue.Empty):
            yield finished.get(timeout=0.5)
            waiting -= 1


def _answers(client: "Client") -> bool:
    try:
        return client.status == "running" and bool(client.sync(client.scheduler.identity, callback_timeout=5))
    except Exception:  # Dask has many ways to find a connection gone
        return False


@contextmanager
def _without_dask_log() -> Iterator[None]:
    """Dask logs a traceback for each call that meets a lost connection. One message says it better."""
    with ExitStack() as undo:
        for name in list(logging.root.manager.loggerDict):
            if name.startswith(("distributed", "tornado")):
                logger = logging.getLogger(name)
                undo.callback(logger.setLevel, logger.level)
                logger.setLevel(logging.CRITICAL + 1)
        yield
