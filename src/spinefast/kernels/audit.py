"""The plain trap check of a whole spine: it uses graph searches alone, and no labels."""

from spinefast.kernels.graph import Flags, Graph
from spinefast.kernels.jit import step
from spinefast.kernels.rules import SRLG, Probe, Rules, has_backup
from spinefast.kernels.tree import Hung

UNKNOWN, PROTECTED, UNPROTECTED = range(3)


@step
def audit_root(graph: Graph, rules: Rules, probe: Probe, hung: Hung, verdict: Flags) -> None:
    """Judge the paths from the root of a hung tree. `verdict` is its row, with what is known already.

    Under link and node protection every part of a protected path is protected and every extension of a
    trap is a trap. So the farthest nodes go first, and one search settles a whole protected path, or a
    bisection finds where it turns into a trap. Under shared risks, each demand gets its own search.
    """
    order, root = hung.order, hung.order[0]
    nested = rules.protection != SRLG
    for index in range(len(order) - 1, 0, -1):
        target = order[index]
        if verdict[target] != UNKNOWN or not (rules.all_pairs or rules.listed[root, target]):
            continue
        length, node = 0, target
        while node != root:
            node = hung.parent[node]
            length += 1
        safe, trapped, node = 0, length + 1, target  # the longest start known safe, and the shortest trap
        for position in range(length, 0, -1):
            probe.nodes[position], probe.links[position - 1] = node, hung.via[node]
            if nested and verdict[node] == UNPROTECTED:
                trapped = position
            node = hung.parent[node]
        probe.nodes[0] = root
        tried = trapped - 1
        while safe < tried:
            if has_backup(graph, rules, probe, tried):
                safe = tried
            else:
                trapped = tried
            tried = (safe + trapped) // 2 if nested else 0
        for position in range(1 if nested else length, length + 1):
            verdict[probe.nodes[position]] = UNPROTECTED if position >= trapped else PROTECTED
