"""The scheduler, on jobs that only count their turns."""

import itertools
import math
import threading
from collections import Counter

import pytest

import spinefast as sf
from naive_plans import Case
from spinefast.model.spine import spine_layout
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.runtime.scheduler import SLICE, Job, finish, schedule_jobs, slices
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.hardening.layout import Targets
from spinefast.solvers.hardening.least_cost import CostSolver
from spinefast.solvers.mip.process import Cbc


def run(jobs, workers=1, finished=lambda: False, tick=lambda: None, clock=None, **options):
    schedule_jobs(Deadline(clock or Clock(), math.inf), workers, jobs, finished, tick, **options)


def logging(log, name, turns=None):
    for _ in itertools.islice(itertools.count(), turns):
        log.append(name)
        yield SLICE


@pytest.mark.parametrize("workers", [1, 2, 5])
@pytest.mark.parametrize("solo_work", [0, math.inf])
def test_every_lone_job_runs_to_its_end(workers, solo_work):
    """Whether or not the other threads ever start."""
    log = []
    run([Job(logging(log, name, 20)) for name in "abc"], workers, solo_work=solo_work)
    assert Counter(log) == dict.fromkeys("abc", 20)


def test_turns_follow_the_shares_and_the_delays():
    """A job of share 3 gets three turns to the other's one, and a delayed job waits for that much work."""
    log = []
    jobs = [
        Job(logging(log, "a"), lambda: 3.0),
        Job(logging(log, "b")),
        Job(logging(log, "c"), delay=9.5 * SLICE),
    ]
    run(jobs, finished=lambda: "c" in log)
    assert Counter(log) == {"a": 29, "b": 10, "c": 1}


def test_a_job_that_rested_has_saved_nothing_up():
    """Once it has work again, it takes turns with the others."""
    log = []
    jobs = [Job(logging(log, "a")), Job(logging(log, "b"), lambda: float(len(log) >= 50))]
    run(jobs, finished=lambda: len(log) == 70)
    assert log[:50] == ["a"] * 50
    assert Counter(log[50:]) == {"a": 10, "b": 10}


def test_each_worker_runs_one_member_of_a_team():
    """The members run at the same time, and only the caller's thread ticks."""
    meeting, threads, ticks = threading.Barrier(3, timeout=60), {}, set()

    def member(number):
        yield SLICE
        threads[number] = threading.get_ident()
        meeting.wait()

    run([lambda number: Job(member(number))], 3, tick=lambda: ticks.add(threading.get_ident()), solo_work=0)
    assert len(set(threads.values())) == 3
    assert ticks == {threads[0]} == {threading.get_ident()}


def test_a_free_worker_takes_the_lone_job_that_is_not_running():
    """Two lone jobs that wait for each other both end."""
    meeting, met = threading.Barrier(2, timeout=60), []

    def job():
        yield SLICE
        met.append(meeting.wait())

    run([Job(job()), Job(job())], 2, solo_work=0)
    assert sorted(met) == [0, 1]


def test_little_work_starts_no_thread():
    """Only the first member of a team is made."""
    log = []
    run([lambda number: Job(logging(log, number, 3))], 4)
    assert log == [0, 0, 0]


@pytest.mark.parametrize("failing", [0, 1])
def test_an_error_on_any_thread_stops_the_others_and_is_raised(failing):
    """The other member would run for ever."""

    def member(number):
        while True:
            yield SLICE
            if number == failing:
                raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        run([lambda number: Job(member(number))], 2, solo_work=0)


def test_an_interrupt_ends_the_run_and_a_job_goes_on_in_the_next():
    """No turn is lost or repeated."""
    log, clock = [], Clock()
    job = Job(logging(log, "a", 10))
    run([job], tick=lambda: setattr(clock, "interrupted", len(log) == 4), clock=clock)
    assert len(log) == 4
    assert finish(Deadline(clock, math.inf), job.coroutine) is None
    assert len(log) == 4
    run([job], 2)
    assert len(log) == 10


def test_slices_hold_every_link_once():
    """Each but the last is a little over one slice of work."""
    assert slices(list(range(7)), SLICE // 2) == [[0, 1, 2], [3, 4, 5], [6]]


@pytest.mark.parametrize("workers", [1, 2])
def test_a_budget_with_backups_is_bounded_on_any_number_of_workers(workers):
    """While `harden` bounds a budget on germany50, the sharing of costs is its only job, and it must run."""
    problem = sf.Problem(sf.load("germany50"))
    quotes = [(link.id, 10, link.length_km) for link in problem.network.links]
    hardening = Case(problem, quotes).hardening
    start = hardening.unhardened(spine_layout(sf.solve(problem).spine).chosen)
    options = SolveOptions(workers=workers, time_limit=1e6)
    params = HardeningParams(heuristics=False, cbc=False, sharing_rounds=1, exact_up_to=0)
    solver = CostSolver(hardening, options, Cbc(), [start], params)
    targets = Targets(pair_km=solver.evaluator.worst_km(start, True) / 3)
    assert solver.cheapest(targets, Deadline(Clock(), math.inf)).bound > 0
