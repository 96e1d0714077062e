"""The one step from any reader's records to a network."""

import math
import sys
from dataclasses import dataclass, replace

from spinefast.errors import InputError, number, one_of
from spinefast.formats import limits
from spinefast.formats.assembly.directions import undirected_links
from spinefast.formats.assembly.failures import (
    FailureOptions,
    apply_cut_rates,
    apply_cuts,
    group_failures,
    node_failures,
)
from spinefast.formats.assembly.geometry import DISTANCES, Point, are_degrees
from spinefast.formats.assembly.lengths import adjacency, check_unit, components, coordinate_kind, measure
from spinefast.formats.assembly.naming import (
    check_declared,
    link_ids,
    node_names,
    readable_links,
    readable_nodes,
)
from spinefast.formats.assembly.parts import DisconnectedMapError, Parts, stand_ins
from spinefast.formats.assembly.routes import settle_routes
from spinefast.formats.assembly.services import services
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.fields import LINK_FIELDS
from spinefast.formats.records import LinkRecord, NodeRecord, Records, counted, listed, quoted
from spinefast.keywords import worded
from spinefast.model.availability import loss_of, series_loss
from spinefast.model.network import MAX_KM, UNITS, Demand, Link, Network


@dataclass(frozen=True)
class Options:
    """The reading options of `load`."""

    coordinates: str | None
    default_length_km: float | None
    largest_component: bool
    failures: FailureOptions

    def __post_init__(self) -> None:
        if self.coordinates is not None:
            one_of("coordinates", self.coordinates, list(DISTANCES))
        if self.default_length_km is not None:
            number("the default length", self.default_length_km, most=MAX_KM)


def build_network(name: str, records: Records, options: Options) -> Network:
    """Apply the rules of docs/input.md, and note in the network what was assumed."""
    _drop_foreign_circuits(records)
    check_declared(records)
    nodes = _drop_idle_nodes(records)
    limits.check(records.origin, len(nodes), limits.NODES, "nodes")
    limits.check(records.origin, len(records.links), limits.LINKS, "links")
    former = node_names(records)
    names = readable_nodes(former, nodes) if records.drawn else former
    links = undirected_links(records, names)
    if not links:
        advice = (
            "--keep-inactive keeps the inactive ones" if records.left_out else "a network needs at least one"
        )
        raise InputError(f"{records.origin} has no links between two nodes; {advice}")
    former_ids = link_ids(links, records)
    ids = readable_links(former_ids, links) if records.drawn else former_ids
    parts = components(names, links)
    if len(parts) > 1 and options.largest_component:
        records.warn(f"kept the largest of {len(parts):,} components, without {listed(_apart(names, parts))}")
        parts = parts[:1]
    elif len(parts) > 1 and not records.drawn:
        raise InputError(_not_connected(names, parts, records))
    kept = {key for part in parts for key in part}
    names = {key: name for key, name in names.items() if key in kept}
    rows = [row for row in zip(former_ids, ids, links, strict=True) if row[2].source in kept]
    renamed = [(former[key], name) for key, name in names.items()] + [row[:2] for row in rows]
    named_parts = [[names[key] for key in part] for part in parts]
    network = _assemble(
        name,
        [node for node in nodes if node.id in kept],
        {link_id: link for _, link_id, link in rows},
        names,
        options,
        records,
        stand_ins(named_parts, ids),
        tuple((old, new) for old, new in renamed if old != new),
    )
    if len(parts) > 1:
        error = DisconnectedMapError(_not_connected(names, parts, records))
        error.parts = Parts(network, named_parts)
        raise error
    return network


