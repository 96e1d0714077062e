"""Where jobs run: the caller's executor, or the cores of this machine."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor

from spinefast.errors import InputError
from spinefast.runtime.clock import Clock
from spinefast.runtime.options import worker_count
from spinefast.studies.batch.processes import Processes

ASSUMED_WORKERS = 64  # of an executor, which does not tell its size


def workers_of(executor: Executor | None, workers: int | None) -> int:
    """Validate both, and return how many jobs can run at once."""
    if executor is not None and not isinstance(executor, Executor):
        raise InputError(
            f"executor must be a concurrent.futures.Executor, not {executor!r:.60}; "
            "for Dask, pass client.get_executor(pure=False)"
        )
    return ASSUMED_WORKERS if executor is not None and workers is None else worker_count(workers)


def threads(workers: int, clock: Clock) -> contextlib.AbstractContextManager[Executor]:
    """Give threads, for jobs that spend their time in kernels or cannot leave this process."""
    return _stopping(ThreadPoolExecutor(workers, thread_name_prefix="spinefast"), clock)


def processes(workers: int, clock: Clock) -> contextlib.AbstractContextManager[Executor]:
    """Give this process and others beside it, for jobs that also spend time in Python."""
    return _stopping(Processes(workers, clock), clock)


@contextlib.contextmanager
def _stopping(pool: Executor, clock: Clock) -> Iterator[Executor]:
    with pool:
        try:
            yield pool
        finally:
            clock.interrupted = True  # so that an error does not wait for the jobs in hand
