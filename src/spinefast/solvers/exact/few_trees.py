"""The proof of `mean` for a network with so few trees that listing them is quicker than any bound."""

import numpy as np

from spinefast.kernels.feasibility.rules import FREE, IN, OUT
from spinefast.kernels.trees.cheap_trees import list_cheap_trees, new_growth
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.tolerances import cutoff_below, raised, rounded_down
from spinefast.solvers.tree_count import count_trees

_MOST_NODES = 40  # on more, a tree takes too long to grow, and a determinant to work out


def trees_to_list(data: ProblemData) -> float:
    """Return the number of trees without the avoided links; infinity if the network is not small."""
    return count_trees(data.graph, np.where(data.rules.pin == OUT, OUT, FREE).astype(np.uint8), _MOST_NODES)


def try_cheap_trees(proof: ProofContext, gap: float, tree_count: int) -> Coroutine[float]:
    """Try the trees under the cutoff, cheapest first, and return the bound. Rules must be on paths alone."""
    data, known, incumbent = proof.data, proof.preprocessed, proof.incumbent
    count, pin, workspace = data.node_count, data.rules.pin, Workspace(data)

    def cutoff() -> float:
        return cutoff_below(incumbent.km, known.total_granularity, gap)

    growth = new_growth(np.where(pin == OUT, OUT, FREE).astype(np.uint8), count)
    trees, detours = np.empty((tree_count, len(pin)), np.uint8), np.empty(tree_count)
    weights = np.ones((count, count)) if data.uniform else data.weights
    least = rounded_down(known.least_total)
    found = list_cheap_trees(data.graph, weights, known.distances, cutoff() - least, growth, trees, detours)
    proof.counts.nodes += 1
    left = detours[:found].argsort(kind="stable")
    left = left[trees[left][:, pin == IN].all(axis=1)]
    while len(left) and least + detours[left[0]] <= cutoff():
        tree, left = trees[left[0]], left[1:]
        if path := workspace.forbidden_path(data.rules, tree):
            left = left[~trees[left[:, None], path].all(axis=1)]
        else:
            incumbent.offer(workspace.candidate(tree))
            break
        yield 20_000 + 20 * len(left)
    return raised(max(known.least_total, cutoff()), cutoff(), known.total_granularity)
