import pytest

import naive
import spinefast as sf


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_search_finds_the_optimum_of_small_problems(objective):
    """Under every rule it matches brute force, and it never claims a proof."""
    for seed in range(120):
        problem = naive.random_problem(seed, nodes=(3, 8), extra=(1, 4))
        result, best = (
            sf.solve(problem, objective=objective, method=sf.Search()),
            naive.optimum(problem, objective),
        )
        assert (result.status, result.bound, result.gap) == ("feasible" if best else "unknown", None, None), (
            seed
        )
        if best:
            expected = best.mean_loss if objective == "mean" else best.max_loss
            assert result.loss == pytest.approx(expected, rel=1e-7, abs=0), seed


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_a_seed_gives_the_same_spine_on_any_number_of_workers(objective):
    """On a grid, where many spines tie, the threads do not change the choice but the seed does."""
    rows = [((x, y), (x + a, y + b), 1) for x in range(7) for y in range(7) for a, b in ((0, 1), (1, 0))]
    grid = sf.Network.from_links(row for row in rows if 7 not in row[1])
    spines = [
        sf.solve(
            grid,
            objective=objective,
            method=sf.Search(restarts=4),
            seed=seed,
            workers=workers,
            time_limit=None,
        ).spine
        for seed, workers in ((1, 1), (1, 2), (1, 3), (2, 2))
    ]
    assert spines[0] == spines[1] == spines[2] != spines[3]


def test_search_finds_a_spine_where_no_start_is_admissible():
    """TataNld is sparse enough that every shortest-path tree has traps."""
    result = sf.solve(sf.load("topozoo/TataNld"), method=sf.Search(restarts=2), time_limit=None)
    assert (result.status, result.unprotected) == ("feasible", 0)
