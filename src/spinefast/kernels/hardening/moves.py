"""A random step from one admissible tree to another."""

from spinefast.kernels.core.chance import uniform
from spinefast.kernels.core.graph import Flags, Graph, Indices, State
from spinefast.kernels.core.rooted_tree import RootedTree, root_tree
from spinefast.kernels.feasibility.forbidden import FIRST, WHOLE, Walk, forbidden
from spinefast.kernels.feasibility.rules import IN, OUT, Rules
from spinefast.kernels.jit import internal_kernel, kernel

_NO_LINK = -1


@internal_kernel
def _reconnect(
    graph: Graph, rules: Rules, tree: Flags, rooted: RootedTree, near: Indices, dropped: int, state: State
) -> int:
    """Choose any other link that joins the halves of a tree that has lost one. Mark one half in `near`."""
    for node in range(len(near)):
        near[node] = 0
    for index in range(root_tree(graph, tree, graph.source[dropped], rooted)):
        near[rooted.order[index]] = 1
    added, seen = _NO_LINK, 0
    for link in range(len(tree)):
        if (
            near[graph.source[link]] != near[graph.target[link]]
            and link != dropped
            and rules.pin[link] != OUT
        ):
            seen += 1
            if uniform(state) * seen < 1:
                added = link
    return added


@internal_kernel
def _smaller_end(graph: Graph, near: Indices, link: int) -> int:
    """Return the end of a link that is in the smaller half."""
    marked = 0
    for node in range(len(near)):
        marked += near[node] != 0
    on_smaller = (near[graph.source[link]] != 0) == (2 * marked < len(near))
    end: int = graph.source[link] if on_smaller else graph.target[link]
    return end


@kernel
def exchange_links(
    graph: Graph,
    rules: Rules,
    walk: Walk,
    rooted: RootedTree,
    near: Indices,
    tree: Flags,
    steps: int,
    state: State,
) -> bool:
    """Exchange a random link of an admissible tree, and say whether the tree is admissible again.

    An exchange that makes a forbidden path is followed by one that breaks that path, up to `steps` in all:
    on a sparse network, single exchanges do not lead from every admissible tree to every other.
    """
    dropped = int(uniform(state) * len(tree))
    while not tree[dropped]:
        dropped = int(uniform(state) * len(tree))
    for step in range(steps):
        if rules.pin[dropped] == IN:
            return False
        tree[dropped] = 0
        added = _reconnect(graph, rules, tree, rooted, near, dropped, state)
        if added == _NO_LINK:
            return False
        tree[added] = 1
        forbidden(graph, rules, walk, tree, WHOLE if step else added, _smaller_end(graph, near, added), FIRST)
        if walk.found[0] == 0:
            return True
        dropped = walk.found[1 + int(uniform(state) * walk.found[0])]
        if dropped == added:
            return False
    return False
