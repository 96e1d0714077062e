import numpy as np
import pytest

import naive
from spinefast.kernels.core.graph import new_state
from spinefast.kernels.trees.anneal import ANNEALING, Chain, anneal
from spinefast.kernels.trees.cycle import new_cycle
from spinefast.model.data import problem_data
from spinefast.solvers.incumbent import Workspace


def test_running_figures_equal_judging_the_tree_afresh():
    """After any run of moves the chain holds a spanning tree, with its true total and its true faults."""
    moved = 0
    for seed in range(150):
        problem = naive.random_problem(seed, nodes=(5, 9), extra=(2, 4))
        network, data = problem.network, problem_data(problem)
        workspace, start = Workspace(data), naive.judge(problem, next(naive.spanning_trees(network)))
        tree = naive.flags(network, start.links)
        total = workspace.candidate(tree).total
        chain = Chain(
            tree.copy(),
            tree.copy(),
            np.flatnonzero(tree == 0).astype(np.uint32),
            new_state(
                ANNEALING,
                total=total,
                best_total=np.inf,
                temperature=total / 10 + 1e-9,
                cooling=1.0,
                penalty=total / 30 + 1e-9,
                penalty_growth=1.0,
                unprotected=start.unprotected,
                overlong=start.overlong,
                best_unprotected=1000,
                random=seed,
            ),
        )
        for _ in range(5):
            chain.state[0]["moves"] = 10
            anneal(
                data.graph,
                data.rules,
                data.pairs,
                workspace.walk,
                workspace.rooted,
                new_cycle(data.graph),
                chain,
                None,
                10**9,
                99,
            )
            now = naive.judge(problem, [network.links[link] for link in np.flatnonzero(chain.chosen)])
            assert len(now.links) == len(network.nodes) - 1
            assert chain.state[["unprotected", "overlong"]].item() == (now.unprotected, now.overlong)
            rounding = 1e-9 * data.graph.km.sum()
            assert chain.state[0]["total"] == pytest.approx(
                workspace.candidate(chain.chosen).total, abs=rounding
            )
            moved += now.links != start.links
    assert moved > 300
