import math
import multiprocessing
import signal
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor

import pytest

import naive
import spinefast as sf
from clocks import made_up_time
from spinefast.studies.sweep import jobs as sweep_jobs
from sweeping import Inline, square, timeless

GRID = {"metric": "A,B,C,D", "delta_km": "0:600:50", "alpha": "0:1:0.5", "trees": [20, 216]}


def solved(problem, row):
    method = sf.Enumerate(**{name: getattr(row, name) for name in vars(sf.Enumerate()) if name != "costs"})
    mean, worst = (sf.solve(problem, objective=objective, method=method) for objective in ("mean", "worst"))
    return (*mean.enumeration, mean.mean_availability, worst.min_availability, mean.status)


@pytest.mark.parametrize("seed", range(25))
def test_a_row_equals_solve(seed):
    """Under every rule, each row has the figures of `solve`, to the last bit."""
    problem = naive.random_problem(seed)
    axes = {"delta_km": [0, 0.1, 40, 700], "alpha": [0, 0.7], "trees": [1, 4, 10**6]}
    rows = sf.sweep(problem, metric="A,B,C,D", **axes, max_paths=[None, None, 2][seed % 3]).rows
    assert len(rows) == (1 + 1 + 4 + 4 * 2) * 3
    for row in rows:
        figures = row.enumerated, row.discarded, row.mean_availability, row.min_availability, row.status
        assert figures == solved(problem, row)


@pytest.mark.parametrize("seed", range(10))
def test_all_trees_give_the_optimum(seed):
    """With every tree tried, a row has the minimum availability that brute force finds."""
    problem = naive.random_problem(seed)
    (row,) = sf.sweep(problem, metric="A", trees=10**6)
    admissible = [tree for tree in naive.verdicts(problem) if not (tree.unprotected or tree.overlong)]
    assert row.enumerated - row.discarded == len(admissible)
    if admissible:
        assert row.min_availability == pytest.approx(
            math.exp(-min(v.max_loss for v in admissible)), rel=1e-12
        )


def test_the_papers_points():
    """germany50 gives the two figures of the paper's Table 8."""
    low, high = sf.sweep("germany50", delta_km=[123.78, 34.04])
    assert (round(high.mean_availability, 10), high.discarded, high.trees) == (0.9998419336, 3767, 4400)
    assert round(low.min_availability, 10) == 0.9996649570


def test_defaults():
    """δ takes 50 steps to the largest gap, or three times it for D; α and the trees are the paper's."""
    rows = sf.sweep("polska", metric=["C", "D"], trees=1).rows
    for metric, largest, alphas in (("C", 635, 1), ("D", 1905, 11)):
        deltas = [row.delta_km for row in rows if row.metric == metric]
        assert (deltas[0], deltas[-1], len(deltas)) == (0, largest, 51 * alphas)
    chain = sf.Network.from_links([("A", "B", 1), ("B", "C", 2)])
    assert [(row.metric, row.delta_km, row.trees) for row in sf.sweep(chain)] == [("C", 0, 6)]


def test_unused_and_repeated_values_add_no_rows():
    """A parameter that no metric uses is warned of, and a value or a network given twice counts once."""
    with pytest.warns(sf.SpinefastWarning, match="alpha.* is ignored"):
        rows = sf.sweep([square(), square()], metric="B,C,C", delta_km=[5, "5.0", 0, -0.0], alpha="0:1:0.5")
    assert [row[1:4] for row in rows] == [("B", None, None), ("C", 0, None), ("C", 5, None)]


def test_rows_do_not_depend_on_the_workers():
    """Threads and processes give the rows of one worker, and the caller's executor stays open."""
    networks = ["polska", square()]
    expected = timeless(sf.sweep(networks, **GRID, workers=1))
    assert timeless(sf.sweep(networks, **GRID, workers=3)) == expected
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        assert timeless(sf.sweep(networks, **GRID, executor=pool)) == expected
        assert pool.submit(abs, -1).result() == 1


def test_work_is_shared():
    """Each δ is counted once for all metrics and α, and one enumeration serves both numbers of trees."""
    executor = Inline()
    rows = sf.sweep("polska", **GRID, executor=executor)
    walks = [job.deltas_km for job in executor.jobs if hasattr(job, "deltas_km")]
    assert sum(map(len, walks)) == 13 > len(walks)
    assert sum(len(getattr(job, "orders", ())) for job in executor.jobs) == len(rows) // 2


def test_too_many_paths(monkeypatch):
    """The points below a δ that cannot be counted are kept, and larger ones are not tried on their own."""
    count, alone = sweep_jobs.count_paths, []

    def limited(network, deltas_km, **options):
        alone.extend(deltas_km if len(deltas_km) == 1 else [])
        if max(deltas_km) > 25:
            raise sf.LimitError("too many")
        return count(network, deltas_km, **options)

    monkeypatch.setattr(sweep_jobs, "count_paths", limited)
    rows = sf.sweep(square(), delta_km="0:100:1").rows
    assert [row.reason for row in rows] == [""] * 26 + ["too many"] * 75
    assert max(alone) == 26


def test_the_time_limit_fails_a_point(monkeypatch):
    """Paths or trees past the limit give a failed row with advice, and the smaller points are kept."""
    made_up_time(monkeypatch, step=0.01)
    small, large, hopeless, _ = sf.sweep(
        "germany50", metric="A,C", delta_km=5000, trees=[10, 9_000_000], time_limit=0.05, workers=1
    )
    assert small.enumerated == 10
    assert (large.status, large.discarded, large.mean_availability) == ("failed", None, None)
    assert "`time_limit`" in large.reason
    assert "`max_paths`" in hopeless.reason


