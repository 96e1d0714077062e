"""Finding the links and nodes that a file names, in a network that may have changed since."""

import math
from collections.abc import Sequence

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.records import LinkRecord, quoted
from spinefast.formats.results.result_graphml import xml_text
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network


def saved_link(where: str, row: Document) -> LinkRecord:
    """Return what a saved file says of a link."""
    return LinkRecord(
        str(row.get("source", "")),
        str(row.get("target", "")),
        where,
        str(row["link"]) if "link" in row else None,
        float(row["length_km"]) if "length_km" in row else None,
    )


class Matcher:
    """A link is known by its ends, since ids that were made up change with the order of a file's rows."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._present = layout_of(network).present
        self._speller = Speller(network.nodes)
        self._from_xml = {xml_text(name): name for name in network.nodes}
        self._between: dict[frozenset[str], list[Link]] = {}
        for link in network.links:
            self._between.setdefault(frozenset((link.source, link.target)), []).append(link)

    def links(self, records: list[LinkRecord]) -> list[Link]:
        """Return the link of each record, or say which one the network lacks."""
        found: dict[Link, LinkRecord] = {}
        for record in records:
            link = self._link(record)
            if link in found:
                ends = f"{quoted(link.source)} to {quoted(link.target)}"
                raise InputError(f"{record.where}: the link from {ends} is listed twice; list it once")
            found[link] = record
        return list(found)

    def survivors(self, records: Sequence[LinkRecord], whole: bool) -> list[Link | None]:
        """Find each link in a network that may have lost it. No link stands in for two.

        Only where the records are a `whole` network may a link have changed both its id and its length.
        """
        found: list[Link | None] = [None] * len(records)
        taken: set[str] = set()
        candidates = list(map(self._candidates, records))
        for least_likeness in range(3, -1 if whole else 0, -1):
            for place, record in enumerate(records):
                free = [] if found[place] else [link for link in candidates[place] if link.id not in taken]
                if like := [link for link in free if _likeness(record, link) >= least_likeness]:
                    found[place] = like[0]
                    taken.add(like[0].id)
        return found

    def between(self, source: str, target: str) -> list[Link]:
        """Return the links that join two nodes."""
        return self._between.get(frozenset((source, target)), [])

    def find_node(self, name: str) -> str | None:
        """Return the node that a text stands for, if any."""
        name = self._present(name)
        if name in layout_of(self._network).node_index:
            return name
        return self._from_xml.get(name) or self._speller.find(name)

    def _candidates(self, record: LinkRecord) -> list[Link]:
        if record.source or record.target:
            return self.between(self.find_node(record.source) or "", self.find_node(record.target) or "")
        index = layout_of(self._network).link_index.get(self._present(record.id or ""))
        return [] if index is None else [self._network.links[index]]

    def _link(self, record: LinkRecord) -> Link:
        if not (record.source or record.target):
            return self.by_id(record.id or "", record.where)
        source, target = (self.node(name, record.where) for name in (record.source, record.target))
        ends = f"{quoted(source)} and {quoted(target)}"
        links = self.between(source, target)
        if not links:
            raise InputError(f"{record.where}: no link of {self._network.name} joins {ends}; correct the row")
        if record.length_km is not None:
            links = [link for link in links if math.isclose(link.length_km, record.length_km)] or links
        name = self._present(record.id or "")
        links = [link for link in links if name in (link.id, xml_text(link.id))] or links
        if len({(link.loss, link.srlg, link.pin) for link in links}) > 1:
            raise InputError(
                f"{record.where}: {len(links)} links join {ends}; say which in a column "
                f'"link": {", ".join(link.id for link in links)}'
            )
        return links[0]

    def node(self, name: str, where: str) -> str:
        """Return the node that a text must stand for."""
        network = self._network
        found = self.find_node(name)
        if found is None:
            raise InputError(
                f"{where}: no node {quoted(name)} in {network.name}{suggestion(name, network.nodes)}"
            )
        return found

    def by_id(self, name: str, where: str) -> Link:
        """Return the link that must have this id."""
        network, name = self._network, self._present(name)
        if name not in layout_of(network).link_index:
            hint = suggestion(name, layout_of(network).link_index)
            raise InputError(f"{where}: no link {quoted(name)} in {network.name}{hint}")
        return network.links[layout_of(network).link_index[name]]


def _likeness(record: LinkRecord, link: Link) -> int:
    """The same length counts 2, and the same id 1. A record that gives no length differs in none."""
    same_length = record.length_km is None or math.isclose(link.length_km, record.length_km)
    return 2 * same_length + (record.id in (None, link.id, xml_text(link.id)))
