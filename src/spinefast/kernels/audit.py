"""The plain trap check of a whole spine: it uses graph searches alone, and no labels."""

from spinefast.kernels.graph import Flags, Graph, Indices
from spinefast.kernels.jit import step
from spinefast.kernels.rules import SRLG, Probe, Rules, has_backup

UNKNOWN, PROTECTED, UNPROTECTED = range(3)


@step
def audit_root(
    graph: Graph, rules: Rules, probe: Probe, order: Indices, via: Indices, verdict: Flags
) -> None:
    """Judge the paths from `order[0]` in the tree that `order` and `via` hang from it.

    `verdict` is that node's row, with what is known already. Under link and node protection every part of
    a protected path is protected and every extension of a trap is a trap, so the farthest nodes go first
    and each search settles several. Under shared risks, each demand gets its own search.
    """
    root = order[0]
    nested = rules.protection != SRLG
    for index in range(len(order) - 1, 0, -1):
        target = order[index]
        if verdict[target] != UNKNOWN or not (rules.all_pairs or rules.listed[root, target]):
            continue
        length = 0
        node = target
        while node != root:
            link = via[node]
            probe.nodes[length], probe.links[length] = node, link
            node = graph.source[link] ^ graph.target[link] ^ node
            length += 1
        probe.nodes[length] = root
        protected = has_backup(graph, rules, probe, length)
        verdict[target] = PROTECTED if protected else UNPROTECTED
        if protected and nested:
            for position in range(length):
                verdict[probe.nodes[position]] = PROTECTED
