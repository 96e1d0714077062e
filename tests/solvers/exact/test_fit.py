"""Services, capacities, latencies and a share off the spine, against trying every tree."""

import itertools
from collections import Counter
from dataclasses import replace

import pytest

import naive
import naive_fit
import spinefast as sf
from naive_fit import Asked, fit_problem
from naive_services import service_problem
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.heuristics.params import SearchParams
from tuning import tuned

BATCHES = [0, *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(1, 10))]
ASKED = [Asked(*flags) for flags in itertools.product([False, True], repeat=3) if any(flags)]
TUNINGS = ExactParams(), ExactParams(heuristics=False), ExactParams(search=SearchParams(small_network=0))


@pytest.mark.parametrize("method", [sf.Exact(), sf.Search()])
def test_a_demand_that_needs_no_backup_is_no_trap(method):
    """It still counts for the loss."""
    for seed in range(25):
        problem = service_problem(seed)
        spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
        best = min((spine.mean_loss for spine in spines if spine.admissible), default=None)
        assert sf.solve(problem, method=method).loss == (best and pytest.approx(best, rel=1e-7)), seed


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize("asked", ASKED, ids=lambda asked: "+".join(itertools.compress(asked._fields, asked)))
def test_every_combination_equals_brute_force(asked, batch):
    """With either annealer or none, under every protection, with weights, pins and floors."""
    seen = Counter()
    for seed in range(16 * batch, 16 * (batch + 1)):
        problem = fit_problem(seed, asked)
        for objective in ("mean", "worst"):
            best = naive_fit.optimum(problem, objective)
            plain = naive_fit.optimum(replace(problem, fit=(), off_spine=None), objective)
            seen.update(spines=best is not None, changed=best != plain)
            for params in TUNINGS if best and seed % 5 == 1 else TUNINGS[:2]:
                result = sf.solve(
                    problem, objective=objective, method=tuned(params), time_limit=None, workers=1
                )
                where = seed, objective, params.heuristics
                assert result.status == ("optimal" if best else "infeasible"), where
                if best:
                    loss = best.mean_loss if objective == "mean" else best.max_loss
                    assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), where
                    assert result.spine.mean_loss == pytest.approx(best.mean_loss, rel=1e-7, abs=0), where
    assert seen["spines"] > 3
    assert seen["changed"] > 0 or not problem.fit  # a share alone seldom binds here; the next test has those


@pytest.mark.parametrize("batch", BATCHES)
def test_a_share_that_binds_equals_brute_force(batch):
    """The share is that of some tree, and less than the best tree with no protection needs."""
    binding = 0
    for seed in range(40 * batch, 40 * (batch + 1)):
        problem = naive.random_problem(
            seed, ["node", "node+srlg"][seed % 2], floor=False, nodes=(7, 9), extra=(3, 4)
        )
        trees = sorted(naive.verdicts(problem), key=lambda tree: tree.mean_loss)
        if not trees[0].unprotected:
            continue
        shares = [naive_fit.faulty_share(problem, tree.links) for tree in trees[:20]]
        problem = replace(problem, off_spine=max((share for share in shares if share < shares[0]), default=0))
        best = naive_fit.optimum(problem)
        for params in TUNINGS:
            result = sf.solve(problem, method=tuned(params), time_limit=None, workers=1)
            assert result.loss == (best and pytest.approx(best.mean_loss, rel=1e-7)), seed
        binding += problem.off_spine > 0
    assert binding > 0


def test_a_front_fits_from_end_to_end():
    """Its ends are the optima of the two objectives."""
    for seed in range(8):
        problem = fit_problem(seed, Asked(True, seed % 2 == 0, seed % 3 == 0))
        front = sf.front(problem, time_limit=None, workers=1)
        first, last = (naive_fit.optimum(problem, objective) for objective in ("mean", "worst"))
        assert front.status == ("optimal" if first else "infeasible"), seed
        if first:
            assert front.points[0].spine.mean_loss == pytest.approx(first.mean_loss, rel=1e-7), seed
            assert front.points[-1].spine.max_loss == pytest.approx(last.max_loss, rel=1e-7), seed
