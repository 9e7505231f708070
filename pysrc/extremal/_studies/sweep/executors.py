"""Where a sweep's points run: local processes, or an executor that may fail in its own ways."""

import os
import pickle
import signal
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from multiprocessing import resource_tracker
from typing import Any

from extremal._errors import InvalidProblem
from extremal._results.atomic import uninterrupted
from extremal._results.failure import NoSolution
from extremal._studies.sweep import worker


@contextmanager
def local_processes(count: int) -> Iterator[Executor]:
    """loky's processes, unlike the standard library's, do not run the caller's script again."""
    from loky import ProcessPoolExecutor

    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    pool = ProcessPoolExecutor(
        count, initializer=worker.follow_parent, initargs=(os.getpid(),), env=one_thread
    )
    pool.is_killed_on_error = True
    try:
        _start_workers(pool)
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _start_workers(pool: Executor) -> None:
    """They inherit a blocked SIGINT, or Ctrl-C during their imports would print tracebacks."""
    if os.name != "posix":
        return
    with uninterrupted():
        resource_tracker.ensure_running()  # starting it later would lift the block
        before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            pool.submit(int)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)


def abandon(executor: Executor, futures: Iterable[Future[Any]]) -> None:
    """loky's workers are about to be killed, and it prints a traceback for a cancelled future."""
    if not getattr(executor, "is_killed_on_error", False):
        for future in futures:
            future.cancel()


def submit(executor: Executor, work: Callable[..., Any], task: tuple[Any, ...]) -> Future[Any]:
    """`task` holds the arguments of `work`."""
    return executor.submit(pickle.loads, pickle.dumps(_Point(work, task)))


@dataclass(frozen=True)
class _Point:
    """Unpickling it solves the point, so the package is first imported inside the task.

    A Dask worker that cannot import a task's function dies, and the sweep would wait for ever.
    This way the ImportError comes back as the task's own.
    """

    work: Callable[..., Any]
    task: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.work, self.task


@contextmanager
def executor_faults(
    advice: str = " The finished points are stored; run again to resume.",
) -> Iterator[None]:
    """Each executor has exceptions of its own, and passes on those of its workers."""
    try:
        yield
    except InvalidProblem:
        raise
    except Exception as error:
        causes = (error, error.__cause__, error.__context__)
        if missing := next((each for each in causes if isinstance(each, ImportError)), None):
            cause = f"A worker cannot import the package ({missing}); install it on every machine"
        elif isinstance(error, BrokenExecutor):
            cause = "A worker died"
        elif isinstance(error, CancelledError):
            cause = "The points were cancelled, as when the scheduler is lost"
        else:
            first_line = str(error).strip().partition("\n")[0]
            cause = f"The workers failed with {type(error).__name__}: {first_line.rstrip('.')}"
        raise NoSolution(f"{cause}.{advice}") from error
