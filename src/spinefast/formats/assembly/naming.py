"""Distinct names for nodes and links."""

import re
from collections import Counter
from collections.abc import Iterable

from spinefast.errors import InputError, suggestion
from spinefast.formats.records import LinkRecord, NodeRecord, Records, listed, quoted

_UUID = re.compile(r"(?i)\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?")
_SHORT = 6  # digits of a UUID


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


def has_uuid(name: str) -> bool:
    """Return whether a name holds a UUID, which tells people nothing."""
    return bool(_UUID.search(name))


def short_form(name: str) -> str:
    """Return a name with only the first digits of any UUID in it."""
    return _UUID.sub(lambda found: found[1][:_SHORT], name)


def shown_id(link: LinkRecord) -> str:
    """Return what a message calls a link, before the ids are settled; "" if it has no name."""
    if link.name and link.id and has_uuid(link.id) and not has_uuid(link.name):
        return f"{link.name} ({short_form(link.id)})"
    return short_form(link.id or "")


def readable_nodes(names: dict[str, str], nodes: list[NodeRecord]) -> dict[str, str]:
    """Return the names of a map's nodes, with a few digits in place of each UUID that told them apart."""
    stems = {node.id: node.label or node.full_name for node in nodes}
    readable = _readable(list(names.values()), [(key, stems[key]) for key in names], "node")
    return dict(zip(names, readable, strict=True))


def readable_links(ids: list[str], links: list[LinkRecord]) -> list[str]:
    """Return the ids of a map's links, with the link's name in place of each UUID."""
    return _readable(ids, [(own, link.name) for own, link in zip(ids, links, strict=True)], "link")


def _readable(names: list[str], sources: list[tuple[str, str]], noun: str) -> list[str]:
    """`sources` has the id and the label behind each name. A label that several have gets a suffix."""
    found = [
        _UUID.search(key) if has_uuid(name) else None for name, (key, _) in zip(names, sources, strict=True)
    ]
    suffixes = _suffixes(match[1] for match in found if match)
    owners = {(label, match[1] if match else key) for (key, label), match in zip(sources, found, strict=True)}
    uses = Counter(label for label, _ in owners)
    taken = {name for name, match in zip(names, found, strict=True) if not match}
    readable = []
    for name, (key, label), match in zip(names, sources, found, strict=True):
        if match is None:
            readable.append(name)
            continue
        if not label or has_uuid(label):
            stem = f"{noun} {suffixes[match[1]]}" if match.start() == 0 else suffixes[match[1]]
        else:
            stem = label if uses[label] == 1 and label not in taken else f"{label} ({suffixes[match[1]]})"
        readable.append(_unused(key[: match.start()] + stem + key[match.end() :], taken))
    return readable


def _suffixes(uuids: Iterable[str]) -> dict[str, str]:
    """Return each UUID's first digits; of those that begin alike, the last digits; or else all."""
    distinct = set(uuids)
    starts, ends = Counter(each[:_SHORT] for each in distinct), Counter(each[-_SHORT:] for each in distinct)
    return {
        each: each[:_SHORT]
        if starts[each[:_SHORT]] == 1
        else each[-_SHORT:]
        if ends[each[-_SHORT:]] == 1
        else each
        for each in distinct
    }


def _unused(name: str, taken: set[str]) -> str:
    while name in taken:
        name += "+"
    taken.add(name)
    return name
