import numpy as np
import pytest

import naive
from spinefast.kernels import anneal as slots
from spinefast.kernels.anneal import Chain, anneal
from spinefast.kernels.cycle import new_cycle
from spinefast.solvers.task import Task, Tools


def test_running_figures_equal_judging_the_tree_afresh():
    """After any run of moves the chain holds a spanning tree, with its true total and its true faults."""
    moved = 0
    for seed in range(150):
        problem = naive.random_problem(seed, nodes=(5, 9), extra=(2, 4))
        network, task = problem.network, Task.of(problem)
        tools, start = Tools(task), naive.judge(problem, next(naive.spanning_trees(network)))
        tree = naive.flags(network, start.links)
        total = tools.candidate(tree).total
        chain = Chain(
            tree.copy(),
            tree.copy(),
            np.flatnonzero(tree == 0).astype(np.uint32),
            np.array([total, np.inf, total / 10 + 1e-9, 1.0, total / 30 + 1e-9, 1.0]),
            np.array([start.unprotected, start.overlong, 1000, 0, 0, seed]),
        )
        for _ in range(5):
            chain.counts[slots.MOVES] = 10
            anneal(
                task.graph,
                task.rules,
                task.pairs,
                tools.walk,
                tools.hung,
                new_cycle(task.graph),
                chain,
                10**9,
                99,
            )
            now = naive.judge(problem, [network.links[link] for link in np.flatnonzero(chain.chosen)])
            assert len(now.links) == len(network.nodes) - 1
            assert chain.counts[:2].tolist() == [now.unprotected, now.overlong]
            rounding = 1e-9 * task.graph.km.sum()
            assert chain.reals[slots.TOTAL] == pytest.approx(
                tools.candidate(chain.chosen).total, abs=rounding
            )
            moved += now.links != start.links
    assert moved > 300
