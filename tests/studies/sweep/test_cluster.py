import os
import signal
import socket
import sys
import threading
import time

import pytest

import spinefast as sf
from spinefast.studies.batch import cluster
from sweeping import run, square, start, stop_midway, timeless, untimed

distributed = pytest.importorskip("distributed")

GRID = {"metric": "A,D", "delta_km": "0:600:20", "alpha": "0:1:0.25"}


def loopback_cluster(n_workers=2, threads_per_worker=1, **options):
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=threads_per_worker,
        **options,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


@pytest.fixture(scope="module")
def client():
    with loopback_cluster() as local, distributed.Client(local, set_as_default=False) as connected:
        yield connected


def test_the_command_on_a_cluster(client, tmp_path, capsys):
    """--scheduler gives the rows of a local sweep, and the workers do the work."""
    path = tmp_path / "s.csv"
    flags = "--metric", "A,D", "--delta", "0:600:20", "--alpha", "0:1:0.25", "-o", path
    status, _, errors = run(capsys, "sweep", "polska", *flags, "--scheduler", client.scheduler.address)
    assert status == 0, errors
    assert timeless(sf.load_sweep(path)) == timeless(sf.sweep("polska", **GRID))
    assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0


def test_a_study_on_a_cluster(client, tmp_path, capsys):
    """A study that is killed there goes on there, and ends with the rows of a local one."""
    command = "study", "solve", "polska", "--vary", "protection=link,node", "--vary", "seed=0:14:1", "-o"
    there = *command, tmp_path / "s.csv", "--scheduler", client.scheduler.address, "--workers", 2
    stop_midway(start(*there), tmp_path / "s.csv", signal.SIGKILL, load=sf.load_study)
    status, output, errors = run(capsys, *there)
    assert (status, "which had" in output) == (0, True), errors
    run(capsys, *command, tmp_path / "here.csv")
    assert untimed(sf.load_study(tmp_path / "s.csv")) == untimed(sf.load_study(tmp_path / "here.csv"))


def test_a_worker_is_killed(client, tmp_path):
    """A worker that dies with jobs in hand costs no row."""
    worker, killed = next(iter(client.run(os.getpid).values())), []

    def kill(news):
        if news.stage == "sweeping" and 0 < news.done < 1 and not killed:
            os.kill(worker, signal.SIGKILL)
            killed.append(news.done)

    path, executor = tmp_path / "s.csv", client.get_executor(pure=False)
    sf.sweep("geant", **GRID, path=path, executor=executor, callback=kill)
    assert killed
    assert timeless(sf.load_sweep(path)) == timeless(sf.sweep("geant", **GRID))


def test_every_worker_is_lost(tmp_path, monkeypatch):
    """The loss is told, the sweep ends with an error, and its file goes on from the finished rows."""
    monkeypatch.setattr(cluster, "RESTART_SECONDS", 0.3)
    options = {"networks": square(), "delta_km": "0:399:1", "path": tmp_path / "s.csv"}
    with (
        loopback_cluster(1, processes=False, protocol="tcp://") as local,
        distributed.Client(local, set_as_default=False) as connected,
    ):
        counted, nthreads = threading.Event(), connected.nthreads
        monkeypatch.setattr(connected, "nthreads", lambda: (nthreads(), counted.set())[0])

        def lose(news):
            if news.stage == "sweeping" and news.done and local.workers:
                counted.wait()
                local.scale(0)

        executor = connected.get_executor(pure=False)
        with (
            pytest.warns(sf.SpinefastWarning, match="every worker is lost"),
            pytest.raises(sf.SpinefastError, match="none came back"),
        ):
            sf.sweep(**options, executor=executor, workers=1, callback=lose)
    resumed = sf.sweep(**options)
    assert 0 < resumed.reused < len(resumed) == 400
    assert {row.status for row in resumed} == {"feasible"}


@pytest.mark.slow
def test_a_point_that_kills_a_threaded_worker(monkeypatch):
    """Dask blames every job that the worker had in hand, and only the one point fails."""

    def arm():
        from spinefast.studies.sweep.jobs import Batch

        rows = Batch._rows

        def fatal(self, order, clock):
            if order.points[0].delta_km == 3:
                time.sleep(0.1)
                os._exit(1)
            time.sleep(0.5)
            return rows(self, order, clock)

        Batch._rows = fatal

    monkeypatch.setattr(cluster, "RESTART_SECONDS", 120)
    with loopback_cluster(1, 4) as local, distributed.Client(local, set_as_default=False) as connected:
        local.scheduler.allowed_failures = 0
        connected.register_worker_callbacks(arm)
        with pytest.warns(sf.SpinefastWarning, match="every worker is lost"):
            rows = sf.sweep(square(), delta_km="0:7:1", executor=connected.get_executor(pure=False))
    assert [row.delta_km for row in rows if row.status == "failed"] == [3]


def test_no_scheduler(tmp_path, capsys, monkeypatch):
    """A port where nothing listens is one clear error, and no file is made."""
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        status, _, errors = run(capsys, "sweep", "polska", "--scheduler", address, "-o", tmp_path / "s.csv")
    assert status == 2
    assert errors.startswith(f"error: cannot reach a Dask scheduler at {address}")
    assert not list(tmp_path.iterdir())


def test_a_bad_address():
    """The process ends with one line: the client that never connected leaves no traceback."""
    process = start("sweep", "polska", "--scheduler", "tcp://127.0.0.1:port")
    assert len(process.communicate()[1].splitlines()) == 1
    assert process.returncode == 2


def test_no_dask(capsys, monkeypatch):
    """Without the extra, the error names it."""
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, errors = run(capsys, "sweep", "polska", "--scheduler", "tcp://127.0.0.1:0")
    assert (status, "-m pip install distributed" in errors) == (2, True)


@pytest.mark.slow
def test_germany50_is_the_same_everywhere(tmp_path):
    """One worker, two, a killed and resumed run, and a cluster give the same 1,111 rows."""
    command = "sweep", "germany50", "--metric", "D", "--delta", "0:200:2", "--alpha", "0:1:0.1", "-o"

    def rows(name, *flags):
        process = start(*command, tmp_path / name, *flags)
        assert process.wait() == 0, process.communicate()
        return timeless(sf.load_sweep(tmp_path / name))

    expected = rows("one.csv", "--workers", 1)
    assert len(expected) == 1111
    assert rows("two.csv", "--workers", 2) == expected
    stop_midway(start(*command, tmp_path / "killed.csv"), tmp_path / "killed.csv", signal.SIGKILL, rows=300)
    assert 300 <= len(sf.load_sweep(tmp_path / "killed.csv")) < 1111
    assert rows("killed.csv") == expected
    with loopback_cluster() as local:
        assert rows("dask.csv", "--scheduler", local.scheduler_address) == expected
