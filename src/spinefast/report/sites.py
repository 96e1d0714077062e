"""The names of sites, links and ducts, as a report shows them."""

from collections import Counter
from functools import lru_cache

from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.report.text import printable

KINDS = {"link": "link", "node": "site", "group": "duct"}


def site_names(network: Network) -> tuple[str, ...]:
    """Return each node's full name where it has one, with its id added if another node reads the same."""
    return _names(network.nodes, network.node_labels or network.nodes)


def element_name(network: Network, kind: str, name: str, word: str = "") -> str:
    """Return "link L7 (A to B)", "site A" or "duct East", or the same with another `word` in front."""
    word = word or KINDS[kind]
    if kind == "link":
        link = network.links[layout_of(network).link_index[name]]
        return f"{word} {name} ({between(network, link.source, link.target)})"
    return f"{word} {site_names(network)[layout_of(network).node(name)] if kind == 'node' else name}"


def between(network: Network, source: str, target: str) -> str:
    """Return "A to B", with the sites' full names."""
    names = site_names(network)
    return f"{names[layout_of(network).node(source)]} to {names[layout_of(network).node(target)]}"


@lru_cache(maxsize=1)  # every row of a table asks
def _names(nodes: tuple[str, ...], labels: tuple[str, ...]) -> tuple[str, ...]:
    names = [label or node for node, label in zip(nodes, labels, strict=True)]
    uses = Counter(names)
    return tuple(
        printable(name if uses[name] == 1 or name == node else f"{name} ({node})")
        for node, name in zip(nodes, names, strict=True)
    )
