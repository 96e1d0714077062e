"""What two paths of a network can share, laid out for the search for backups."""

import numpy as np

from spinefast.kernels.feasibility.rules import NODE, Rules
from spinefast.kernels.routing.best_backup import Sharing
from spinefast.model.layout import layout_of
from spinefast.model.network import Network

_LINKS_SEARCHED = 100_000  # for one backup, over all its searches
_FEWEST_SEARCHES = 32


def lay_out_sharing(network: Network, rules: Rules) -> Sharing:
    """List each element's links, and take the ducts out of the links' km."""
    layout = layout_of(network)
    graph, elements = layout.graph, layout.elements_but_sound_nodes
    link_count, member = len(graph.km), elements.member
    links = np.repeat(np.arange(link_count, dtype=np.uint32), np.diff(elements.start))
    sizes = np.bincount(member, minlength=len(elements.km))
    is_duct = (sizes > 1) & (np.arange(len(sizes)) >= elements.first_group)
    duct_share = np.where(is_duct, elements.km / sizes.clip(1), 0.0)
    if duct_share.any():
        borne = np.where(is_duct, 0.0, elements.km)
        borne[link_count : elements.first_group] /= 2
        graph = graph._replace(km=np.add.reduceat(borne[member], elements.start[:-1]))
    only_bridges = not is_duct.any() and (not network.node_losses or rules.protection & NODE)
    return Sharing(
        graph=graph,
        elements=elements,
        holder_start=np.concatenate(([0], np.cumsum(sizes))).astype(np.uint32),
        holder=links[np.argsort(member, kind="stable")],
        duct_share=duct_share,
        duct_km=np.add.reduceat(duct_share[member], elements.start[:-1]),
        loss_per_km=float(network.loss_per_km),
        most_searches=1 if only_bridges else max(_FEWEST_SEARCHES, _LINKS_SEARCHED // link_count),
    )
