"""A best effort, where no admissible spine is known: the fewest unprotected demands that annealing finds."""

import math

from spinefast.runtime.clock import Deadline
from spinefast.runtime.options import SolveOptions
from spinefast.solvers.exact.context import ProofContext
from spinefast.solvers.exact.proofs import without_protection
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.pool_search import PoolSearch
from spinefast.solvers.heuristics.search import search


def best_effort(proof: ProofContext, options: SolveOptions, deadline: Deadline) -> float:
    """Improve the incumbent, and return a bound. Traps prune nothing now, so the bound ignores them."""
    data, incumbent, counts, params = proof.data, proof.incumbent, proof.counts, proof.params
    bound, tree = without_protection(proof, options, deadline.share(params.best_effort_bound_share))
    if bound == math.inf:
        return bound
    if data.node_count <= params.search.small_network:
        search(data, options, deadline.share(1 / 2), incumbent, counts, start=tree, params=params.search)
    if data.node_count > params.tiny_network and incumbent.km == math.inf:
        pool = proof.pool or SharedPool(data)
        PoolSearch(data, incumbent, pool, counts, True, params.search).until_stalled(options, deadline)
    return bound
