"""An executor on this process and its children, for jobs that would wait for each other's GIL on threads.

Unlike those of `multiprocessing`, the children do not import the caller's script, start only for work that
lasts, and end with their parent however that ends.
"""

import contextlib
import functools
import os
import pickle
import queue
import subprocess
import sys
import threading
import warnings
from collections.abc import Callable
from concurrent.futures import Executor, Future
from importlib import import_module
from typing import IO, Any

from spinefast.runtime.children import start_python
from spinefast.runtime.clock import Clock

SOLO_SECONDS = 0.3  # work that is finished sooner needs no child
_SIZE_BYTES = 8
_UNREADABLE = b""  # a child's answer to a job that names what only its parent has

Call = Callable[[], Any]


class DeadProcessError(Exception):
    """A child ended in the middle of a job."""


class Processes(Executor):
    """The first worker is a thread that runs jobs itself. Each other is a thread that feeds one child.

    A job that cannot be sent, or for which no child can be started, runs on its thread.
    """

    def __init__(self, workers: int, clock: Clock) -> None:
        self._clock = clock
        self._jobs: queue.SimpleQueue[tuple[Future[Any], Call] | None] = queue.SimpleQueue()
        self._ended, self._lock = threading.Event(), threading.Lock()
        self._children: set[subprocess.Popen[bytes]] = set()
        loops = [self._run_here, *[self._feed_children] * (workers - 1)]
        self._threads = [threading.Thread(target=loop, name="spinefast", daemon=True) for loop in loops]
        for thread in self._threads:
            thread.start()

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        self._jobs.put((future, functools.partial(function, *arguments, **keywords)))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """End the children, with any jobs that they have."""
        with self._lock:
            self._ended.set()
            for child in self._children:
                child.kill()
        for _ in self._threads:
            self._jobs.put(None)
        for thread in self._threads if wait else ():
            thread.join()

    def _run_here(self) -> None:
        self._work(lambda call: call())

    def _feed_children(self) -> None:
        while self._clock.seconds() < SOLO_SECONDS and not self._ended.wait(0.02):  # it stands in compiling
            pass
        while not self._ended.is_set():
            try:
                self._feed_child()
            except OSError:
                self._run_here()

    def _feed_child(self) -> None:
        with self._lock:
            if self._ended.is_set():
                return
            child = start_python("-c", f"__import__('importlib').import_module('{__name__}').serve()")
            self._children.add(child)
        with child:
            try:
                assert child.stdout is not None
                if _receive(child.stdout) is None:
                    raise ChildProcessError
                self._work(functools.partial(_run_in, child))
            finally:
                with self._lock:
                    self._children.remove(child)
                    child.kill()

    def _work(self, run: Callable[[Call], Any]) -> None:
        """Take jobs until the end, or until the child that runs them dies."""
        while not self._ended.is_set() and (job := self._jobs.get()) is not None:
            future, call = job
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(run(call))
                except BaseException as error:
                    future.set_exception(error)
                    if isinstance(error, DeadProcessError):
                        return


def _run_in(child: "subprocess.Popen[bytes]", call: Call) -> Any:
    assert child.stdin is not None
    assert child.stdout is not None
    if child.poll() is not None:  # it ended between jobs, so this one is not to blame
        return call()
    try:
        packed = pickle.dumps(call)
    except (pickle.PicklingError, AttributeError, TypeError):
        return call()
    with contextlib.suppress(OSError):
        _send(child.stdin.fileno(), packed)
    if (answer := _receive(child.stdout)) is None:
        raise DeadProcessError
    return call() if answer == _UNREADABLE else pickle.loads(answer)


def _send(descriptor: int, message: bytes) -> None:
    left = memoryview(len(message).to_bytes(_SIZE_BYTES) + message)
    while left:
        left = left[os.write(descriptor, left) :]


def _receive(stream: IO[bytes]) -> bytes | None:
    """Return the next message, or None if the other end has gone."""
    head = stream.read(_SIZE_BYTES)
    message = stream.read(int.from_bytes(head))
    return message if len(head) == _SIZE_BYTES and len(message) == int.from_bytes(head) else None


def serve() -> None:
    """Run the jobs that come on standard input. When that closes, end at once."""
    answers = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # so that nothing printed is taken for an answer
    warnings.simplefilter("ignore")
    jobs: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while (message := _receive(sys.stdin.buffer)) is not None:
            jobs.put(message)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    import_module("spinefast.solvers.solve")  # so that no job waits for it
    _send(answers, b"ready")
    while True:
        try:
            call = pickle.loads(jobs.get())
        except Exception:
            _send(answers, _UNREADABLE)
        else:
            _send(answers, pickle.dumps(call()))
