"""Reading a spine from whatever `solve` or `harden` wrote, or from a user's table of links."""

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.detect import parse_file, read_links
from spinefast.formats.records import LinkRecord, Records, quoted
from spinefast.formats.results.oversize import oversize_output
from spinefast.formats.results.result_csv import ROUTE_HEADER, split_ids
from spinefast.formats.results.result_graphml import xml_text
from spinefast.formats.results.result_json import JSON_START, check_format, naming_damage, saved_rules
from spinefast.formats.results.saved_levels import (
    checked_factor,
    factors_in_geojson,
    factors_in_graphml,
    factors_in_table,
)
from spinefast.formats.results.workbook_reader import read_workbook_spine
from spinefast.formats.syntax.decoding import FilePath, decode, emit, read_bytes
from spinefast.formats.syntax.json_text import parse_json
from spinefast.formats.syntax.spreadsheet_text import from_text
from spinefast.formats.tabular.sheet import Sheet
from spinefast.model.layout import layout_of
from spinefast.model.network import PINS, Link, Network
from spinefast.suffixes import FIGURE_SUFFIXES

_ROUTE_TITLES = ("source", "target", "working")


class _Route(NamedTuple):
    where: str
    source: str
    target: str
    working: str


class SpineFile(NamedTuple):
    """What a file says of a spine."""

    links: list[Link]
    rules: dict[str, Any]  # of a saved result or plan, as keywords of `Problem`
    factors: dict[str, float]  # by id, for the links that a plan hardens


def read_spine(path: FilePath, network: Network) -> SpineFile:
    """Find a file's links in the network. Whether they form a spanning tree is for `Spine` to say."""
    origin, matcher = os.fspath(path), _Matcher(network)
    if os.path.splitext(origin)[1].lower() in (*FIGURE_SUFFIXES, ".html") and os.path.isfile(origin):
        raise InputError(f"{origin} is for people to read; give the spine as .json, .xlsx or .csv")
    if text := oversize_output(path, ROUTE_HEADER):
        return SpineFile(matcher.working_links(_routes_as_written(origin, text)), {}, {})
    if (workbook := read_workbook_spine(path)) is not None:
        return _spine_of_result(origin, workbook, network)
    text = oversize_output(path, JSON_START) or _text(origin)
    if re.match(r'\s*\{\s*"', text):
        document = parse_json(text, origin)
        if "format_version" in document or "spine" in document:
            return _spine_of_result(origin, document, network)
        factor_of = factors_in_geojson(document)
    elif "<graphml" in text and 'attr.name="factor"' in text:
        factor_of = factors_in_graphml(origin, text)
    else:
        sheets = parse_file(Records(origin)) or []
        if routes := _routes_in_table(origin, sheets):
            return SpineFile(matcher.working_links(routes), {}, {})
        factor_of = factors_in_table(origin, sheets)
    records = read_links(path)
    links = matcher.links(records)
    return SpineFile(
        links, {}, _hardened(links, (checked_factor(each.where, factor_of(each)) for each in records))
    )


def _hardened(links: list[Link], factors: Iterable[float]) -> dict[str, float]:
    return {link.id: factor for link, factor in zip(links, factors, strict=True) if factor != 1}


def _text(origin: str) -> str:
    content = read_bytes(origin)
    try:
        return decode(content, Records(origin))
    except InputError:
        return ""  # a workbook, or a fault that its reader will name


def _routes_in_table(origin: str, sheets: list[Sheet]) -> list[_Route]:
    records = Records(origin)
    for sheet in sheets:
        header = sheet.header(lambda titles: {*_ROUTE_TITLES, "backup"} <= set(map(str.casefold, titles)))
        if header is not None:
            table = sheet.under(header, records)
            columns = {column.title.casefold(): column for column in table.columns}
            cells = (table.names(columns[title], title) for title in _ROUTE_TITLES)
            return [_Route(*row) for row in zip(table.places, *cells, strict=True)]
    return []


def _routes_as_written(origin: str, text: str) -> Iterator[_Route]:
    rows = csv.DictReader(io.StringIO(text), restval="")
    for row in rows:
        yield _Route(f"{origin}, line {rows.line_num}", *(from_text(row[title]) for title in _ROUTE_TITLES))


