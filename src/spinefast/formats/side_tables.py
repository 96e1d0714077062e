"""What `load` takes beside or in place of a network's file: DataFrames, nodes, risk groups and classes.

The readers are imported late, since a network from the catalog needs none.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from spinefast.errors import one_of
from spinefast.formats.assembly.spelling import unify_nodes
from spinefast.formats.records import Records
from spinefast.formats.syntax.decoding import FilePath, path_text
from spinefast.formats.tabular.frames import Frame, frame_sheet, is_frame

GroupSource = FilePath | Frame | Mapping[str, Any]


def frame_records(frame: object, format: str | None, keep_inactive: bool) -> Records:
    """Return the links of a DataFrame, which is a table or a matrix."""
    from spinefast.formats.tabular.network_tables import read_tables

    layout = None if format is None else one_of("the format of a DataFrame", format, ("table", "matrix"))
    records = Records("the DataFrame", keep_inactive=keep_inactive)
    read_tables([frame_sheet(frame, records.origin)], records, layout)
    return records


def add_nodes(source: FilePath | Frame | None, records: Records) -> None:
    """Join a table of nodes, if there is one, to the records, and give each node one spelling."""
    from spinefast.formats.detect import add_node_file
    from spinefast.formats.tabular.node_table import apply_nodes, read_node_sheet

    if is_frame(source):
        own = replace(records, origin="the DataFrame of nodes", coordinates=None)
        nodes = read_node_sheet(frame_sheet(source, own.origin), own)
        apply_nodes(nodes, records)
        if any(node.position for node in nodes):
            records.coordinates = own.coordinates
    elif source is not None:
        add_node_file(path_text(source), records)
    unify_nodes(records)


def add_classes(source: FilePath | Frame | None, records: Records) -> None:
    """Add the classes of services in a file or a DataFrame. They replace those of the same names."""
    if source is None:
        return
    from spinefast.formats.detect import parse_file
    from spinefast.formats.tabular.service_columns import class_sheet, read_class_sheet

    if fault := records.unread.get("classes"):  # the table stands in for a sheet that could not be read
        records.unread = {part: error for part, error in records.unread.items() if error != fault}
    own = replace(records, origin="the DataFrame of classes" if is_frame(source) else path_text(source))
    sheets = [frame_sheet(source, own.origin)] if is_frame(source) else parse_file(own, "table") or []
    read_class_sheet(class_sheet(sheets) or sheets[0], own)


def add_risk_groups(source: GroupSource | None, records: Records) -> None:
    """Give the links' risk groups the availabilities in a file, a DataFrame or a mapping."""
    if source is None:
        return
    from spinefast.formats.detect import parse_file
    from spinefast.formats.tabular.group_table import add_group_attribute, group_header, read_group_sheet
    from spinefast.formats.tabular.network_tables import GROUP_SHEET
    from spinefast.formats.tabular.sheet import link_header

    if isinstance(source, Mapping):
        add_group_attribute(records, source, "risk_groups")
        return
    # The copy shares the lists and mappings of the records, and names the table's own file in messages.
    own = replace(records, origin="the DataFrame of risk groups" if is_frame(source) else path_text(source))
    sheets = [frame_sheet(source, own.origin)] if is_frame(source) else parse_file(own, "table") or []
    sheet = max(
        sheets,
        key=lambda sheet: (
            group_header(sheet) is not None,
            link_header(sheet) is None,
            group_header(sheet, titled=True) is not None,
            bool(GROUP_SHEET.search(sheet.name)),
        ),
    )
    read_group_sheet(sheet, own)
