"""What the page's script reads. It walks the spine for a working path, and computes no availability."""

import base64
import json
import zlib
from typing import Any

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.failures.slas import meets_sla
from spinefast.model.layout import layout_of
from spinefast.model.problem import Problem
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.paths import joined, path_sums
from spinefast.model.routing.wording import service_noun
from spinefast.model.services import Objects
from spinefast.model.spine import Spine, spine_layout, with_backup_rule
from spinefast.report.contents.base import MapReport
from spinefast.report.contents.findings import caused
from spinefast.report.maps.scene import Scene, naming_order
from spinefast.report.sites import site_names
from spinefast.report.text import printable

Packed = dict[str, Any]

_EVERY_PAIR_NODES = 500  # up to here, a page also has the backups of pairs that are no demand
_FINE_ROUTES = 20_000  # above this, figures keep four digits, which is more than is shown and packs well


def page_data(report: MapReport, scene: Scene) -> dict[str, Any]:
    """Return the network, the spine if there is one, and the routes, as plain data."""
    network, layout, spine = report.network, layout_of(report.network), _spine_of(report)
    elements = {"link": [link.id for link in network.links], "node": network.nodes, "group": layout.groups}
    return {
        "nodes": site_names(network),
        "codes": [printable(node) for node in network.nodes] if network.node_labels else [],
        "ids": [printable(link.id) for link in network.links],
        "sources": layout.graph.source.tolist(),
        "targets": layout.graph.target.tolist(),
        "km": [float(f"{link.length_km:.8g}") for link in network.links],
        "ms": [float(f"{ms:.6g}") for ms in layout.latency_ms],
        "groups": [{"name": printable(name), "links": links} for name, links in layout.groups.items()],
        "order": naming_order(scene.marks),
        "spots": [
            {"title": f"{spot.badge}: {spot.title}", "nodes": spot.nodes} for spot in scene.marks.spots
        ],
        "minutes": {kind: [caused(report, kind, name) for name in names] for kind, names in elements.items()},
        "spine": None if spine is None else np.flatnonzero(spine_layout(spine).chosen).tolist(),
        "someLeave": spine is not None and len(spine_layout(spine).leaving) > 0,
        "noun": "demand" if report.routed is None else service_noun(report.routed.problem),
        "services": 0 if report.routed is None else len(report.routed.services),
        "routes": None if report.routed is None else _routes(report.routed, spine),
    }


def _spine_of(report: MapReport) -> Spine | None:
    """Return the spine that a report's routes follow, if they follow one."""
    return report.metrics.spine if isinstance(report.metrics, RouteMetrics) else None


def _routes(routed: Assessment, spine: Spine | None) -> dict[str, Packed]:
    """Columns with a row for each service, and then one for each other pair of nodes."""
    services, network = routed.services, routed.problem.network
    parts = [routed, *([] if spine is None else _other_pairs(routed, spine))]
    bits = 24 if sum(len(part.services) for part in parts) <= _FINE_ROUTES else 13
    figures = [_figures(part, bits) for part in parts]
    columns = {name: np.concatenate([part[name] for part in figures]) for name in figures[0]}
    columns |= _terms(routed, bits)
    if spine is not None:
        columns["off"] = np.isin(services.pairs, spine_layout(spine).leaving)
    if isinstance(routed, RouteMetrics):
        columns["excess"] = _excess(
            routed.downtimes.pair_high, routed.without_spine.downtimes.pair_high, bits
        )
    chosen = np.zeros(len(network.links), np.uint8) if spine is None else spine_layout(spine).chosen
    names = {"ids": services.id, "classes": services.class_name}
    return {
        **{name: _packed(values) for name, values in columns.items()},
        **_paths(joined(part.routing.all_paths() for part in parts), chosen),
        **{name: _packed_names(values) for name, values in names.items() if _has_any(values)},
    }


