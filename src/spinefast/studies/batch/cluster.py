"""A Dask cluster as an executor."""

import contextlib
import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

from spinefast.errors import InputError, SpinefastError, SpinefastWarning, missing_extra

CONNECT_SECONDS = 10.0
RESTART_SECONDS = 15.0  # in which Dask's nanny has a worker that died running again
_COUNT_EVERY = 0.25  # seconds


@contextlib.contextmanager
def connected(address: str) -> Iterator[tuple[Executor, int]]:
    """Give an executor on the scheduler at `address`, and the number of threads that its workers have now."""
    if not address.strip():  # for which Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("a Dask cluster", "cluster") from None
    with contextlib.ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()  # Dask logs tracebacks of the errors that also reach us as exceptions
        # A client that fails to connect must be closed too, or it holds up the end of the process.
        client = Client.__new__(Client)
        stack.callback(_close, client)
        try:
            client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address}: {error}; start one with `dask scheduler`, and "
                "give the address that it prints"
            ) from None
        threads = sum(client.nthreads().values())
        if not threads:
            message = f"the scheduler has no workers yet; waiting for some (`dask worker {address}`)"
            warnings.warn(message, SpinefastWarning, stacklevel=3)
        yield client.get_executor(pure=False), threads


@contextlib.contextmanager
def watching_workers(executor: Executor) -> Iterator[Callable[[], None]]:
    """Give a function that warns once a Dask cluster has lost all its workers, and raises if none returns.

    Dask itself would keep the jobs for ever. Other executors fail their jobs, and need no watching.
    """
    client: Any = getattr(executor, "_client", None)
    if not type(client).__module__.startswith("distributed."):
        yield lambda: None
        return
    census = _Census(client)
    threading.Thread(target=census.count, name="spinefast-workers", daemon=True).start()
    try:
        yield census.check
    finally:
        census.ended.set()


class _Census:
    """Counts a cluster's workers, on a thread of its own since a scheduler may be slow to answer."""

    def __init__(self, client: Any) -> None:
        self.ended = threading.Event()
        self._client = client
        self._adapts = getattr(client.cluster, "_adaptive", None) is not None  # and so asks for new workers
        self._lost_at: float | None = None
        self._told = False

    def count(self) -> None:
        had_workers = False
        while not self.ended.is_set():
            with contextlib.suppress(Exception):  # a lost scheduler cancels the jobs, which tells of it
                if self._client.nthreads():
                    had_workers, self._lost_at = True, None
                elif had_workers and self._lost_at is None:
                    self._lost_at = time.monotonic()
            self.ended.wait(_COUNT_EVERY)

    def check(self) -> None:
        if (lost_at := self._lost_at) is None:
            return
        if not self._told:
            self._told = True
            wait = "for new ones" if self._adapts else f"{RESTART_SECONDS:g} s for one to come back"
            warnings.warn(f"every worker is lost; waiting {wait}", SpinefastWarning, stacklevel=4)
        if not self._adapts and time.monotonic() - lost_at > RESTART_SECONDS:
            raise SpinefastError(
                "every worker is lost, and none came back; start new ones, then run the same again: its "
                "file keeps the finished rows"
            )


def _close(client: Any) -> None:
    with contextlib.suppress(Exception):  # the scheduler may be gone, which must not hide the real error
        client.close()
