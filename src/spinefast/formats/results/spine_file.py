"""Reading a spine from whatever `solve` or `harden` wrote, or from a user's table of links or of routes."""

import math
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from spinefast.errors import InputError
from spinefast.formats.detect import parse_file, read_links
from spinefast.formats.records import LinkRecord, Records, listed, quoted
from spinefast.formats.results.former_names import has_fingerprint
from spinefast.formats.results.matching import Matcher, saved_link
from spinefast.formats.results.oversize import oversize_output
from spinefast.formats.results.result_csv import ROUTE_HEADER
from spinefast.formats.results.result_json import JSON_START, check_format, naming_damage, saved_rules
from spinefast.formats.results.route_paths import NoPathError, PathReader
from spinefast.formats.results.route_table import RouteRow, routes_as_written, routes_in_sheets
from spinefast.formats.results.saved_levels import (
    checked_factor,
    factors_in_geojson,
    factors_in_graphml,
    factors_in_table,
)
from spinefast.formats.results.workbook_reader import read_workbook_spine
from spinefast.formats.syntax.decoding import FilePath, decode, emit, path_text, read_bytes
from spinefast.formats.syntax.json_text import parse_json
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.network import PINS, Link, Network
from spinefast.model.plans.candidates import saved_candidate, with_links
from spinefast.model.problem import Problem
from spinefast.suffixes import FIGURE_SUFFIXES


class GivenFile(NamedTuple):
    """What a file says, before any network is consulted. A table of routes has no `links`."""

    origin: str
    links: Sequence[LinkRecord] = ()  # of its spine
    factors: Sequence[float] = ()  # one for each of them
    routes: Sequence[RouteRow] = ()  # of a table
    document: Document | None = None  # of a saved result or plan
    is_workbook: bool = False  # of ours

    def made_for(self, network: Network) -> bool:
        """Say whether nothing shows that the file was made for another network."""
        document = self.document or {}
        fingerprint = document.get("fingerprint_before", document.get("fingerprint"))
        return fingerprint is None or has_fingerprint(network, fingerprint)


class SpineFile(NamedTuple):
    """What a file says of a spine."""

    links: list[Link]
    rules: dict[str, Any]  # of a saved result or plan, as keywords of `Problem`
    factors: dict[str, float]  # by id, for the links that a plan hardens


def read_spine(path: FilePath, network: Network) -> SpineFile:
    """Find a file's links in the network. Whether they form a spanning tree is for `Spine` to say."""
    file = read_given(path)
    rules, links = rules_of(file, network), spine_links(file, network)
    return SpineFile(links, rules, factors_of(file, links))


def read_given(path: FilePath) -> GivenFile:
    """Read a saved result or plan, a table of links or a table of routes."""
    origin = path_text(path)
    if os.path.splitext(origin)[1].lower() in (*FIGURE_SUFFIXES, ".html") and os.path.isfile(origin):
        raise InputError(f"{origin} is for people to read; give the spine as .json, .xlsx or .csv")
    if text := oversize_output(path, ROUTE_HEADER):
        return GivenFile(origin, routes=list(routes_as_written(origin, text)))
    if (workbook := read_workbook_spine(path)) is not None:
        return file_of_document(origin, workbook)._replace(is_workbook=True)
    text = oversize_output(path, JSON_START) or _text(origin)
    if re.match(r'\s*\{\s*"', text):
        document = parse_json(text, origin)
        if "format_version" in document or "spine" in document:
            return file_of_document(origin, document)
        factor_of = factors_in_geojson(document)
    elif "<graphml" in text and 'attr.name="factor"' in text:
        factor_of = factors_in_graphml(origin, text)
    else:
        sheets = parse_file(table := Records(origin)) or []
        if routes := routes_in_sheets(sheets, table):
            emit(table.warnings)
            return GivenFile(origin, routes=routes)
        factor_of = factors_in_table(origin, sheets)
    records = read_links(path)
    return GivenFile(origin, records, [checked_factor(each.where, factor_of(each)) for each in records])


def spine_links(file: GivenFile, network: Network) -> list[Link]:
    """Return the links of the file's spine, or of its working paths. Each must be in the network."""
    if file.document is not None and not file.links:
        raise InputError(
            f"{file.origin} holds routes, and no spine; judge them with `spinefast check --as-routed`"
        )
    if not file.routes:
        return Matcher(network).links(list(file.links))
    reader, used = PathReader(network), dict[int, None]()
    for row in file.routes:
        if not (row.source and row.target):
            raise InputError(
                f"{row.where}: the route has no two ends; `spinefast check --as-routed` matches it by service"
            )
        source, target = (reader.matcher.node(end, row.where) for end in (row.source, row.target))
        try:
            used |= dict.fromkeys(reader.path(row.working, source, target, row.where))
        except NoPathError as error:
            raise InputError(
                f"{row.where}: in {network.name}, the working path {error}; use the network that the routes "
                "were made for, or list the broken routes with `spinefast check --as-routed`"
            ) from None
    return [network.links[link] for link in used]


