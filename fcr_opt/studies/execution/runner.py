"""One runner for all long work: seeded tasks, in parallel, resumable."""

import os
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from fcr_opt import limits
from fcr_opt.data.output.folder import Folder
from fcr_opt.errors import (
    FcrError,
    FcrWarning,
    InputError,
    Progress,
    collecting,
    interrupts_restored,
    keep,
    noted,
    require_range,
)
from fcr_opt.options import SPELLING, Options, Spelling, option, spelt_as
from fcr_opt.studies.execution import workers
from fcr_opt.studies.execution.heartbeat import heartbeat
from fcr_opt.studies.execution.stored_tasks import Arrays, StoredTasks
from fcr_opt.studies.execution.task_warnings import TaskWarning, held_back

Task = TypeVar("Task")
Work = Callable[[Task, np.random.SeedSequence], Arrays]
_Finished = tuple[int, Arrays | FcrError, list[TaskWarning]]
FAILURES = "failures"  # a result with this key is not whole, so it is not stored
_ONE_AT_A_TIME = threading.RLock()  # thread limits and warning filters belong to the whole process


@dataclass(frozen=True, kw_only=True)
class Runner(Options):
    """Where and how tasks run. None of this changes a result.

    Attributes:
        jobs: Worker processes on this machine; -1 for one per core.
        scheduler: The address of a Dask scheduler to use instead.
        out: A folder that keeps the finished tasks, so that a repeated run picks up where the last one stopped.
        progress: A function of (done, total), called as the work advances.
    """

    jobs: int = 1
    scheduler: str | None = None
    out: str | os.PathLike[str] | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.jobs != -1:
            require_range(f"{option('jobs')} (or -1 for every core)", self.jobs, 1, limits.MAX_JOBS)

    def run(
        self,
        job: str,
        work: Work[Task],
        tasks: Sequence[Task],
        seed: int = 0,
        sizes: Iterable[int] | None = None,
        advice: str = "",
        still_right: Callable[[Task, Arrays], bool] | None = None,
    ) -> list[Arrays]:
        """Call `work(task, seed_sequence)` for each task, and return the results in task order.

        `work` is a module-level function that returns a dict of numeric or text arrays; the runner adds the
        task's `notes`. A task is a record of everything that its result depends on, because a resumed run is
        compared by the tasks and the seed. Task i always gets the i-th child of `seed`. Progress counts
        tasks, or with `sizes` the items in them. `advice` is for a user whose task takes long. A stored
        result is computed again unless it is `still_right`.
        """
        results, error = self.attempt(job, work, tasks, seed, sizes, advice, still_right)
        if error:
            raise error
        return [results[index] for index in range(len(tasks))]

    def attempt(
        self,
        job: str,
        work: Work[Task],
        tasks: Sequence[Task],
        seed: int = 0,
        sizes: Iterable[int] | None = None,
        advice: str = "",
        still_right: Callable[[Task, Arrays], bool] | None = None,
    ) -> tuple[dict[int, Arrays], FcrError | KeyboardInterrupt | None]:
        """As `run`, but return the finished tasks by number, and why there are no more.

        Where tasks are stored, one whose solver fails does not stop the others.
        """
        require_range(option("seed"), seed, 0, 2**63 - 1)
        weights = [1] * len(tasks) if sizes is None else list(sizes)
        results: dict[int, Arrays] = {}
        failures: dict[int, FcrError] = {}
        heard: set[TaskWarning] = set()
        done, total = 0, sum(weights)

        def take(index: int, arrays: Arrays, others: list[TaskWarning]) -> None:
            nonlocal done
            results[index], done = arrays, done + weights[index]
            for warning in [*(TaskWarning(str(text)) for text in arrays.get("notes", ())), *others]:
                if warning not in heard:
                    heard.add(warning)
                    warning.repeat()

        with ExitStack() as stack:
            store = None
            if self.out is not None:
                store = StoredTasks(stack.enter_context(Folder(self.out).locked()), job, tasks, seed)
                stored = store.load(lambda index, arrays: still_right is None or still_right(tasks[index], arrays))
                for index, arrays in stored.items():
                    take(index, arrays, list(map(TaskWarning.from_text, arrays.get("warnings", ()))))
            report = stack.enter_context(heartbeat(self.progress, advice))
            report(done, total)
            pending = [(index, task) for index, task in enumerate(tasks) if index not in results]
            try:
                for index, result, made in stack.enter_context(closing(self._execute(work, seed, pending))):
                    if isinstance(result, FcrError):
                        failures[index] = result
                        if store:
                            continue
                        break
                    if store and FAILURES not in result:
                        store.save(index, result)
                    take(index, result, made)
                    report(done, total)
            except (FcrError, KeyboardInterrupt) as error:
                return results, error
            finally:  # in the tasks' order, whichever finished first
                keep(str(text) for index in sorted(results) for text in results[index].get("notes", ()))
        return results, failures[min(failures)] if failures else None

    def _execute(
        self, work: Work[Task], seed: int, pending: list[tuple[int, Task]]
    ) -> Generator[_Finished, None, None]:
        perform = partial(_perform, work, seed, SPELLING.get())
        if self.scheduler is not None and pending:
            return workers.on_dask(perform, pending, self.scheduler)
        if self.jobs == 1 or len(pending) < 2:
            return (perform(item) for item in pending)
        return workers.on_joblib(perform, pending, self.jobs)


def batches(items: Sequence[Task], size: int) -> list[Sequence[Task]]:
    """Cut items into tasks. The size must not depend on the number of jobs, or resuming would."""
    return [items[start : start + size] for start in range(0, len(items), size)]


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """Finding them takes longer than a fast clearing, so look again only once more modules have been imported."""
    return ThreadpoolController()


def _perform(work: Work[Task], seed: int, spelling: Spelling, item: tuple[int, Task]) -> _Finished:
    """Run one task on one BLAS thread. HiGHS is held to one by the solver call itself."""
    index, task = item
    pools = _thread_pools(len(sys.modules))
    with _ONE_AT_A_TIME, pools.limit(limits=1), spelt_as(spelling), collecting(apart=True), held_back() as made:
        try:
            with interrupts_restored():
                arrays = work(task, np.random.SeedSequence(seed, spawn_key=(index,)))
        except InputError:
            raise
        except FcrError as error:
            return index, error, made
        stored = [each.to_text() for each in made if each.category is not FcrWarning]  # ours are about this machine
        said = {"notes": np.array(noted(), dtype=str), "warnings": np.array(stored, dtype=str)}
    return index, said | {key: np.asarray(value) for key, value in arrays.items()}, made
