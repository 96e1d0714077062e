"""The exact method against trying every tree. `pytest -m slow` runs ten times as many networks."""

import itertools

import pytest

import naive
import spinefast as sf
from spinefast.solvers import streams
from spinefast.solvers.exact import branching, explorer, seeker, seeking


class ProofAlone(sf.Exact):
    """With no search, the proof must find the spine as well."""

    _searching = False


def check(problem, **options):
    """Both objectives, with search and without, are as brute force has them. Says if a spine exists."""
    for objective in ("mean", "worst"):
        best = naive.optimum(problem, objective)
        for method in (sf.Exact(), ProofAlone()):
            result = sf.solve(problem, objective=objective, method=method, **options)
            where = problem, objective, method
            assert result.status == ("optimal" if best else "infeasible"), where
            if best:
                loss = best.mean_loss if objective == "mean" else best.max_loss
                assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), where
                assert result.bound <= loss * (1 + 2e-12), where
                assert result.spine.mean_loss == pytest.approx(best.mean_loss, rel=1e-7, abs=0), where
                assert result.ties_proven is (True if objective == "worst" else None), where
    return best is not None


def size(seed):
    return {"nodes": (5, 11), "extra": (2, 5)} if seed % 3 else {"nodes": (2, 7), "extra": (0, 7)}


BATCHES = [0, *(pytest.param(batch, marks=pytest.mark.slow) for batch in range(1, 10))]


@pytest.mark.parametrize("batch", BATCHES)
def test_all_pairs_under_link_protection(batch):
    """Chains, bridges, parallel links, and zero, equal and far-apart lengths all give the true optimum."""
    for seed in range(250 * batch, 250 * (batch + 1)):
        check(sf.Problem(naive.random_network(seed, **size(seed))))


@pytest.mark.parametrize("batch", BATCHES)
@pytest.mark.parametrize(
    ("protection", "listed", "floor"),
    list(itertools.product(["link", "node", "srlg", "none"], [False, True], [False, True])),
)
def test_every_combination_of_rules(protection, listed, floor, batch):
    """Demands, protection and a floor combine."""
    seeds = range(10_000 + 20 * batch, 10_020 + 20 * batch)
    assert any([check(naive.random_problem(seed, protection, listed, floor, **size(seed))) for seed in seeds])  # noqa: C419


def test_a_gap_of_zero_and_no_memory_change_nothing(monkeypatch):
    """The proof closes with no tolerance, and when it must go depth first."""
    monkeypatch.setattr(branching, "_MOST_BYTES", 0)
    for seed in range(60):
        check(naive.random_problem(seed, **size(seed)), gap=0)


def test_probing_and_cutting_centres_change_nothing(monkeypatch):
    """The steps that only hard networks reach give the same optima when every network takes them."""
    monkeypatch.setattr(branching, "_BLIND", -1e9)
    monkeypatch.setattr(explorer, "_AT_ROOT", explorer.Pace(0.8, 0.0, 2))
    monkeypatch.setattr(explorer, "_BELOW", explorer.Pace(1.0, 0.0, 2))
    monkeypatch.setattr(seeker, "SLICE", 1)
    monkeypatch.setattr(seeking, "_PATIENCE", 0)
    monkeypatch.setattr(streams, "_SOLO", 0)
    for seed in range(300, 380):
        check(naive.random_problem(seed, **size(seed)), workers=2)


def test_a_network_of_length_zero_is_proven_at_once():
    """No tree can beat a loss of zero, so the proof needs no time limit to end."""
    for objective in ("mean", "worst"):
        network = sf.Network.from_links((*pair, 0) for pair in itertools.combinations(range(12), 2))
        result = sf.solve(network, objective=objective, time_limit=None)
        assert (result.status, result.loss, result.gap) == ("optimal", 0, 0)


@pytest.mark.parametrize("gap", [0.02, 0.3])
def test_a_loose_gap_still_gives_a_true_bound(gap):
    """The optimum lies between the bound and the loss, which are within the gap."""
    for seed, objective in itertools.product(range(60), ["mean", "worst"]):
        problem = naive.random_problem(seed, floor=False, **size(seed))
        result = sf.solve(problem, objective=objective, method=ProofAlone(), gap=gap)
        if best := naive.optimum(problem, objective):
            assert result.status == "optimal"
            assert result.gap <= gap
            assert result.bound <= (best.mean_loss if objective == "mean" else best.max_loss) * (1 + 2e-12)


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_best_effort_leaves_the_fewest_demands_unprotected(objective):
    """It matches brute force, keeps the floor, and its bound is true."""
    problems = (
        naive.random_problem(seed, ["node", "srlg"][seed % 2], nodes=(5, 9), extra=(2, 4))
        for seed in range(300)
    )
    strained = 0
    for problem in [sf.Problem(naive.subdivided_k4()), *problems]:
        if naive.optimum(problem) is None:
            result = sf.solve(problem, objective=objective, best_effort=True)
            best = naive.optimum(problem, objective, best_effort=True)
            if best is None:
                assert result.status == "infeasible"
                continue
            loss = best.mean_loss if objective == "mean" else best.max_loss
            assert result.unprotected == best.unprotected, problem
            assert result.loss == pytest.approx(loss, rel=1e-7, abs=0), problem
            assert result.bound <= loss * (1 + 2e-12)
            strained += 1
    assert strained >= 5


def test_an_unreachable_floor_is_told_the_best_one():
    """The best floor is the optimum of `worst`, and a spine meets it as given."""
    for seed in range(40):
        network = naive.random_network(seed, nodes=(4, 8), extra=(1, 4))
        best = sf.solve(network, objective="worst")
        if best.loss > 1e-9:
            result = sf.solve(sf.Problem(network, min_availability=1 - (1 - best.min_availability) * 0.999))
            assert result.status == "infeasible"
            assert result.best_floor == pytest.approx(best.min_availability, abs=1e-15)
            assert "the best floor is" in result.warnings[-1]
            assert sf.solve(sf.Problem(network, min_availability=result.best_floor)).status == "optimal"