def _other_pairs(routed: Assessment, spine: Spine) -> list[Assessment]:
    """The routes that the spine would give to the pairs that are no demand, if there are any."""
    network, count = spine.problem.network, len(spine.problem.network.nodes)
    served = np.unique(routed.services.pairs)
    if count > _EVERY_PAIR_NODES or len(served) == count * (count - 1) // 2:
        return []
    every_pair = Spine(Problem(network, protection=spine.problem.protection), spine.links)
    routing = spine_layout(with_backup_rule(every_pair, spine_layout(spine).backup_rule)).routing
    others = routing.only(np.flatnonzero(~np.isin(routing.services.pairs, served)))
    return [Assessment(every_pair.problem, lambda: others, paths=True)]


def _figures(routed: Assessment, bits: int) -> dict[str, np.ndarray]:
    """What every row has. Downtimes are minutes a year, and `more` is the width of a range."""
    services, down = routed.services, routed.downtimes
    return {
        "sources": services.source,
        "targets": services.target,
        "working": _minutes(down.working, bits),
        "pair": _minutes(down.pair, bits),
        "more": _minutes(down.pair_high - down.pair, bits),
        "cover": routed.cover.grade,
        "protected": services.protected,
    }


def _terms(routed: Assessment, bits: int) -> dict[str, np.ndarray]:
    """What each service was promised, and whether it gets it."""
    services = routed.services
    return {
        "weights": services.weight if bits == 24 else _rounded_up(services.weight, 16),
        "slas": services.sla,
        "missed": ~np.asarray(meets_sla(routed.downtimes.pair_availability_low, services.sla)),
        "limits": services.max_latency,
        "slow": np.isin(np.arange(len(services)), routed.too_slow),
    }


def _excess(down: Floats, without_spine: Floats, bits: int) -> np.ndarray:
    """What the spine adds, as a share of the downtime without it. Both figures follow from it accurately."""
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(down > without_spine * (1 + 1e-9), down / without_spine - 1, 0.0)
    return _rounded_up(share, bits).astype(np.float32)


def _paths(paths: PathPairs, chosen: Flags) -> dict[str, Packed]:
    """Every backup, and the `own` working paths: those that are missing, or are not the spine's."""
    lengths = np.diff(paths.starts)
    own = path_sums(paths, (chosen == 0).astype(float))[0] > 0
    of_own, of_backups = np.zeros((2, len(lengths)), bool)
    of_own[::2], of_backups[1::2] = own, True
    links = paths.links[: paths.starts[-1]].astype(np.uint32 if len(chosen) > 1 << 16 else np.uint16)
    return {
        "own": _packed(own),
        "ownHops": _packed(np.where(own, lengths[::2], 0).astype(np.uint16)),
        "backupHops": _packed(lengths[1::2].astype(np.uint16)),
        # The paths from one source begin alike, so they deflate to little.
        "ownLinks": _packed(links[of_own.repeat(lengths)], planes=False),
        "backupLinks": _packed(links[of_backups.repeat(lengths)], planes=False),
    }


def _has_any(names: Objects) -> bool:
    return any(name is not None for name in names)


def _minutes(down: Floats, bits: int) -> np.ndarray:
    return _rounded_up(np.where(np.abs(down) < 1e-15, 0, down) * MINUTES_PER_YEAR, bits).astype(np.float32)


def _rounded_up(values: Floats, bits: int) -> Floats:
    mantissa, exponent = np.frexp(values)
    rounded: Floats = np.ldexp(np.ceil(mantissa * 2**bits), exponent - bits)
    return rounded


def _packed(values: np.ndarray, planes: bool = True) -> Packed:
    """Deflate a column. In `planes`, all the first bytes come before all the second ones, and so on."""
    kind = f"{'f' if values.dtype.kind == 'f' else 'u'}{values.itemsize}"
    cells = np.ascontiguousarray(values, f"<{kind}").view(np.uint8).reshape(-1, values.itemsize)
    return {"kind": kind, "planes": planes, "bytes": _deflated((cells.T if planes else cells).tobytes())}


def _packed_names(names: Objects) -> Packed:
    return {
        "kind": "names",
        "bytes": _deflated(json.dumps([printable(name or "") for name in names]).encode()),
    }


def _deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content)).decode()