def _assemble(
    name: str,
    nodes: list[NodeRecord],
    by_id: dict[str, LinkRecord],
    names: dict[str, str],
    options: Options,
    records: Records,
    gaps: list[Link],
    former_names: tuple[tuple[str, str], ...],
) -> Network:
    """Settle the figures of the nodes and links that are kept."""
    links = list(by_id.values())
    apply_cuts(links, options.failures, records)
    points, kind = _settle_lengths(nodes, links, names, options, records)
    settle_routes(links, points, kind, records)
    apply_cut_rates(links, options.failures, records)
    if unmeasured := sum(link.length_km is None for link in links):
        records.assumptions.append(
            f"The length of {counted(unmeasured, 'link')} is in equivalent km: what has that availability."
        )
    rate = options.failures.loss_per_km(records.loss_per_km)
    capacity_unit = _one_capacity_unit(links)
    return Network(
        name,
        tuple(names.values()),
        (*(_link(link_id, link, names, rate) for link_id, link in by_id.items()), *gaps),
        positions=tuple(map(points.get, names)) if points else None,
        geographic=bool(points) and kind == "geo",
        demands=_demands(names, records),
        service_classes=tuple(records.classes.values()),
        capacity_unit=capacity_unit,
        loss_per_km=rate,
        **node_failures(nodes, options.failures, records),
        **group_failures(links, options.failures, records),
        node_weights=_node_weights(nodes, records),
        node_labels=tuple(node.full_name for node in nodes) if any(node.full_name for node in nodes) else (),
        former_names=former_names,
        unread=tuple(records.unread.items()),
        # These come last, as the steps above add to them.
        unused=notes(records.unused),
        assumptions=notes(records.assumptions),
        warnings=notes(records.warnings),
    )


def notes(lines: list[str]) -> tuple[str, ...]:
    """Return each line once, in the caller's terms."""
    return tuple(map(worded, dict.fromkeys(lines)))


def _drop_foreign_circuits(records: Records) -> None:
    """A circuit may end in a provider's network, which a table of sites does not list."""
    if records.inventory != "circuits" or records.nodes is None:
        return
    sites = {node.id for node in records.nodes}
    if foreign := [end for end in adjacency(records.links) if end not in sites]:
        kept = [link for link in records.links if link.source in sites and link.target in sites]
        records.warn(
            f"left out {counted(len(records.links) - len(kept), 'circuit')} to {listed(foreign, 5)}, which "
            "the sites do not list, as for a provider's network; add any that is a site to them"
        )
        records.links = kept


def _drop_idle_nodes(records: Records) -> list[NodeRecord]:
    """Return the nodes, without those that only inactive links reach."""
    nodes = records.nodes or []
    if records.left_out:
        speller, linked = Speller(records.left_out), adjacency(records.links)
        if idle := {n.id: None for n in nodes if n.id not in linked and speller.find(n.id)}:
            records.warn(f"left out {listed(idle, 5)}, which only inactive links reach")
            records.nodes = nodes = [node for node in nodes if node.id not in idle]
    return nodes


def _apart(names: dict[str, str], parts: list[list[str]]) -> list[str]:
    kept = set(parts[0])
    return [name for key, name in names.items() if key not in kept]


def _not_connected(names: dict[str, str], parts: list[list[str]], records: Records) -> str:
    return (
        f"{records.origin} is not connected: it has {len(parts):,} components, and no path joins "
        f"{listed(_apart(names, parts), 5)} to the largest ({counted(len(parts[0]), 'node')}); "
        f"{records.gaps or 'add the missing links'}, or use --largest-component"
        + (", or keep the inactive links with --keep-inactive" if records.left_out else "")
        + ("; `spinefast info` describes the parts" if records.drawn else "")
    )


