"""`sf.study`: its rows, its names and values, and where it runs."""

import gc
import os
import pickle
import signal
import time
import weakref

import pytest

import spinefast as sf
from spinefast.keywords import flags_shown
from spinefast.runtime.clock import Clock
from spinefast.studies.batch import processes
from spinefast.studies.batch.ranges import listed
from sweeping import Inline, scalars, square, untimed


def test_each_row_is_the_single_run():
    """Options of load, of the problem and of solve may be varied. Rows come in the order of the grid."""
    grid = {"cut_rate": "1:2:1", "protection": ["node", "link"], "objective": ["mean", "worst"]}
    study = sf.study(["polska", "epan16"], grid=grid, repair_hours=12)
    assert [row["protection"] for row in study][:3] == ["node", "node", "link"]
    assert len(study) == 16
    for row in study:
        network = sf.load(row["network"], cut_rate=row["cut_rate"], repair_hours=12)
        problem = sf.Problem(network, protection=row["protection"])
        single = sf.solve(problem, objective=row["objective"], workers=1).to_dict()
        assert scalars(single).items() <= row.items()
        assert row["cover.full"] == single["cover"]["full"]


def test_a_study_of_plans_keeps_a_problems_own_rules():
    problem = sf.Problem(square(), demands={("A", "C"): 2, ("B", "D"): 1})
    study = sf.study(problem, run=sf.harden, grid={"budget": [0, 50]}, protection="node")
    for row in study:
        single = sf.harden(
            sf.Problem(square(), demands=problem.demands, protection="node"), budget=row["budget"], workers=1
        )
        assert scalars(single.to_dict()).items() <= row.items()


def test_a_varied_name_hides_no_figure():
    (row,) = sf.study(square(), grid={"gap": [0.5]})
    assert (row["gap"], row["result.gap"]) == (0.5, sf.solve(square(), gap=0.5, workers=1).gap)


def test_methods_are_labelled():
    methods = [sf.Exact(), sf.Enumerate(metric="A", trees=3)]
    assert [row["method"] for row in sf.study(square(), grid={"method": methods})] == [
        "Exact()",
        "Enumerate(metric=A, trees=3)",
    ]
    assert [row["method"] for row in sf.study(square(), grid={"method": {"a": methods[1]}})] == ["a"]


def test_a_function_of_ones_own():
    """Its dictionary is flattened, its error is a row, and every row has every key."""

    def own(problem, power):
        return {"inverse": 1 / power, "best": sf.solve(problem), "nodes": problem.network.nodes}

    failed, done = sf.study(square(), run=own, grid={"power": [0, 2]})
    assert (failed["status"], failed["inverse"]) == ("failed", None)
    assert failed["reason"].startswith("ZeroDivisionError")
    assert (done["status"], done["inverse"], done["best.status"], done["nodes.count"]) == (
        "done",
        0.5,
        "optimal",
        4,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grid": {"protecton": ["link"]}}, 'did you mean "protection"'),
        ({"grid": {"protection": ["link", "nod"]}}, "with protection=nod: protection must be one of"),
        ({"grid": {"objective": ["mean", "best"]}}, "the objective must be"),
        ({"grid": {"budget": [1, -1]}, "run": sf.harden}, "with budget=-1: the budget must be"),
        ({"grid": {"seed": [1]}, "run": sf.harden}, "nothing to harden for"),
        ({"grid": {"seed": []}}, "empty list"),
        ({"grid": {"seed": [1]}, "seed": 2}, "given twice"),
        ({"grid": {"workers": [1, 2]}}, "cannot be varied"),
        ({"grid": {"cut_rate": [1]}}, "loaded already"),
        ({"grid": {"seed": "0:1999:1", "gap": "0:1:0.001"}}, "at most 1,000,000"),
        ({"grid": ["seed"]}, "grid must map names"),
        ({"run": "solve"}, "run must be"),
        ({"run": lambda problem, power: 1}, "needs power"),
        ({"run": lambda problem, f: 1, "grid": {"f": [lambda: 1, lambda: 2]}}, "give them as {label: value}"),
        ({"networks": [square(), square(side=11)]}, 'are named "square"'),
        ({"networks": []}, "at least one network"),
    ],
)
def test_what_is_bad_is_refused_before_any_run(options, message, tmp_path):
    executor = Inline()
    with pytest.raises(sf.InputError, match=message):
        sf.study(**{"networks": square(), **options}, executor=executor, path=tmp_path / "s.csv")
    assert not executor.jobs
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("link, node", ["link", "node"]),
        ("1:2:0.5,7", [1, 1.5, 2, 7]),
        ("0%:5%:2.5%", ["0%", "2.5%", "5%"]),
        ("2:1;2:1,4:2", ["2:1", "2:1,4:2"]),
        ("A,B;", ["A,B"]),
        ("007,7", ["007", 7]),
    ],
)
def test_values_in_a_text(text, values):
    assert listed("x", text, verbatim=True) == values