def factors_of(file: GivenFile, links: Iterable[Link | None]) -> dict[str, float]:
    """Return the factors of a plan by id, given what became of each link of its spine."""
    levels = zip(links, file.factors, strict=False)
    return {link.id: factor for link, factor in levels if link is not None and factor != 1}


def cost_of(file: GivenFile) -> float | None:
    """Return what a saved plan costs: its own total, or else its links' if each hardened one has a cost."""
    document = file.document or {}
    rows = zip(document.get("spine", ()), file.factors, strict=False)
    costs: list[Any] = [row.get("cost") for row, factor in rows if factor != 1]
    costs = costs if document.get("cost") is None else [document["cost"]]
    known = costs and all(isinstance(cost, int | float) and 0 <= cost < math.inf for cost in costs)
    return math.fsum(costs) if known else None


def factors_off_spine(file: GivenFile, network: Network) -> dict[str, float]:
    """Return the factors of the links that a saved plan hardens off its spine."""
    document, in_spine = file.document or {}, {record.id for record in file.links}
    with naming_damage(file.origin):
        rows = [row for row in document.get("levels", ()) if row["link"] not in in_spine]
        factors = {
            row["link"]: checked_factor(file.origin, row["factor"], row.get("improves")) for row in rows
        }
    if gone := [link for link in factors if link not in layout_of(network).link_index]:
        emit([f"{file.origin} hardens {listed(gone, 5)}, which {network.name} does not have"])
    return {link: factor for link, factor in factors.items() if link not in gone}


def with_built_links(file: GivenFile, problem: Problem) -> Problem:
    """Return the problem with the links that a saved plan builds, unless the network has them by now."""
    known = layout_of(problem.network).link_index
    with naming_damage(file.origin):
        built = [saved_candidate(row).link for row in (file.document or {}).get("built", ())]
        return with_links(problem, [link for link in built if link.id not in known])


def rules_of(file: GivenFile, network: Network) -> dict[str, Any]:
    """Return the rules that a result was made under, as keywords of a `Problem` on the network of today."""
    origin, document = file.origin, file.document or {}
    if not file.made_for(network):
        emit([f"{origin} was made for a network that differs from {network.name}, on which it is judged now"])
    if "problem" not in document:
        return {}
    with naming_damage(origin):
        rules = saved_rules(document)
        if not file.made_for(network):
            rules |= {pin: list(_pins_now(origin, document, pin, network)) for pin in PINS if pin in rules}
        if _follows_network(origin, document, rules["demands"], network):
            rules["demands"] = "network"
    return rules


def _follows_network(origin: str, document: Document, demands: Any, network: Network) -> bool:
    """Say whether a result's demands are the network's own, which may have changed since."""
    if isinstance(demands, str):
        return False
    has_own = bool(network.demands) or "demands" in dict(network.unread)
    if demands.of_network and not has_own:
        emit([f"{network.name} no longer has demands of its own, so those saved in {origin} are used"])
    if {"demands_from", "network"} & document["problem"].keys() or not has_own:
        return bool(demands.of_network and has_own)
    # A workbook of release 1.1 holds no network, but it says if the network's own demands went unused.
    if any(line.startswith("The network's own traffic") for line in document.get("unused", ())):
        return False
    if {row[:3] for row in demands} != {row[:3] for row in Problem(network, demands="network").demands or ()}:
        emit([f"{origin} does not say where its demands came from, so those of {network.name} are used"])
    return True


def _text(origin: str) -> str:
    content = read_bytes(origin)
    try:
        return decode(content, Records(origin))
    except InputError:
        return ""  # a workbook, or a fault that its reader will name


def file_of_document(origin: str, document: Document) -> GivenFile:
    """Return what a saved result, a plan or checked routes say."""
    check_format(origin, document)
    with naming_damage(origin):
        if document.get("kind") == "comparison":
            raise InputError("it is a comparison; give the file of one of its sides")
        if document.get("kind") == "risk":
            raise InputError("it is a risk, and holds no spine; give the file that solve or harden wrote")
        if "spine" not in document and ("elements" in document or "switched" in document):
            raise InputError("it is an impact, and holds no spine; give the file that solve or harden wrote")
        rows = {f"link {place} of the spine": row for place, row in enumerate(document["spine"], 1)}
        records = [saved_link(f"{origin}, {where}", row) for where, row in rows.items()]
        factors = [
            checked_factor(where, row.get("factor"), row.get("improves")) for where, row in rows.items()
        ]
    if not records and not document.get("as_routed"):
        raise InputError(f"{origin} holds no spine: its status is {quoted(document.get('status'))}")
    return GivenFile(origin, records, factors, document=document)


def _pins_now(origin: str, document: Document, pin: str, network: Network) -> Iterator[str]:
    """Find the pinned links in a network that has changed: by their ends, if the document has them."""
    saved = document["problem"].get("network", {}).get("links", document["spine"])
    rows, matcher = {row.get("link"): row for row in saved}, Matcher(network)
    for name in document["problem"][pin]:
        try:
            yield matcher.links([saved_link(origin, rows.get(name, {"link": name}))])[0].id
        except InputError:
            emit([f"{origin} was made to {pin} link {quoted(name)}, which is gone, so that rule is dropped"])
