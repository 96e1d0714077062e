"""Distinct names for nodes and links."""

from collections import Counter

from spinefast.errors import InputError, suggestion
from spinefast.formats.records import LinkRecord, NodeRecord, Records, listed, quoted


def check_declared(records: Records) -> None:
    """Make sure that each node is declared once, and that nothing refers to another."""
    if records.nodes is None:
        ends = {end: link.where for link in records.links for end in (link.source, link.target)}
        records.nodes = [NodeRecord(name, where) for name, where in ends.items()]
    declared: set[str] = set()
    for node in records.nodes:
        if node.id in declared:
            raise InputError(f"{node.where}: node {quoted(node.id)} is declared twice; give each its own id")
        declared.add(node.id)
    for items in (records.links, records.demands):
        for item in items:
            for end in (item.source, item.target):
                if end not in declared:
                    hint = "" if end.isdecimal() else suggestion(end, declared)
                    advice = hint or "; add it to the nodes, or correct it"
                    raise InputError(f"{item.where}: node {quoted(end)} is not declared{advice}")


def node_names(records: Records) -> dict[str, str]:
    """Return each id's name: its label, followed by the id where several nodes have that label."""
    labels = {node.id: node.label or node.id for node in records.nodes or ()}
    uses = Counter(labels.values())
    taken = {label for label, count in uses.items() if count == 1}
    names = {}
    for key, label in labels.items():
        names[key] = label if uses[label] == 1 else _unused(f"{label} ({key})", taken)
    if repeated := [label for label, count in uses.items() if count > 1]:
        records.assumptions.append(
            f"Several nodes are labelled {listed(repeated, 5)}; their ids tell them apart."
        )
    return names


def link_ids(links: list[LinkRecord], records: Records) -> list[str]:
    """Return each link's own id, or else L and its number. A repeated id gets that number too."""
    taken = {link.id for link in links if link.id}
    ids: list[str] = []
    seen = set()
    repeated: dict[str, None] = {}
    for number, link in enumerate(links, 1):
        if link.id and link.id in seen:
            repeated[link.id] = None
            ids.append(_unused(f"{link.id} ({number})", taken))
        else:
            ids.append(link.id or _unused(f"L{number}", taken))
        seen.add(link.id)
    if repeated:
        records.warn(
            f"several links have the id {listed(repeated, 5)}; each was kept, under an id of its own"
        )
    return ids


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name
