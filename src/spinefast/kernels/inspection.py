"""A spine's figures and traps, a demand at a time. They check the solvers, so they share no shortcut."""

import math

from spinefast.kernels.audit import audit_root
from spinefast.kernels.graph import Flags, Floats, Graph
from spinefast.kernels.jit import kernel
from spinefast.kernels.rules import Probe, Rules
from spinefast.kernels.tree import Hung, hang


@kernel
def sum_paths(
    graph: Graph, weights: Floats, loss_per_km: float, chosen: Flags, hung: Hung
) -> tuple[float, float, float, int, int]:
    """Return the working paths' weighted km and unavailability, and the longest's km and ends. O(n * m)."""
    total = downtime = 0.0
    longest, first, second = -1.0, 0, 0
    for source in range(len(hung.km) - 1):
        hang(graph, chosen, source, hung)
        row_total = row_downtime = 0.0
        for target in range(source + 1, len(hung.km)):
            weight, km = weights[source, target] if len(weights) else 1.0, hung.km[target]
            if weight > 0:
                row_total += weight * km
                row_downtime -= weight * math.expm1(-km * loss_per_km)
                if km > longest:
                    longest, first, second = km, source, target
        total += row_total
        downtime += row_downtime
    return total, downtime, longest, first, second


@kernel
def audit_roots(
    graph: Graph,
    rules: Rules,
    chosen: Flags,
    first: int,
    last: int,
    hung: Hung,
    probe: Probe,
    verdicts: Flags,
) -> None:
    """Fill the rows `first` to `last - 1` of `verdicts`, each starting from what the earlier rows know."""
    for root in range(first, last):
        hang(graph, chosen, root, hung)
        for earlier in range(root):
            verdicts[root, earlier] = verdicts[earlier, root]
        audit_root(graph, rules, probe, hung, verdicts[root])
