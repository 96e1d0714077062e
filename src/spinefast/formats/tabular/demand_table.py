"""Demands from a table or a matrix."""

from collections.abc import Sequence
from dataclasses import replace

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.fields import CREDIT, FEE, SERVICE_FIELDS
from spinefast.formats.records import DemandRecord, Records, listed, quoted
from spinefast.formats.tabular.cells import is_blank, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.headerless import headerless_table
from spinefast.formats.tabular.matrix import entries, find_matrix
from spinefast.formats.tabular.rates import rates
from spinefast.formats.tabular.service_columns import service_cells
from spinefast.formats.tabular.sheet import Sheet, end_columns, link_header
from spinefast.formats.tabular.unused import note_columns
from spinefast.formats.tabular.vocabulary import meaning, weight_rank, words_of

_OTHER_CELLS = {item.role for item in (*SERVICE_FIELDS, FEE, CREDIT)}
_MAY_WEIGH = ("", "population", "capacity")


def read_demand_sheet(sheet: Sheet, nodes: Sequence[str], records: Records) -> list[DemandRecord]:
    """Return a sheet's demands. A matrix without names has a row for each of `nodes`."""
    header = link_header(sheet)
    matrix = find_matrix(sheet) if header is None else None
    if matrix:
        if not matrix.named:
            names = _matrix_order(sheet, len(matrix.rows), nodes, records)
            matrix = matrix._replace(sources=names, targets=names)
        sources, targets, table = entries(sheet, matrix, "weight", records)
        return demand_records(table, sources, targets, table.columns[0])
    table = headerless_table(sheet, "weight", records) if header is None else sheet.under(header, records)
    ends = end_columns(table)
    sources, targets = table.names(ends[0], "source"), table.names(ends[1], "target")
    demands = demand_records(table, sources, targets, _weight_column(table, ends))
    note_columns(table, "demand")
    return demands


def demand_records(
    table: Table, sources: list[str], targets: list[str], weights: Column | None
) -> list[DemandRecord]:
    """Return a demand for each row; without a column of weights, each weighs 1."""
    values: Sequence[float | None] = [1.0] * len(sources)
    unit = None
    if weights:
        values, unit = rates(table, weights, "weight")
        if None in values:
            raise table.error(
                weights, values.index(None), "the weight is empty; give one, or 0 for no demand"
            )
    rows = zip(sources, targets, table.places, values, service_cells(table), strict=True)
    return [
        DemandRecord(a, b, where, weight or 0.0, {"unit": unit} | own) for a, b, where, weight, own in rows
    ]


def match_demands(demands: list[DemandRecord], nodes: Sequence[str], network: str) -> list[DemandRecord]:
    """Return the demands with their ends spelled as the nodes are."""
    speller = Speller(nodes)

    def node(name: str, where: str) -> str:
        found = speller.find(name)
        if found is None:
            hint = suggestion(name, nodes) or f"; the nodes include {listed(nodes, 5)}"
            raise InputError(f"{where}: no node {quoted(name)} in {network}{hint}")
        return found

    return [replace(d, source=node(d.source, d.where), target=node(d.target, d.where)) for d in demands]


def _weight_column(table: Table, ends: list[Column]) -> Column | None:
    others = [c for c in table.columns if c not in ends and c.title and not all(map(is_blank, c.cells))]
    numeric = [c for c in others if c.means.role not in _OTHER_CELLS and any(map(read_number, c.cells))]
    named = [column for column in numeric if weight_rank(column.title) is not None]
    named = named or [column for column in table.columns if _must_be_weight(column.title)]
    named.sort(key=lambda column: weight_rank(column.title) or 0)
    if len(named) > 1 and weight_rank(named[0].title) != 0:
        table.records.warn(f"weights were taken from {quoted(named[0].title)}, not {quoted(named[1].title)}")
    if named:
        return named[0]
    unknown = [c for c in numeric if c.means.role in _MAY_WEIGH and "id" not in words_of(c.title)]
    if len(unknown) == 1:
        table.records.warn(f"{quoted(unknown[0].title)} was taken as the weight; if it is, call it weight")
        return unknown[0]
    if doubtful := unknown or [column for column in numeric if column.means.role == "length"]:
        titles = listed([column.title for column in doubtful], 5)
        raise InputError(f"{table.records.origin}: no column is called weight; rename one of {titles}")
    return None


def _must_be_weight(title: str) -> bool:
    """A column "demand" without numbers holds ids; any other such title promises weights."""
    return (
        weight_rank(title) is not None
        and meaning(title).role not in _OTHER_CELLS
        and words_of(title) != ["demand"]
    )


def _matrix_order(sheet: Sheet, size: int, nodes: Sequence[str], records: Records) -> list[str]:
    if size != len(nodes):
        raise InputError(
            f"{sheet.origin}: the matrix has {size} rows and the network {len(nodes)} nodes; "
            "put the nodes' names along its top and side"
        )
    if all(len(name) < 10 and name.isdecimal() for name in nodes):
        nodes = sorted(nodes, key=int)
    records.warn(f"the matrix has no names, so its rows were taken to be {listed(nodes, 5)}, in that order")
    return list(nodes)
