"""An exchange on trial: which cuts of the pool it can affect, and what crossing them then costs.

The state is that of `anneal.POOL_ANNEALING`.
"""

from spinefast.kernels.core.casts import int64
from spinefast.kernels.core.graph import Graph, State
from spinefast.kernels.jit import inlined_kernel, internal_kernel
from spinefast.kernels.pool.crossing import END, Pool, cross
from spinefast.kernels.pool.preorder import PreorderTree, exchange

NOW, TRIAL = range(2)  # rows of `Pool.trapped` and `Pool.crossed`


@internal_kernel
def swap(graph: Graph, tree: PreorderTree, pool: Pool, dropped: int, added: int) -> int:
    """Exchange two links, in the tree and in the pool's chains. Return the top of the moved subtree."""
    own = len(pool.gaps) - len(graph.km)
    for link, change in ((dropped, 1), (added, -1)):
        pool.gaps[pool.chain_of[link]] += change
        pool.gaps[own + link] += change
    return exchange(graph, tree, dropped, added)


@inlined_kernel
def _note_cuts_at(pool: Pool, node: int, trial: int, count: int) -> int:
    for entry in range(pool.node_start[node], pool.node_start[node + 1]):
        cut = pool.node_cuts[entry]
        if pool.seen[cut] != trial:
            pool.seen[cut], pool.crossed[TRIAL, count] = trial, cut
            count += 1
    return count


@inlined_kernel
def affected_cuts(
    graph: Graph, tree: PreorderTree, pool: Pool, state: State, top: int, dropped: int, added: int
) -> int:
    """List the cuts that were crossed, those in the moved subtree, and those at one of the two links."""
    state[0]["trials"] += 1
    trial, count = state[0]["trials"], state[0]["crossed"]
    for index in range(count):
        pool.crossed[TRIAL, index] = pool.crossed[NOW, index]
        pool.seen[pool.crossed[NOW, index]] = trial
    for place in range(tree.place[top], tree.place[top] + tree.rooted.size[top]):
        count = _note_cuts_at(pool, tree.rooted.order[place], trial, count)
    for link in (dropped, added):
        for node in (
            pool.chains[pool.chain_of[link], END],
            int64(graph.source[link]),
            int64(graph.target[link]),
        ):
            count = _note_cuts_at(pool, node, trial, count)
    return int64(count)


@internal_kernel
def try_cuts(
    graph: Graph,
    tree: PreorderTree,
    pool: Pool,
    demands: Graph | None,
    count: int,
    most: float,
    allowed: float,
) -> float:
    """Cross the cuts on trial, and return their penalty; it may stop once that is above what is allowed."""
    penalty = 0.0
    for index in range(count):
        cut = int64(pool.crossed[TRIAL, index])
        trapped = pool.trapped[TRIAL, cut] = cross(graph, tree, pool, demands, cut, most)[0]
        penalty += pool.weight[cut] * max(trapped, 0.0)
        if penalty > allowed:
            break
    return penalty


@internal_kernel
def keep_trial(pool: Pool, states: State, count: int) -> None:
    """Let the cuts on trial stand as they were found, and sum them up."""
    state = states[0]
    state["crossed"], state["trapped"], state["penalty"] = 0, 0.0, 0.0
    for index in range(count):
        cut = pool.crossed[TRIAL, index]
        trapped = pool.trapped[NOW, cut] = pool.trapped[TRIAL, cut]
        if trapped >= 0:
            pool.crossed[NOW, state["crossed"]] = cut
            state["crossed"] += 1
            state["trapped"] += trapped
            state["penalty"] += pool.weight[cut] * trapped
