"""Reading a spine from whatever `solve` wrote, or from a user's table of links."""

import csv
import io
import math
import os
import re
from typing import Any, NamedTuple

from spinefast.errors import InputError, suggestion
from spinefast.formats.json_text import parse_json
from spinefast.formats.read import read_links
from spinefast.formats.records import LinkRecord, Records, quoted
from spinefast.formats.result_csv import ROUTE_HEADER, split_ids
from spinefast.formats.result_graphml import xml_text
from spinefast.formats.result_json import check_format, naming_damage, saved_rules
from spinefast.formats.spelling import Speller
from spinefast.formats.spreadsheet_text import from_text
from spinefast.formats.text import FilePath, decode, emit, read_bytes
from spinefast.model.network import Link, Network


class SpineFile(NamedTuple):
    """The links that a file lists and, for a saved result, its rules as keywords of `Problem`."""

    links: list[Link]
    rules: dict[str, Any]


def read_spine(path: FilePath, network: Network) -> SpineFile:
    """Find a file's links in the network. Whether they form a spanning tree is for `Spine` to say."""
    origin = os.fspath(path)
    try:
        text = decode(read_bytes(path), Records(origin))
    except InputError:
        text = ""  # a workbook, or a fault that `read_links` will name
    if routes := re.match(ROUTE_HEADER.replace(",", "([,;\t])"), text):
        return SpineFile(_links_of_routes(origin, text, routes[1], network), {})
    document = parse_json(text, origin) if re.match(r'\s*\{\s*"', text) else {}
    if "format_version" not in document and "spine" not in document:
        return SpineFile(_Matcher(network).links(read_links(path)), {})

    check_format(origin, document)
    with naming_damage(origin):
        records = [
            LinkRecord(
                str(row.get("source", "")),
                str(row.get("target", "")),
                f"{origin}, link {place} of the spine",
                str(row["link"]) if "link" in row else None,
                float(row["length_km"]) if "length_km" in row else None,
            )
            for place, row in enumerate(document["spine"], 1)
        ]
        rules = saved_rules(document) if "problem" in document else {}
    if not records:
        raise InputError(f"{origin} holds no spine: its status is {quoted(document.get('status'))}")
    if document.get("fingerprint", network.fingerprint) != network.fingerprint:
        emit([f"{origin} was made for a network that differs from {network.name}, on which it is judged now"])
    return SpineFile(_Matcher(network).links(records), rules)


class _Matcher:
    """A link is known by its ends, since ids that were made up change with the order of a file's rows."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._speller = Speller(network.nodes)
        self._from_xml = {xml_text(name): name for name in network.nodes}
        self._between: dict[frozenset[str], list[Link]] = {}
        for link in network.links:
            self._between.setdefault(frozenset((link.source, link.target)), []).append(link)

    def links(self, records: list[LinkRecord]) -> list[Link]:
        found: dict[Link, LinkRecord] = {}
        for record in records:
            link = self._link(record)
            if link in found:
                ends = f"{quoted(link.source)} to {quoted(link.target)}"
                raise InputError(f"{record.where}: the link from {ends} is listed twice; list it once")
            found[link] = record
        return list(found)

    def _link(self, record: LinkRecord) -> Link:
        if not (record.source or record.target):
            return _by_id(self._network, record.id or "", record.where)
        source, target = (self._node(name, record.where) for name in (record.source, record.target))
        ends = f"{quoted(source)} and {quoted(target)}"
        links = self._between.get(frozenset((source, target)))
        if not links:
            raise InputError(f"{record.where}: no link of {self._network.name} joins {ends}; correct the row")
        if record.length_km is not None:
            links = [link for link in links if math.isclose(link.length_km, record.length_km)] or links
        links = [link for link in links if record.id in (link.id, xml_text(link.id))] or links
        if len({(link.loss, link.srlg) for link in links}) > 1:
            raise InputError(
                f"{record.where}: {len(links)} links join {ends}; say which in a column "
                f'"link": {", ".join(link.id for link in links)}'
            )
        return links[0]

    def _node(self, name: str, where: str) -> str:
        network = self._network
        found = name if name in network._node_index else self._from_xml.get(name) or self._speller.find(name)
        if found is None:
            raise InputError(
                f"{where}: no node {quoted(name)} in {network.name}{suggestion(name, network.nodes)}"
            )
        return found


def _by_id(network: Network, name: str, where: str) -> Link:
    if name not in network._link_index:
        hint = suggestion(name, network._link_index)
        raise InputError(f"{where}: no link {quoted(name)} in {network.name}{hint}")
    return network.links[network._link_index[name]]


def _links_of_routes(origin: str, text: str, separator: str, network: Network) -> list[Link]:
    """The spine is the union of the working paths."""
    found: dict[str, Link] = {}
    rows = csv.reader(io.StringIO(text), delimiter=separator)
    try:
        for row in filter(any, rows):
            where = f"{origin}, line {rows.line_num}"
            if rows.line_num == 1:
                continue
            if len(row) < 4:
                raise InputError(f"{where}: the row is cut off; write the routes again")
            node, target, _, working = map(from_text, row[:4])
            for name in split_ids(working):
                link = found[name] = found.get(name) or _by_id(network, name, where)
                node = {link.source: link.target, link.target: link.source}.get(node, "")
            if node != target:
                raise InputError(
                    f"{where}: in {network.name}, these links do not lead from {quoted(row[0])} to "
                    f"{quoted(row[1])}; use the network that the routes were made for"
                )
    except csv.Error as error:
        raise InputError(f"{origin}, line {rows.line_num}: {error}; write the routes again") from None
    return list(found.values())
