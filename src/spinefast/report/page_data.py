"""What the page's script reads. It walks the spine for a working path, and computes no availability."""

import base64
import zlib
from typing import Any

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.failures.slas import demand_slas, meets_sla
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.spine import Spine, spine_layout, with_backup_rule
from spinefast.report.contents.base import MapReport, backup_links
from spinefast.report.contents.findings import caused
from spinefast.report.maps.scene import Scene, naming_order
from spinefast.report.sites import site_names
from spinefast.report.text import printable

_EVERY_PAIR_NODES = 500  # up to here, a page also has the backups of pairs that are no demand
_FINE_ROUTES = 20_000  # above this, figures keep four digits, which is more than is shown and packs well


def page_data(report: MapReport, scene: Scene) -> dict[str, Any]:
    """Return the network, the spine and the routes, as plain data."""
    network, groups = report.network, layout_of(report.network).groups
    elements = {"link": [link.id for link in network.links], "node": network.nodes, "group": groups}
    return {
        "nodes": site_names(network),
        "codes": [printable(node) for node in network.nodes] if network.node_labels else [],
        "ids": [printable(link.id) for link in network.links],
        "sources": layout_of(network).graph.source.tolist(),
        "targets": layout_of(network).graph.target.tolist(),
        "km": [float(f"{link.length_km:.8g}") for link in network.links],
        "groups": [{"name": printable(name), "links": links} for name, links in groups.items()],
        "order": naming_order(scene.marks),
        "spots": [
            {"title": f"{spot.badge}: {spot.title}", "nodes": spot.nodes} for spot in scene.marks.spots
        ],
        "minutes": {kind: [caused(report, kind, name) for name in names] for kind, names in elements.items()},
        "spine": None
        if report.metrics is None
        else np.flatnonzero(spine_layout(report.metrics.spine).chosen).tolist(),
        "routes": None if report.routed is None else _routes(report.routed),
    }


def _routes(metrics: RouteMetrics) -> dict[str, Any]:
    """Columns with a row for each pair. Downtimes are minutes a year, and `more` is the width of a range."""
    spine, routing = metrics.spine, metrics.demands.routing
    problem, network, count = spine.problem, spine.problem.network, len(spine.problem.network.nodes)
    weights, slas = routing.weights, demand_slas(problem)
    missed = ~np.asarray(meets_sla(metrics.demands.downtimes.pair_availability_low, slas))
    if len(weights) < count * (count - 1) // 2 and count <= _EVERY_PAIR_NODES:
        sources, targets = routing.sources.astype(int), routing.targets.astype(int)
        rows = sources * (2 * count - sources - 3) // 2 + targets - 1
        every_pair = Spine(Problem(network, protection=problem.protection), spine.links)
        metrics = RouteMetrics(with_backup_rule(every_pair, spine_layout(spine).backup_rule), paths=True)
        columns = np.zeros((3, len(metrics.demands.routing)))
        columns[:, rows] = weights, slas, missed
        weights, slas, missed = columns
    routing, table, paths = (
        metrics.demands.routing,
        metrics.demands.downtimes,
        metrics.demands.routing.all_paths(),
    )
    bits = 24 if len(weights) <= _FINE_ROUTES else 13
    against = table.pair - metrics.suurballe_downtimes.pair
    return {
        "sources": _packed(routing.sources, "<u2"),
        "targets": _packed(routing.targets, "<u2"),
        "weights": _packed(weights if bits == 24 else _rounded_up(weights, 16), "<f8"),
        "slas": _packed(slas, "<f8"),
        "missed": _packed(missed, "<u1"),
        "working": _minutes(table.working, bits),
        "pair": _minutes(table.pair, bits),
        "more": _minutes(table.pair_high - table.pair, bits),
        "against": _minutes(against, bits),
        "hops": _packed(np.diff(paths.starts)[1::2], "<u2"),
        # The backups from one source begin alike, so they deflate to little.
        "backups": _packed(
            backup_links(paths.starts, paths.links),
            "<u4" if len(network.links) > 1 << 16 else "<u2",
            planes=False,
        ),
    }


def _minutes(down: Floats, bits: int) -> dict[str, Any]:
    return _packed(_rounded_up(np.where(np.abs(down) < 1e-15, 0, down) * MINUTES_PER_YEAR, bits), "<f4")


def _rounded_up(values: Floats, bits: int) -> Floats:
    mantissa, exponent = np.frexp(values)
    rounded: Floats = np.ldexp(np.ceil(mantissa * 2**bits), exponent - bits)
    return rounded


def _packed(values: np.ndarray, kind: str, planes: bool = True) -> dict[str, Any]:
    """Deflate a column. In `planes`, all the first bytes come before all the second ones, and so on."""
    cells = values.astype(kind).view(np.uint8).reshape(-1, np.dtype(kind).itemsize)
    content = zlib.compress((cells.T if planes else cells).tobytes())
    return {"kind": kind[1:], "planes": planes, "bytes": base64.b64encode(content).decode()}
