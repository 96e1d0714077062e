import random

import numpy as np
import pytest

import naive
import spinefast as sf
from spinefast.kernels.feasibility.forbidden import (
    COUNT,
    FIRST,
    LIGHTEST,
    WHOLE,
    forbidden,
    found_path,
    new_walk,
)
from spinefast.model.layout import layout_of
from spinefast.model.problem import problem_layout


def naive_forbidden(problem, forest):
    """The forbidden paths of a forest, as (link indices, trapped, overlong)."""
    found = []
    for source, target, _ in naive.demands_of(problem):
        path = naive.paths_from(forest, source).get(target)
        if path:
            faults = naive.is_trap(problem, source, target, path), naive.is_overlong(problem, path)
            if any(faults):
                found.append(({problem.network.links.index(link) for link in path}, *faults))
    return found


@pytest.mark.parametrize("hashed", [False, True])
@pytest.mark.parametrize("protection", ["link", "node", "srlg", "node+srlg", "none"])
def test_forbidden_paths_equal_the_naive_ones(protection, hashed):
    """Counts, first and lightest paths agree, on a forest and through one link, also with poor labels."""
    seen = 0
    for seed in range(120):
        chance = random.Random(seed)
        problem = naive.random_problem(seed, protection, failures=seed % 3 == 0, nodes=(4, 9), extra=(1, 4))
        network, rules = problem.network, problem_layout(problem).rules
        if hashed:
            rules = rules._replace(
                exact_labels=False, label=np.array(layout_of(network).cycle_space.labels(1)) << 1
            )
        graph, walk = layout_of(network).graph, new_walk(layout_of(network).graph)
        tree = chance.choice(list(naive.spanning_trees(network)))
        forest = [link for link in tree if chance.random() < 0.9] or list(tree)
        chosen = np.array([chance.randint(1, 3) * (link in forest) for link in network.links], np.uint8)
        link = network.links.index(chance.choice(forest))
        for through, near in [(WHOLE, 0), (link, int(graph.source[link])), (link, int(graph.target[link]))]:
            expected = [row for row in naive_forbidden(problem, forest) if through in {WHOLE, *row[0]}]
            paths = [row[0] for row in expected]
            seen += len(paths)
            counts = forbidden(graph, rules, walk, chosen, through, near, COUNT)
            assert counts == (sum(row[1] for row in expected), sum(row[2] for row in expected))
            for goal in (FIRST, LIGHTEST):
                assert any(forbidden(graph, rules, walk, chosen, through, near, goal)) == bool(paths)
                assert set(found_path(walk)) in (paths or [set()])
            assert chosen[found_path(walk)].sum() == min((chosen[list(p)].sum() for p in paths), default=0)
    assert seen > 20


@pytest.mark.parametrize("protection", ["link", "node", "srlg", "none"])
def test_spine_figures_equal_the_naive_ones(protection):
    """The plain check and the figures of a spine agree with judging one demand at a time."""
    for seed in range(120):
        problem = naive.random_problem(seed, protection, nodes=(4, 9), extra=(1, 4))
        tree = random.Random(seed).choice(list(naive.spanning_trees(problem.network)))
        spine, expected = sf.Spine(problem, tree), naive.judge(problem, tree)
        assert len(spine.unprotected_demands) == expected.unprotected
        assert spine.meets_floor == (expected.overlong == 0)
        assert spine.mean_loss == pytest.approx(expected.mean_loss, rel=1e-12, abs=0)
        assert spine.max_loss == pytest.approx(expected.max_loss, rel=1e-12, abs=0)
        assert spine.mean_availability == pytest.approx(expected.mean_availability, abs=1e-14)