def test_ctrl_c_returns_the_rows_so_far(tmp_path):
    def stop(news):
        if news.stage == "studying" and news.done:
            raise KeyboardInterrupt

    options = {"grid": {"seed": range(30)}, "path": tmp_path / "s.csv", "workers": 1}
    first = sf.study(square(), **options, executor=Inline(), callback=stop)
    assert first.interrupted
    assert 0 < len(first) == sf.study(square(), **options).reused < 30


def test_no_run_outlives_its_row():
    """Memory must not grow with the runs: jobs are made as they are needed, and their problems are let go."""
    seen, most = weakref.WeakSet(), []

    def own(problem, index):
        seen.add(token := type("Token", (), {})())
        vars(problem)["token"] = token
        if index % 20 == 19:
            gc.collect()
            most.append(len(seen))
        return index

    sf.study(square(), run=own, grid={"index": range(40)}, workers=1)
    assert max(most) <= 4


@pytest.fixture
def children_only(monkeypatch):
    """Have the children of a study's executor make all of its runs."""
    monkeypatch.setattr(processes, "SOLO_SECONDS", 0.0)
    monkeypatch.setattr(processes.Processes, "_run_here", lambda self: None)


def test_rows_do_not_depend_on_the_workers(request):
    grid = {"protection": ["link", "node"], "seed": [0, 1]}
    alone = sf.study("polska", grid=grid, workers=1)
    request.getfixturevalue("children_only")
    assert untimed(sf.study("polska", grid=grid, workers=2)) == untimed(alone)


def test_a_worker_words_warnings_as_its_sender_would():
    executor = Inline()
    with flags_shown():
        options = {"method": sf.Enumerate(metric="A"), "min_availability": 1 - 1e-12}
        (row,) = sf.study(square(), **options, executor=executor)
    assert "--method exact" in row["warnings"]
    assert pickle.loads(pickle.dumps(executor.jobs[0]))()["warnings"] == row["warnings"]


@pytest.mark.usefixtures("children_only")
def test_a_child_that_dies_is_replaced():
    """Its job gets the blame. A job that cannot be sent runs in this process."""
    with processes.Processes(2, Clock()) as pool:
        first = pool.submit(os.getpid).result()
        assert pool.submit(lambda: os.getpid()).result() == os.getpid() != first
        with pytest.raises(processes.DeadProcessError):
            pool.submit(os.kill, first, signal.SIGKILL).result()
        second = pool.submit(os.getpid).result()
        assert second not in (first, os.getpid())
        pool.submit(time.sleep, 3600)
    with pytest.raises(ProcessLookupError):
        os.kill(second, 0)


def test_a_run_that_kills_its_worker_is_a_failed_row():
    def die(job):
        if job.point[1] == 1:
            raise processes.DeadProcessError

    study = sf.study(square(), grid={"seed": range(3)}, executor=Inline(die))
    assert [row["status"] for row in study] == ["optimal", "failed", "optimal"]


def test_a_job_carries_its_files(tmp_path):
    quotes = tmp_path / "quotes.csv"
    quotes.write_text("link,factor,cost\nL1,2,5\nL2,2,5\n")
    options = {"run": sf.harden, "grid": {"budget": [10]}, "upgrades": quotes}
    here = sf.study(square(), **options)
    elsewhere = sf.study(square(), **options, executor=Inline(lambda job: quotes.unlink()))
    assert untimed(elsewhere) == untimed(here)
    assert here.rows[0]["status"] == "optimal"
