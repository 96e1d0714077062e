"""The parts that a network falls into when some links fail."""

from spinefast.kernels.core.graph import Flags, Graph, Indices
from spinefast.kernels.jit import kernel


@kernel
def label_components(graph: Graph, failed: Flags, label: Indices, stack: Indices) -> None:
    """Number the components from 0, in the order of their first nodes, and give each node its own. O(m)."""
    unseen, count = len(label), 0
    for node in range(len(label)):
        label[node] = unseen
    for first in range(len(label)):
        if label[first] != unseen:
            continue
        label[first], stack[0], size = count, first, 1
        while size > 0:
            size -= 1
            node = stack[size]
            for arc in range(graph.start[node], graph.start[node + 1]):
                other = graph.neighbor[arc]
                if label[other] == unseen and not failed[graph.link[arc]]:
                    label[other], stack[size] = count, other
                    size += 1
        count += 1
