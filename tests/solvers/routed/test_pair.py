"""The objective `pair`, against brute force."""

import math
import os
import signal
from dataclasses import replace

import numpy as np
import pytest

import naive
import naive_routed
import spinefast as sf
from naive_services import any_spine, service_problem
from samples import run
from spinefast.model.spine import spine_layout
from spinefast.runtime.clock import Clock, Deadline
from spinefast.runtime.scheduler import finish
from spinefast.solvers.method import Counts
from spinefast.solvers.routed.annealing import RoutedAnnealer
from spinefast.solvers.routed.branching import path_lists
from spinefast.solvers.routed.judging import BestRouted
from spinefast.solvers.routed.layout import RoutedProblem

RULES = [{}, {"fit": "latency"}, {"fit": "working"}, {"off_spine": 0.3}]
RULES += [{"fit": "latency", "off_spine": 0.4}, {"fit": ["working", "latency"], "off_spine": 0.5}]


def drained(coroutine):
    return finish(Deadline(Clock(), math.inf), coroutine)


def problem_for(seed):
    if seed % 3 == 0:
        return naive.random_problem(
            seed, failures=seed % 2 == 0, pins=seed % 4 == 0, nodes=(3, 6), extra=(0, 4)
        )
    return service_problem(seed, nodes=(3, 6), extra=(1, 5), **RULES[seed // 3 % len(RULES)])


def assert_optimal(problem):
    best, result = naive_routed.least_loss(problem, "pair"), sf.solve(problem, objective="pair", workers=1)
    assert result.status == ("infeasible" if best is None else "optimal")
    assert best is None or result.loss == pytest.approx(best, rel=2e-7, abs=0)


@pytest.mark.parametrize("seed", range(60))
def test_equals_brute_force(seed):
    """Under every protection, with weights, pins, floors, what must fit and demands off the spine."""
    assert_optimal(problem_for(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60, 600))
def test_equals_brute_force_at_length(seed):
    """The same on more problems."""
    assert_optimal(problem_for(seed))


@pytest.mark.parametrize("seed", range(60))
def test_kernel_judges_a_tree_as_the_final_check_does(seed):
    """Each tree is judged twice, the second time from memory."""
    problem = replace(problem_for(seed), keep=(), avoid=())
    routed = RoutedProblem(problem)
    drained(routed.route_off_spine())
    annealer = RoutedAnnealer(routed, routed.aim("pair"), BestRouted(), Counts())
    for number in (0, 1, 2, 0):
        spine = any_spine(problem, number)
        judged = drained(annealer.offer(drained(annealer.judge(spine_layout(spine).chosen))))
        assert judged.admissible == spine.admissible
        if spine.admissible:
            down = judged.value * problem.network.loss_per_km
            assert down == pytest.approx(naive_routed.loss(spine, "pair"), rel=1e-7, abs=0)


@pytest.mark.parametrize("seed", range(40))
def test_a_list_that_is_cut_short_still_bounds_each_demand(seed):
    """The entry that stands for the paths left out is no more than any of them gives."""
    routed = RoutedProblem(problem_for(seed))
    drained(routed.route_off_spine())

    def least(most_paths):
        lists = drained(path_lists(routed, most_paths))
        return lists.down[np.unique(lists.demand, return_index=True)[1]]

    whole = least(3000)
    for most_paths in (0, 1, 2, 5):
        assert (least(most_paths) <= whole * (1 + 1e-12)).all()


@pytest.mark.parametrize(("name", "known"), [("polska", 2.74827e-8), ("epan16", 1.28702e-7)])
def test_proves_the_best_known_values(name, known):
    """They beat the best spine for `mean`."""
    result = sf.solve(sf.load(name), objective="pair", time_limit=None)
    assert result.status == "optimal"
    assert result.loss <= known * (1 + 1e-5)
    assert result.loss == pytest.approx(1 - result.mean_pair_availability_low, rel=1e-6)
    assert result.mean_pair_availability > sf.solve(sf.load(name)).mean_pair_availability


def test_search_is_the_same_on_any_number_of_threads():
    """It proves nothing."""
    one, two = (
        sf.solve(sf.load("polska"), objective="pair", method=sf.Search(restarts=4), workers=workers)
        for workers in (1, 2)
    )
    assert one.spine == two.spine
    assert (one.status, one.bound) == ("feasible", None)


def test_interrupt_returns_the_best_so_far_with_its_bound():
    """Progress is told in the objective's own terms."""
    heard = []

    def stop_once_bounded(progress):
        if progress.stage == "proving" and progress.bound and not heard:
            heard.append(progress)
            os.kill(os.getpid(), signal.SIGINT)

    result = sf.solve(sf.load("germany50"), objective="pair", time_limit=None, callback=stop_once_bounded)
    assert (result.status, result.interrupted) == ("feasible", True)
    assert 0.8 * result.loss < heard[0].bound <= result.bound < result.loss <= heard[0].loss * (1 + 1e-9)


def test_best_effort_leaves_the_fewest_unprotected():
    """Among such trees it takes the least downtime."""
    problem = sf.Problem(naive.subdivided_k4())
    spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
    fewest, least = min(
        (len(spine.unprotected_demands), naive_routed.loss(spine, "pair")) for spine in spines
    )
    assert sf.solve(problem, objective="pair").status == "infeasible"
    result = sf.solve(problem, objective="pair", best_effort=True)
    assert (result.unprotected, result.loss) == (fewest, pytest.approx(least, rel=1e-7))
    assert result.bound <= result.loss


def test_saved_result_opens_and_is_shown(tmp_path):
    """Every output takes the objective."""
    files = [tmp_path / f"pair.{suffix}" for suffix in ("json", "html", "xlsx")]
    ran = run("solve", "polska", "--objective", "pair", *(word for file in files for word in ("-o", file)))
    assert ran.status == 0
    assert "Mean unavailability" in ran.out
    result = sf.load_result(files[0])
    assert (result.objective, result.status) == ("pair", "optimal")
    assert run("check", "polska", files[2]).status == 0


@pytest.mark.parametrize("flags", [["--method", "mip"], ["--method", "enumerate"], ["--write-model", "m.lp"]])
def test_what_cannot_take_it_refuses(flags, tmp_path, monkeypatch):
    """The error names the objective."""
    monkeypatch.chdir(tmp_path)
    ran = run("solve", "polska", "--objective", "pair", *flags)
    assert ran.status == 2
    assert "pair" in ran.err
