"""A bare network as the sheets of a workbook, from which `load` reads all of it back."""

from collections.abc import Iterator

from spinefast.formats.results.network_files import (
    class_rows,
    demand_rows,
    group_rows,
    link_attributes,
    node_attributes,
    settings,
)
from spinefast.formats.results.workbook_reader import LINKS_SHEET
from spinefast.formats.results.workbook_writer import Worksheet
from spinefast.formats.tabular.settings import SETTINGS_SHEET
from spinefast.model.network import Network


def network_sheets(network: Network) -> Iterator[Worksheet]:
    """Give the links, demands, classes, sites, ducts and settings, but for those with no row."""
    sites = zip(network.nodes, node_attributes(network), strict=True)
    tables = {
        LINKS_SHEET: link_attributes(network),
        "Demands": demand_rows(network),
        "Classes": class_rows(network),
        "Sites": [{"node": name, **more} for name, more in sites],
        "Ducts": group_rows(network),
        SETTINGS_SHEET: [settings(network)],
    }
    for name, rows in tables.items():
        if keys := list(dict.fromkeys(key for row in rows for key in row)):
            header = [key.replace("_", " ").capitalize() for key in keys]
            styles = ["availability" if key == "availability" else "general" for key in keys]
            yield Worksheet(name, header, [[row.get(key) for key in keys] for row in rows], styles)
