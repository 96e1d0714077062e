"""A Dask cluster as an executor."""

import contextlib
import logging
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor

from spinefast.errors import InputError, SpinefastWarning

CONNECT_SECONDS = 10.0


@contextlib.contextmanager
def connected(address: str) -> Iterator[tuple[Executor, int]]:
    """Give an executor on the scheduler at `address`, and the number of threads that its workers have now."""
    if not address.strip():  # for which Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty; give one such as tcp://127.0.0.1:8786")
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask; install the extra: pip install 'spinefast[cluster]'"
        ) from None
    logger = logging.getLogger("distributed")
    with contextlib.ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)  # its errors come with tracebacks, and reach us as exceptions too
        try:
            client = stack.enter_context(Client(address, timeout=CONNECT_SECONDS, set_as_default=False))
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