def _settle_lengths(
    nodes: list[NodeRecord],
    links: list[LinkRecord],
    names: dict[str, str],
    options: Options,
    records: Records,
) -> tuple[dict[str, Point], str]:
    """Fill in the missing lengths, and return the positions with their kind."""
    points = {node.id: node.position for node in nodes if node.position}
    if len(points) > 1 and len(set(points.values())) == 1:
        points = {}  # a tool's default, such as (0, 0)
    _doubt_default_weights(links, bool(points) or options.default_length_km is not None, records)
    kind = coordinate_kind(nodes, links, options.coordinates, records)
    check_unit(points if kind == "geo" else {}, links, records)
    needed = points and any(link.length_km is None and link.loss is None for link in links)
    if needed and kind == "planar" and not options.coordinates:
        others = "geo (x is the longitude) or vh" if are_degrees(points.values()) else "vh"
        records.warn(
            "the coordinates were read as planar, one unit to the km, not as degrees; if they are pixels, "
            f"lengths are only relative. --coordinates takes planar to confirm that, or {others}"
        )
    if (
        needed
        and kind == "geo"
        and (0, 0) in points.values()
        and all(math.hypot(*p) > 15 for p in points.values() if any(p))
    ):
        lost = [names[key] for key, point in points.items() if not any(point)]
        records.warn(f"(0, 0) is far out at sea; leave it out for {listed(lost, 5)} if it means unknown")
    default_km = None if options.default_length_km is None else float(options.default_length_km)
    measure(points, links, kind, default_km, names, records)
    return points, kind


def _doubt_default_weights(links: list[LinkRecord], measurable: bool, records: Records) -> None:
    """Drawing tools give every edge a weight of 1, and add those up where they merge parallel edges."""
    ones = sum(link.length_km == 1 for link in links)
    if (records.unitless or "").casefold() != "weight" or 2 * ones <= len(links):
        return
    how_many = "every" if ones == len(links) else "nearly every"
    fault = f'{how_many} "weight" is 1, which drawing tools write by default'
    if measurable and ones == len(links):
        records.warn(f"{fault}, so it was not taken as a length")
        for link in links:
            link.length_km = None
    else:
        others = (
            "or give --nodes FILE or --default-length KM" if ones == len(links) else "or remove the weights"
        )
        records.warn(
            f"{fault}; it was read as 1 km, which may flatter the figures: add a length_km, {others}"
        )


def _link(link_id: str, link: LinkRecord, names: dict[str, str], rate: float) -> Link:
    own = None if link.loss is None else min(link.loss, -math.log(sys.float_info.min))
    km = (own or 0.0) / rate if link.length_km is None else link.length_km + 0.0
    if not km <= MAX_KM:
        raise InputError(f"{link.where}: length {quoted(km)} is beyond the limit of {MAX_KM:g} km")
    # An availability that was written out from the length model gets its last digits back.
    loss = (
        km * rate if own is None or own in (loss_of(math.exp(-km * rate)), series_loss([km * rate])) else own
    )
    values = {item.name: getattr(link, item.name) for item in LINK_FIELDS}
    values.update(length_km=km, loss=loss, route=tuple(link.route[0]) if link.route else ())
    return Link(link_id, names[link.source], names[link.target], **values)


def _one_capacity_unit(links: list[LinkRecord]) -> str | None:
    """Put the capacities in one unit, and return it. The layers of a map may each have their own."""
    unit = next((link.capacity_unit for link in links if link.capacity_unit), None)
    for link in links:
        if unit and link.capacity and link.capacity_unit:
            link.capacity *= UNITS[link.capacity_unit] / UNITS[unit]
    return unit


def _node_weights(nodes: list[NodeRecord], records: Records) -> tuple[float, ...]:
    sites = [node for node in nodes if not node.passive]
    missing = sum(node.weight is None for node in sites)
    if not sites or (missing == len(nodes)):
        return ()
    if missing == len(sites):
        return tuple(node.weight or 0.0 if node.passive else 1.0 for node in nodes)
    if missing:
        records.assumptions.append(f"The weight of {counted(missing, 'node')} is not given, and counts as 0.")
    return tuple(node.weight or 0.0 for node in nodes)


def _demands(names: dict[str, str], records: Records) -> tuple[Demand, ...]:
    wanted = [demand for demand in records.demands if demand.weight > 0]
    kept = [d for d in wanted if d.source != d.target and d.source in names and d.target in names]
    if len(kept) < len(wanted):
        records.warn(
            f"dropped {counted(len(wanted) - len(kept), 'demand')} from a node to itself or to a dropped node"
        )
    return services([replace(d, source=names[d.source], target=names[d.target]) for d in kept], records)
