"""Loading a network's demands from a file of their own."""

from dataclasses import replace

from spinefast.errors import InputError
from spinefast.formats.assembly.build import notes
from spinefast.formats.assembly.naming import check_declared, node_names
from spinefast.formats.assembly.services import services
from spinefast.formats.assembly.spelling import fold
from spinefast.formats.detect import parse_file
from spinefast.formats.graphs import repetita
from spinefast.formats.records import DemandRecord, Records, counted, listed, quoted
from spinefast.formats.side_tables import add_classes
from spinefast.formats.syntax.decoding import FilePath, emit, path_text
from spinefast.formats.tabular.demand_table import match_demands, read_demand_sheet
from spinefast.formats.tabular.frames import Frame, frame_sheet, is_frame
from spinefast.formats.tabular.matrix import find_matrix
from spinefast.formats.tabular.network_tables import DEMAND_SHEET, LINK_SHEET
from spinefast.formats.tabular.service_columns import class_sheet, read_class_sheet
from spinefast.formats.tabular.sheet import Sheet, link_header
from spinefast.formats.tabular.unused import note_sheets
from spinefast.model.demands import ListedDemands
from spinefast.model.layout import layout_of
from spinefast.model.network import Demand, Network, require_network


def load_demands(
    path: FilePath | Frame, network: Network, *, classes: FilePath | Frame | None = None
) -> tuple[Demand, ...]:
    """Return the demands with a positive weight in a table, a matrix, or a network file that has some.

    They come as listed; `Problem` adds up the two directions of a pair. Each row keeps its id, class, SLA and
    other terms. The tuple's attribute `unused` names the columns and sheets that played no part.

    Args:
        path: The file to read, or a pandas DataFrame.
        network: The network whose nodes the demands name. Its classes of services fill what a row lacks.
        classes: A table of classes, as for `load`. They replace those of the same names.

    Raises:
        InputError: The file cannot be read, names an unknown node, or has no demand with a positive weight.
    """
    require_network(network)
    records = Records("the DataFrame of demands" if is_frame(path) else path_text(path))
    sheets = [frame_sheet(path, records.origin)] if is_frame(path) else parse_file(records)
    if sheets is None:
        check_declared(records)
        names = node_names(records)
        found = [replace(d, source=names[d.source], target=names[d.target]) for d in records.demands]
        records.unused.clear()  # the rest of a network's file is not meant to be used
    else:
        found = _read_sheets(sheets, network, records)
    _settle_classes(network, classes, any("class_name" in demand.cells for demand in found), records)
    present = layout_of(network).present
    found = [
        replace(demand, source=present(demand.source), target=present(demand.target)) for demand in found
    ]
    found = [demand for demand in match_demands(found, network.nodes, network.name) if demand.weight > 0]
    demands = services([demand for demand in found if demand.source != demand.target], records)
    if not demands:
        raise InputError(f"{records.origin} has no demand with a positive weight between two nodes; list one")
    if len(demands) < len(found):
        records.warn(f"dropped {counted(len(found) - len(demands), 'demand')} from a node to itself")
    emit(notes(records.warnings))
    return ListedDemands.of(demands, notes(records.unused))


def _read_sheets(sheets: list[Sheet], network: Network, records: Records) -> list[DemandRecord]:
    if repetita.lists_demands(sheets[0]):
        return repetita.read_demands(sheets[0], network, records)
    classes = class_sheet(sheets) if len(sheets) > 1 else None
    others = [sheet for sheet in sheets if sheet is not classes]
    sheet = max(others, key=_likelihood)
    if sum(_likelihood(other) == _likelihood(sheet) for other in others) > 1:
        records.warn(f"demands were read from sheet {quoted(sheet.name)} only")
    found = read_demand_sheet(sheet, network.nodes, records)
    if classes:
        read_class_sheet(classes, records)
    if not any(LINK_SHEET.search(other.name) for other in sheets):
        note_sheets(sheets, records)
    return found


def _settle_classes(network: Network, given: FilePath | Frame | None, needed: bool, records: Records) -> None:
    """Put the network's classes over those of the demands' own file, and the `given` ones over both."""
    if needed and given is None and (fault := dict(network.unread).get("classes")):
        raise InputError(f"{fault} (this sheet holds the network's classes of services)")
    known = {fold(terms["class_name"]): dict(terms) for terms in network.service_classes}
    unlike = [terms["class_name"] for key, terms in known.items() if records.classes.get(key, terms) != terms]
    if unlike and given is None:
        records.warn(
            f"its terms for {listed(unlike, 5)} differ from those that came with the network, which were "
            "used; to use its own, give it as --classes FILE too"
        )
    records.classes.update(known)
    add_classes(given, records)


def _likelihood(sheet: Sheet) -> tuple[bool, bool, bool]:
    shaped = link_header(sheet) is not None or find_matrix(sheet) is not None
    return bool(DEMAND_SHEET.search(sheet.name)), not LINK_SHEET.search(sheet.name) and shaped, shaped
