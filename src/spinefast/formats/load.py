"""Loading a network from a file or the catalog."""

import os
from pathlib import Path

from spinefast.errors import InputError, number
from spinefast.formats import catalog
from spinefast.formats.assembly.build import Options, build_network
from spinefast.formats.assembly.failures import FailureOptions
from spinefast.formats.records import Records
from spinefast.formats.side_tables import GroupSource, add_classes, add_nodes, add_risk_groups, frame_records
from spinefast.formats.syntax.decoding import FilePath, emit, path_text
from spinefast.formats.tabular.frames import Frame, is_frame
from spinefast.model.availability import REFERENCE_AVAILABILITY, REFERENCE_KM
from spinefast.model.network import MAX_KM, Network


def load(
    source: FilePath | Frame,
    *,
    format: str | None = None,
    nodes: FilePath | Frame | None = None,
    coordinates: str | None = None,
    default_length_km: float | None = None,
    largest_component: bool = False,
    reference_availability: float = REFERENCE_AVAILABILITY,
    reference_km: float = REFERENCE_KM,
    cut_rate: float | None = None,
    repair_hours: float | None = None,
    node_availability: float | str | None = None,
    risk_groups: GroupSource | None = None,
    classes: FilePath | Frame | None = None,
    snap_km: float | None = None,
    keep_inactive: bool = False,
) -> Network:
    """Return the network in a file or a DataFrame, or else the catalog's network of that name.

    Whatever may be a misreading is issued as a `SpinefastWarning` and kept in the network's `warnings`.

    Args:
        source: A path, a name in the catalog such as "germany50", or a pandas DataFrame of links.
        format: Overrides what the content suggests: "table", "matrix", "sndlib", "gml", "graphml",
            "node-link", "gnpy", "net2plan", "repetita", "geojson", "kml", "ofds", "shapefile" or
            "geopackage".
        nodes: A table of the nodes' positions, availabilities or weights: a path or a DataFrame.
        coordinates: Whether positions are "geo", "planar" or "vh"; by default, what the source suggests.
        default_length_km: The length of links that cannot be measured.
        largest_component: Keep the largest component of a network that is not connected.
        reference_availability: A link with no availability of its own has `reference_availability ** (km /
            reference_km)`.
        reference_km: The length that has the reference availability.
        cut_rate: Cuts per 1,000 km a year. With `repair_hours`, it replaces the reference availability.
        repair_hours: How long a cut takes to repair, where the source gives no MTTR.
        node_availability: The availability of each node that has none, such as 0.99999 or "99.999%".
        risk_groups: The groups' availabilities: a table's path, a DataFrame, or a mapping from their names.
        classes: A table of the terms of each class of services: a path or a DataFrame.
        snap_km: How near the ends of a map's lines must be to a site, or to each other, to be joined.
        keep_inactive: Keep the links that are only planned, or out of service.

    Raises:
        InputError: The source cannot be found or read, is too large, or holds no connected network; or an
            option cannot be used.
    """
    failures = FailureOptions(reference_availability, reference_km, cut_rate, repair_hours, node_availability)
    options = Options(coordinates, default_length_km, largest_component, failures)
    if snap_km is not None:
        snap_km = number("the snap distance", snap_km, most=MAX_KM)
    if hasattr(source, "adjacency"):
        raise InputError("load takes a path, a name or a DataFrame; for a networkx graph, use from_networkx")
    if is_frame(source):
        name, records = "network", frame_records(source, format, keep_inactive)
    else:
        # A file's own reader joins the nodes, since a workbook's other sheets may need their spelling.
        node_file = None if nodes is None or is_frame(nodes) else path_text(nodes)
        name, records = _read(path_text(source), format, node_file, snap_km, keep_inactive)
        nodes = nodes if node_file is None else None
    if nodes is not None or is_frame(source):
        add_nodes(nodes, records)
    add_risk_groups(risk_groups, records)
    add_classes(classes, records)
    if snap_km is not None and not records.drawn:
        records.warn("--snap-distance was not used: it serves maps that draw their lines")
    try:
        network = build_network(name, records, options)
    except InputError as error:
        if not records.emptied:
            raise
        raise InputError(f"{error} ({records.emptied[0]}, and was read as empty)") from None
    emit(network.warnings)
    return network


def _read(
    text: str, format: str | None, nodes: str | None, snap_km: float | None, keep_inactive: bool
) -> tuple[str, Records]:
    if format is not None or (os.path.exists(text) and not os.path.isdir(text)):
        from spinefast.formats.detect import read_records

        return Path(text).stem, read_records(
            text, format, nodes, snap_km=snap_km, keep_inactive=keep_inactive
        )
    try:
        name = catalog.full_name(text)
    except InputError:
        if os.path.isdir(text):
            raise InputError(f"{text} is a directory; give a file in it") from None
        raise
    records = catalog.read_catalog(name)
    if nodes is not None:
        add_nodes(nodes, records)
    return name, records