def _spine_of_result(origin: str, document: dict[str, Any], network: Network) -> SpineFile:
    check_format(origin, document)
    with naming_damage(origin):
        if "spine" not in document and ("elements" in document or "switched" in document):
            raise InputError("it is an impact, and holds no spine; give the file that solve or harden wrote")
        rows = {f"link {place} of the spine": row for place, row in enumerate(document["spine"], 1)}
        records = [_record(f"{origin}, {where}", row) for where, row in rows.items()]
        factors = [checked_factor(where, row.get("factor")) for where, row in rows.items()]
        rules = saved_rules(document) if "problem" in document else {}
    if not records:
        raise InputError(f"{origin} holds no spine: its status is {quoted(document.get('status'))}")
    matcher = _Matcher(network)
    if document.get("fingerprint_before", document.get("fingerprint")) not in (None, network.fingerprint):
        emit([f"{origin} was made for a network that differs from {network.name}, on which it is judged now"])
        with naming_damage(origin):
            rules |= {pin: list(_pins_now(origin, document, pin, matcher)) for pin in PINS if pin in rules}
    links = matcher.links(records)
    return SpineFile(links, rules, _hardened(links, factors))


def _record(where: str, row: dict[str, Any]) -> LinkRecord:
    return LinkRecord(
        str(row.get("source", "")),
        str(row.get("target", "")),
        where,
        str(row["link"]) if "link" in row else None,
        float(row["length_km"]) if "length_km" in row else None,
    )


def _pins_now(origin: str, document: dict[str, Any], pin: str, matcher: "_Matcher") -> Iterator[str]:
    """Find the pinned links in a network that has changed: by their ends, if the document has them."""
    saved = document["problem"].get("network", {}).get("links", document["spine"])
    rows = {row.get("link"): row for row in saved}
    for name in document["problem"][pin]:
        try:
            yield matcher.links([_record(origin, rows.get(name, {"link": name}))])[0].id
        except InputError:
            emit([f"{origin} was made to {pin} link {quoted(name)}, which is gone, so that rule is dropped"])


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

    def working_links(self, routes: Iterable[_Route]) -> list[Link]:
        """A table of routes has only ids, so each path is followed to see that they mean the same links."""
        found: dict[str, Link] = {}
        for where, source, target, working in routes:
            node = self._node(source, where)
            for name in split_ids(working):
                link = found[name] = found.get(name) or self._by_id(name, where)
                node = {link.source: link.target, link.target: link.source}.get(node, "")
            if node != self._node(target, where):
                raise InputError(
                    f"{where}: in {self._network.name}, these links do not lead from {quoted(source)} to "
                    f"{quoted(target)}; use the network that the routes were made for"
                )
        return list(found.values())

    def _link(self, record: LinkRecord) -> Link:
        if not (record.source or record.target):
            return self._by_id(record.id or "", record.where)
        source, target = (self._node(name, record.where) for name in (record.source, record.target))
        ends = f"{quoted(source)} and {quoted(target)}"
        links = self._between.get(frozenset((source, target)))
        if not links:
            raise InputError(f"{record.where}: no link of {self._network.name} joins {ends}; correct the row")
        if record.length_km is not None:
            links = [link for link in links if math.isclose(link.length_km, record.length_km)] or links
        links = [link for link in links if record.id in (link.id, xml_text(link.id))] or links
        if len({(link.loss, link.srlg, link.pin) for link in links}) > 1:
            raise InputError(
                f"{record.where}: {len(links)} links join {ends}; say which in a column "
                f'"link": {", ".join(link.id for link in links)}'
            )
        return links[0]

    def _node(self, name: str, where: str) -> str:
        network = self._network
        found = (
            name
            if name in layout_of(network).node_index
            else self._from_xml.get(name) or self._speller.find(name)
        )
        if found is None:
            raise InputError(
                f"{where}: no node {quoted(name)} in {network.name}{suggestion(name, network.nodes)}"
            )
        return found

    def _by_id(self, name: str, where: str) -> Link:
        network = self._network
        if name not in layout_of(network).link_index:
            hint = suggestion(name, layout_of(network).link_index)
            raise InputError(f"{where}: no link {quoted(name)} in {network.name}{hint}")
        return network.links[layout_of(network).link_index[name]]
