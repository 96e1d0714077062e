"""Loading a network's demands from a file of their own."""

from dataclasses import replace

from spinefast.errors import InputError
from spinefast.formats.assembly.build import notes
from spinefast.formats.assembly.naming import check_declared, node_names
from spinefast.formats.detect import parse_file
from spinefast.formats.records import Records, counted, quoted
from spinefast.formats.syntax.decoding import FilePath, emit, path_text
from spinefast.formats.tabular.demand_table import match_demands, read_demand_sheet
from spinefast.formats.tabular.frames import Frame, frame_sheet, is_frame
from spinefast.formats.tabular.matrix import find_matrix
from spinefast.formats.tabular.network_tables import DEMAND_SHEET, LINK_SHEET
from spinefast.formats.tabular.sheet import Sheet, link_header
from spinefast.formats.tabular.unused import note_sheets
from spinefast.model.demands import ListedDemands
from spinefast.model.network import Demand, Network, require_network
from spinefast.model.service_rows import service


def load_demands(path: FilePath | Frame, network: Network) -> tuple[Demand, ...]:
    """Return the demands with a positive weight in a table, a matrix, or a network file that has some.

    They come as listed; `Problem` adds up the two directions of a pair. A column `sla` gives a demand an SLA
    of its own. The tuple's attribute `unused` names the columns and sheets that played no part.

    Args:
        path: The file to read, or a pandas DataFrame.
        network: The network whose nodes the demands name.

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
        sheet = max(sheets, key=_likelihood)
        if sum(_likelihood(other) == _likelihood(sheet) for other in sheets) > 1:
            records.warn(f"demands were read from sheet {quoted(sheet.name)} only")
        found = read_demand_sheet(sheet, network.nodes, records)
        if not any(LINK_SHEET.search(other.name) for other in sheets):
            note_sheets(sheets, records)
    found = [demand for demand in match_demands(found, network.nodes, network.name) if demand.weight > 0]
    demands = [service(d.source, d.target, d.weight, **d.cells) for d in found if d.source != d.target]
    if not demands:
        raise InputError(f"{records.origin} has no demand with a positive weight between two nodes; list one")
    if len(demands) < len(found):
        records.warn(f"dropped {counted(len(found) - len(demands), 'demand')} from a node to itself")
    emit(notes(records.warnings))
    return ListedDemands.of(demands, notes(records.unused))


def _likelihood(sheet: Sheet) -> tuple[bool, bool, bool]:
    shaped = link_header(sheet) is not None or find_matrix(sheet) is not None
    return bool(DEMAND_SHEET.search(sheet.name)), not LINK_SHEET.search(sheet.name) and shaped, shaped
