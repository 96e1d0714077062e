"""Following a written path through a network, and giving each service its row of a table of routes."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from spinefast.errors import InputError
from spinefast.formats.records import counted, quoted
from spinefast.formats.results.matching import Matcher
from spinefast.formats.results.result_csv import split_ids
from spinefast.formats.results.route_table import RouteRow, Written
from spinefast.formats.syntax.decoding import emit
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.services import Services

_ARROW = re.compile(r"(-?>|→)")


class NoPathError(Exception):
    """What was written is no path. The message goes on from "the working path"."""


class PathReader:
    """`renamed` has the present link, or None, for each id of the network that a file was made for."""

    def __init__(self, network: Network, renamed: Mapping[str, Link | None] | None = None) -> None:
        self._network, self.matcher = network, Matcher(network)
        links = {link.id: link for link in network.links}
        former = {old: links[new] for old, new in network.former_names if new in links}
        self._links = former | links | dict(renamed or {})

    def path(self, written: Written, source: str, target: str, where: str) -> list[int]:
        """Return the numbers of the links from the source on. They may be written from either end."""
        links, index = self.links(written, where), layout_of(self._network).link_index
        for ordered in (links, links[::-1]):
            nodes = _walk(source, ordered)
            if nodes[-1] == target and len(set(nodes)) < len(nodes):
                raise NoPathError(f"passes {quoted(Counter(nodes).most_common(1)[0][0])} twice")
            if nodes[-1] == target:
                return [index[link.id] for link in ordered]
        raise NoPathError(f"does not lead from {quoted(source)} to {quoted(target)}")

    def links(self, written: Written, where: str) -> list[Link]:
        """Return the links of "L1 L2", or of "A > B [L7] > C"."""
        if not isinstance(written, str):
            return list(map(self._link, written))
        ids = [name for name in split_ids(written) if name]
        loose = [name for name in map(str.strip, re.split("[,;>→]", written)) if name]
        for names in (ids, [written], loose, written.split()):
            if all(name in self._links for name in names) and not self._is_chain(written):
                return list(map(self._link, names))
        if _ARROW.search(written):
            return self._joining(list(self._stops(written)), where)
        for names in (ids, loose, written.split()):
            stops = [(node, "") for name in names if (node := self.matcher.find_node(name))]
            if len(stops) == len(names) > 1 and self._links.keys().isdisjoint(names):
                return self._joining(stops, where)
        return list(map(self._link, loose if len(loose) > len(ids) else ids))

    def _is_chain(self, written: str) -> bool:
        """Links and nodes may have the same names, such as numbers. An arrow then stands between nodes."""
        names = _ARROW.split(written)[::2]
        return len(names) > 1 and all(self._stop(name.strip()) for name in names)

    def _link(self, name: str) -> Link:
        link = self._links.get(name)
        if link is None:
            raise NoPathError(f"uses link {quoted(name)}, which is not in the network")
        return link

    def _stops(self, chain: str) -> Iterator[tuple[str, str]]:
        """A node's name may itself hold an arrow."""
        text = ""
        for place, piece in enumerate(_ARROW.split(chain)):
            text += piece if text or place % 2 == 0 else ""
            if place % 2 == 0 and (stop := self._stop(text.strip())):
                yield stop
                text = ""
        if text.strip():
            raise NoPathError(f"passes {quoted(_ARROW.split(text)[0].strip())}, which is not in the network")

    def _stop(self, text: str) -> tuple[str, str] | None:
        """Return a node, and the id of the link that leads to it if one is named."""
        if node := self.matcher.find_node(text):
            return node, ""
        for bracket in re.finditer(r"\[", text) if text.endswith("]") else ():
            if node := self.matcher.find_node(text[: bracket.start()].strip()):
                return node, text[bracket.end() : -1]
        return None

    def _joining(self, stops: list[tuple[str, str]], where: str) -> list[Link]:
        path = []
        for (before, _), (node, name) in pairwise(stops):
            links, ends = self.matcher.between(before, node), f"{quoted(before)} and {quoted(node)}"
            if name:
                links = [link for link in [self._link(name)] if link in links]
            if not links:
                raise NoPathError(f"needs a link between {ends}, and the network has no such link")
            if len(links) > 1:
                choices = " or ".join(quoted(f"{node} [{link.id}]") for link in links)
                raise InputError(f"{where}: {len(links)} links join {ends}; write {choices}")
            path.append(links[0])
        return path


def rows_of_services(
    rows: Sequence[RouteRow], services: Services, network: Network, reader: PathReader, quiet: bool = False
) -> list[RouteRow | None]:
    """Give each service the row with its id, or else that of its two ends. Mention the rows left over."""
    named, by_ends = (
        dict[tuple[str, frozenset[str]], list[RouteRow]](),
        dict[frozenset[str], list[RouteRow]](),
    )
    rows = [row for row in rows if not row.filler]
    for row in rows:
        pair = frozenset(reader.matcher.find_node(end) or end for end in (row.source, row.target) if end)
        by_ends.setdefault(pair, []).append(row)
        named.setdefault((row.service, pair), []).append(row)
    chosen, matched = list[RouteRow | None](), set[RouteRow]()
    for name, source, target in zip(services.id, services.source, services.target, strict=True):
        ends = network.nodes[source], network.nodes[target]
        pair = frozenset(ends)
        if name is None:
            found = by_ends.get(pair)
        else:
            found = named.get((name, pair)) or named.get((name, frozenset())) or named.get(("", pair))
        chosen.append(_agreed(found, ends, reader, quiet) if found else None)
        matched.update(found or ())
    if not quiet and (left := [row for row in rows if row not in matched]):
        emit([_unmatched(left)])
    return chosen


def _agreed(rows: list[RouteRow], ends: tuple[str, str], reader: PathReader, any_will_do: bool) -> RouteRow:
    """Several rows may repeat one route, in either direction, and some may leave its backup out."""
    best = max(rows, key=lambda row: bool(row.backup))

    def meant(written: Written, row: RouteRow) -> object:
        try:
            return reader.path(written, *ends, row.where)
        except NoPathError as error:
            return str(error)

    for row in () if any_will_do or len(rows) == 1 else rows:
        pairs = [(row.working, best.working), (row.backup or best.backup, best.backup)]
        if any(meant(own, row) != meant(other, best) for own, other in pairs):
            raise InputError(
                f"{row.where}: the route from {quoted(ends[0])} to {quoted(ends[1])} differs from that in "
                f"{best.where.rpartition(', ')[2]}; keep one, or give each service an id in a column "
                '"service", here and in the demands'
            )
    return best


def _unmatched(rows: list[RouteRow]) -> str:
    first = rows[0]
    ends = f"{quoted(first.source)} to {quoted(first.target)}" if first.source or first.target else ""
    what = " from ".join(filter(None, (first.service and f"service {quoted(first.service)}", ends)))
    more = f", and likewise {counted(len(rows) - 1, 'other row')}" if len(rows) > 1 else ""
    return f"{first.where}: {what or 'this row'} matches no service, so its route is not used{more}"


def _walk(node: str, links: list[Link]) -> list[str | None]:
    """Return the nodes that are passed, which end in None if a link does not follow on."""
    nodes: list[str | None] = [node]
    for link in links:
        nodes.append(
            link.target if nodes[-1] == link.source else link.source if nodes[-1] == link.target else None
        )
    return nodes
