"""Files that name a map's nodes and links by their UUIDs, as release 1.1 wrote them."""

from dataclasses import replace
from typing import Any

from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.network import Network


def has_fingerprint(network: Network, fingerprint: object) -> bool:
    """Return whether this is the network's fingerprint, under its present names or its former ones."""
    return fingerprint == network.fingerprint or (
        bool(network.former_names) and fingerprint == _as_formerly(network).fingerprint
    )


def with_present_names(document: Document, network: Network | None) -> Document:
    """Return a document that was made for this network in the names that the network has now."""
    if network is None or not network.former_names or document.get("fingerprint") == network.fingerprint:
        return document
    present = layout_of(network).renamed | {_as_formerly(network).fingerprint: network.fingerprint}

    def renamed(value: Any) -> Any:
        if isinstance(value, dict):
            return {renamed(key): renamed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [renamed(item) for item in value]
        return present.get(value, value) if isinstance(value, str) else value

    return dict(renamed(document))


def _as_formerly(network: Network) -> Network:
    former = {new: old for old, new in network.former_names}
    nodes = {name: former.get(name, name) for name in network.nodes}
    links = [
        replace(link, id=former.get(link.id, link.id), source=nodes[link.source], target=nodes[link.target])
        for link in network.links
    ]
    return replace(network, nodes=tuple(nodes.values()), links=tuple(links), demands=(), former_names=())