def test_one_failing_point(monkeypatch):
    """Any error at a point becomes its row's reason, on one line, and the sweep goes on."""
    costs = sweep_jobs.link_costs

    def failing(network, shares, alpha):
        if alpha == 0.5:
            raise MemoryError("no\nroom")
        return costs(network, shares, alpha)

    monkeypatch.setattr(sweep_jobs, "link_costs", failing)
    rows = sf.sweep(square(), metric="D", delta_km=9, alpha="0:1:0.5")
    assert [row.reason for row in rows] == ["", "MemoryError: no room", ""]


def test_a_point_that_kills_its_workers():
    """Only that point fails, not those that were sent with it."""

    class KilledWorker(Exception):
        pass

    def before(job):
        if any(order.points[0].delta_km == 3 for order in getattr(job, "orders", ())):
            raise KilledWorker

    rows = sf.sweep(square(), delta_km="0:99:1", executor=Inline(before), workers=1)
    assert len(rows) == 100
    assert [row.delta_km for row in rows if row.status == "failed"] == [3]


def test_the_neighbours_of_a_fatal_point():
    """Jobs that die beside it, and points that differ only in asking for fewer trees, get their rows."""

    class KilledWorker(Exception):
        pass

    class OneThreadedWorker(Inline):
        """Ends all the jobs in hand at once: with an error for each, if one of them is fatal."""

        def submit(self, function, job):
            self.jobs.append((Future(), job))
            return self.jobs[-1][0]

        def finish(self, news):
            held, self.jobs = self.jobs, []
            points = [point for _, job in held for order in getattr(job, "orders", ()) for point in order[0]]
            for future, job in held:
                if any((point.delta_km, point.trees) == (3, 5) for point in points):
                    future.set_exception(KilledWorker())
                else:
                    future.set_result(job())

    worker = OneThreadedWorker()
    rows = sf.sweep(square(), delta_km="0:9:1", trees=[2, 5], executor=worker, callback=worker.finish)
    assert len(rows) == 20
    assert [(row.delta_km, row.trees) for row in rows if row.status == "failed"] == [(3, 5)]


def test_a_broken_executor_is_no_failed_point(tmp_path):
    """The sweep stops with an error, and its file has only good rows."""

    def before(job):
        if len(executor.jobs) > 5:
            raise BrokenExecutor("gone")

    executor = Inline(before)
    with pytest.raises(sf.SpinefastError, match="the workers cannot go on: BrokenExecutor: gone"):
        sf.sweep(square(), delta_km="0:99:1", executor=executor, workers=1, path=tmp_path / "s.csv")
    assert {row.status for row in sf.load_sweep(tmp_path / "s.csv")} == {"feasible"}


def test_another_version_on_a_worker():
    """A worker refuses the jobs of another release, whose rows could differ."""
    receive, (_, packed) = sweep_jobs.Subject(sf.Problem(square())).__reduce__()
    with pytest.raises(sf.SpinefastError, match="install the same"):
        receive("0.0.0", packed)


def test_ctrl_c(tmp_path):
    """Ctrl-C returns the finished rows, none of them failed, and the same call does the rest."""
    path = tmp_path / "s.csv"
    executor = Inline(lambda job: len(executor.jobs) == 6 and signal.raise_signal(signal.SIGINT))
    first = sf.sweep("polska", **GRID, executor=executor, workers=1, path=path)
    assert first.interrupted
    assert sf.load_sweep(path).rows == first.rows
    assert all(best.exact is None for best in first.summary())
    second = sf.sweep("polska", **GRID, path=path)
    assert 0 < second.reused == len(first) < len(second)
    assert timeless(second) == timeless(sf.sweep("polska", **GRID))


def test_progress():
    """The finished share rises to 1."""
    heard = []
    sf.sweep("polska", **GRID, callback=heard.append)
    shares = [news.done for news in heard if news.stage == "sweeping"]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_summary():
    """The best point of each objective stands beside the proven optimum."""
    mean, worst = sf.sweep("newyork", delta_km=[27.85, 30.95]).summary()
    assert (mean.objective, mean.row.delta_km, worst.row.delta_km) == ("mean", 30.95, 27.85)
    assert (mean.proven, round(mean.optimum, 10), round(worst.optimum, 10)) == (
        True,
        0.9999335993,
        0.9998875526,
    )
    assert mean.distance == pytest.approx((1 - 0.9999323985) / (1 - 0.9999335993) - 1, rel=1e-3)


def test_summary_with_no_spine():
    """A network that has no spine has no best point and no distance."""
    for best in sf.sweep(naive.subdivided_k4(), metric="A").summary():
        assert (best.row, best.optimum, best.distance, best.exact.status) == (None, None, None, "infeasible")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"metric": "E"}, "one of A, B, C, D"),
        ({"delta_km": "-5:5:5"}, "δ"),
        ({"delta_km": [1, None]}, "δ"),
        ({"metric": "D", "alpha": "0:2:1"}, "α"),
        ({"trees": "1.5"}, "whole number"),
        ({"trees": 0}, "at least 1"),
        ({"max_paths": 0}, "at least 1"),
        ({"workers": 0}, "workers"),
        ({"time_limit": -1}, "time limit"),
        ({"executor": "tcp://127.0.0.1:1"}, "get_executor"),
        ({"networks": []}, "at least one network"),
        ({"networks": 7}, "expected a Network"),
        ({"networks": [square(), square(side=11)]}, 'named "square"'),
        ({"metric": "D", "delta_km": "1:4000:1", "alpha": "0:1:0.0002"}, "20,004,000 points"),
    ],
)
def test_bad_input(tmp_path, options, message):
    """Each mistake is refused before a file is made."""
    with pytest.raises(sf.InputError, match=message):
        sf.sweep(**{"networks": square(), **options}, path=tmp_path / "s.csv")
    assert not list(tmp_path.iterdir())
