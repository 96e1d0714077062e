"""What the tests of sweeps and studies share."""

import subprocess
import sys
import time
from concurrent.futures import Executor, Future

import spinefast as sf


def timeless(rows):
    """The rows without the one column that differs from run to run."""
    return [row._replace(seconds=0) for row in rows]


def untimed(rows):
    """The same for a study."""
    return [row | {"seconds": 0} for row in rows]


def scalars(document):
    """The keys of an answer's JSON that a study's row must have the same, which leaves out its time."""
    return {
        key: value
        for key, value in document.items()
        if not isinstance(value, list | dict) and key != "seconds"
    }


def square(name="square", side=10):
    """Four nodes, a ring and one chord."""
    links = [("A", "B", side), ("B", "C", 20), ("C", "D", 30), ("D", "A", 40), ("A", "C", 35)]
    return sf.Network.from_links(links, name)


class Inline(Executor):
    """Runs each job at once, after `before(job)`, whose error becomes the job's."""

    def __init__(self, before=lambda job: None):
        self.before, self.jobs = before, []

    def submit(self, function, job):
        future = Future()
        self.jobs.append(job)
        try:
            self.before(job)
            future.set_result(function(job))
        except Exception as error:
            future.set_exception(error)
        return future

    @property
    def points(self):
        return [point for job in self.jobs for order in getattr(job, "orders", ()) for point in order.points]


def start(*arguments):
    """Start the command line in a process of its own."""
    command = [sys.executable, "-m", "spinefast", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def run(capsys, *arguments):
    """Run the command line in this process, and return its exit status, output and errors."""
    from spinefast.cli import main

    try:
        main([str(argument) for argument in arguments])
    except SystemExit as stop:
        return stop.code, *capsys.readouterr()


def stop_midway(process, path, signal, rows=1, load=sf.load_sweep):
    """Signal a sweep once its file has that many rows, and return its output and errors."""
    while process.poll() is None and not (path.exists() and len(load(path)) >= rows):
        time.sleep(0.02)
    process.send_signal(signal)
    return process.communicate()
