"""The links that a planner keeps in the spine, or out of it."""

from collections.abc import Iterable, Sequence

import numpy as np

from spinefast.errors import InputError, suggestion
from spinefast.kernels.core.graph import Flags, greedy_forest
from spinefast.kernels.core.rooted_tree import RootedTree, new_rooted_tree, root_tree
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network

LinkNames = str | Link | Iterable[str | Link | tuple[object, object]] | None

_MOST_NAMED = 12


def merge_pins(
    network: Network, keep: LinkNames, avoid: LinkNames
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the ids of the kept links and of the avoided ones, with the links' own pins, in their order."""
    kept, avoided = pinned_links(network, "keep", keep), pinned_links(network, "avoid", avoid)
    for index in sorted({*kept} & {*avoided}):
        link = network.links[index]
        source = f', as its "pin" is {link.pin}' if link.pin else ""
        raise InputError(f"link {link_name(link)} is both kept and avoided{source}; choose one")
    if kept:
        _refuse_cycle(network, kept)
    if avoided:
        _refuse_cut(network, avoided)
    return tuple(network.links[link].id for link in kept), tuple(network.links[link].id for link in avoided)


def find_link(network: Network, name: object) -> int:
    """Return the index of a link given by itself, by its id, or by its ends as "A,B" or as a pair."""
    layout = layout_of(network)
    if isinstance(name, np.ndarray):
        name = name.tolist()
    if isinstance(name, tuple) and len(name) == 3:  # an edge of networkx, with its key or its attributes
        key = name[2].get("id") if isinstance(name[2], dict) else name[2]
        name = key if key in layout.joining.get(frozenset(map(str, name[:2])), ()) else name[:2]
    if isinstance(name, tuple | list) and len(name) == 2:
        return _only_link(network, *(network.nodes[layout.node(end)] for end in name))
    text = layout.present(name.id if isinstance(name, Link) else str(name))
    if text in layout.link_index:
        return layout.link_index[text]
    known, commas = layout.node_index, [place for place, letter in enumerate(text) if letter == ","]
    readings = [
        [end if end in known else end.strip() for end in (text[:place], text[place + 1 :])]
        for place in commas
    ]
    whole = [ends for ends in readings if all(end in known for end in ends)]
    if not whole and all(part.strip() in layout.link_index for part in text.split(",")):
        raise InputError(f'"{text}" is a list of links, and A,B means one link\'s ends; give each on its own')
    if len(whole) == 1 or len(readings) == 1:
        return find_link(network, (whole or readings)[0])
    hint = suggestion(text, layout.link_index) or "; give its id, or its two ends as A,B"
    raise InputError(f'no link "{text}" in {network.name}{hint}')


def link_name(link: Link) -> str:
    """Return a link's id and its ends."""
    return f"{link.id} ({link.source} to {link.target})"


def _only_link(network: Network, source: str, target: str) -> int:
    ids = layout_of(network).joining.get(frozenset((source, target)))
    if not ids:
        raise InputError(f'no link of {network.name} joins "{source}" and "{target}"')
    if len(ids) > 1:
        raise InputError(f'{len(ids)} links join "{source}" and "{target}"; name one: {", ".join(ids)}')
    return layout_of(network).link_index[ids[0]]


def pinned_links(network: Network, pin: str, names: LinkNames) -> list[int]:
    """Return the indices of the links that are named, or that have this pin of their own."""
    listed = () if names is None else [names] if isinstance(names, str | Link) else names
    if not isinstance(listed, Iterable):
        raise InputError(f"--{pin} takes links or their ids, not {names!r:.60}")
    try:
        given = {find_link(network, name) for name in listed}
    except InputError as error:
        raise InputError(f"--{pin}: {error}") from None
    return [index for index, link in enumerate(network.links) if link.pin == pin or index in given]


def _refuse_cycle(network: Network, kept: list[int]) -> None:
    graph = layout_of(network).graph
    forest = greedy_forest(graph, np.array(kept))
    for closing in (link for link in kept if not forest[link]):
        root, node, cycle = graph.source.item(closing), graph.target.item(closing), [closing]
        rooted, _ = _tree_at(network, forest, root)
        while node != root:
            cycle.append(rooted.via.item(node))
            node = rooted.parent.item(node)
        raise InputError(
            f"the kept links {_names(network, cycle)} form a cycle, and a spine is a tree; "
            "release one of them"
        )


def _refuse_cut(network: Network, avoided: list[int]) -> None:
    graph = layout_of(network).graph
    forest = greedy_forest(graph, np.delete(np.arange(len(graph.km)), avoided))
    if np.count_nonzero(forest) == len(network.nodes) - 1:
        return
    parts, left = [], set(range(len(network.nodes)))
    while left:
        rooted, size = _tree_at(network, forest, min(left))
        parts.append(set(rooted.order[:size].tolist()))
        left -= parts[-1]
    part = min(parts, key=len)
    cut = [link for link in avoided if (graph.source.item(link) in part) != (graph.target.item(link) in part)]
    sites = _cut_short([f'"{network.nodes[node]}"' for node in sorted(part)])
    raise InputError(
        f"avoiding {_names(network, cut)} cuts {sites} off from the rest, and a spine reaches every node; "
        f"allow {'that link' if len(cut) == 1 else 'one of these links'}"
    )


def _tree_at(network: Network, forest: Flags, root: int) -> tuple[RootedTree, int]:
    rooted = new_rooted_tree(layout_of(network).graph)
    return rooted, root_tree(layout_of(network).graph, forest, root, rooted)


def _names(network: Network, links: list[int]) -> str:
    return ", ".join(link_name(network.links[link]) for link in links)


def _cut_short(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more
