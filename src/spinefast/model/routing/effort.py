"""How long the figures with backup are expected to take, from counts alone, so alike on every machine."""

import numpy as np

from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import NODE, SRLG
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.spine_layout import SpineLayout

# Seconds, as measured on the catalog's backbones. A hop is a link of one service's working path.
_WALK = 0.4e-6  # for each node times each link
_PATHS = 0.05e-6  # for each hop, where paths must be written to be judged
_FAILING_NODES = 0.2e-6  # for each hop, where a backup may share them
_OWN_SEARCH = 0.8e-6  # for each hop, where the walk does not guide the search for a backup
_OFF_SPINE = 0.1e-6  # for each link of the network, and each demand that leaves the spine
_KNOWN_DUCTS, _UNKNOWN_DUCTS = 1e-6, 0.12e-6  # for each service, times the square of those on its path


def routing_seconds(problem: Problem, spine: SpineLayout) -> float:
    """Estimate the time to give every service its availability with backup. It is good to a factor of two."""
    network, layout = problem.network, problem_layout(problem)
    protection, links, hops = layout.rules.protection, len(network.links), _mean_hops(network, spine)
    per_hop = _PATHS if layout_of(network).groups or len(spine.leaving) else 0.0
    if network.node_losses and not protection & NODE:
        per_hop += _FAILING_NODES
    if "latency" in problem.fit or spine.backup_rule == "path":
        per_hop += _OWN_SEARCH
    known, unknown = (hops * count / links for count in _ducted_links(network))
    each = (
        per_hop * hops + _KNOWN_DUCTS * known**2 + (0 if protection & SRLG else _UNKNOWN_DUCTS * unknown**2)
    )
    return (
        links * (_WALK * len(network.nodes) + _OFF_SPINE * len(spine.leaving)) + layout.service_count * each
    )


def _mean_hops(network: Network, spine: SpineLayout) -> float:
    """Return the mean number of links between two nodes of the spine."""
    graph = layout_of(network).graph
    rooted = new_rooted_tree(graph)
    count = root_tree(graph, spine.chosen, 0, rooted)
    below = rooted.size.astype(np.float64)
    return float(below @ (count - below)) / (count * (count - 1) / 2)


def _ducted_links(network: Network) -> tuple[int, int]:
    """Add up the links of the ducts of known availability, and those of the others."""
    layout = layout_of(network)
    sizes = {name: len(links) for name, links in layout.groups.items() if len(links) > 1}
    known = sum(size for name, size in sizes.items() if name in layout.group_loss)
    return known, sum(sizes.values()) - known
