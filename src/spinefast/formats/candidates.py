"""Reading the links that a planner could build."""

import re

from spinefast.errors import InputError
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.detect import parse_file
from spinefast.formats.fields import LINK_FIELDS
from spinefast.formats.records import LinkRecord, Records, counted, listed, loss_of_cuts, quoted
from spinefast.formats.syntax.decoding import emit, path_text
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.frames import frame_sheet, is_frame
from spinefast.formats.tabular.link_columns import link_records
from spinefast.formats.tabular.sheet import Sheet, end_columns, ends_of
from spinefast.formats.tabular.unused import unused_columns
from spinefast.formats.tabular.vocabulary import meaning, quote_meaning
from spinefast.formats.upgrades import whole_costs
from spinefast.model.layout import layout_of
from spinefast.model.network import UNITS, Link, Network
from spinefast.model.plans.candidates import Candidate

_SHEET = "candidate|new|build|propos"


def read_candidates(source: object, network: Network) -> tuple[list[Candidate], str]:
    """Read a file or a DataFrame with the columns of a link, and a cost. Also return its sheet's name."""
    records = Records("the candidates" if is_frame(source) else path_text(source))
    sheets = [frame_sheet(source, records.origin)] if is_frame(source) else parse_file(records) or []
    table, sheet = _table(sheets, records)
    priced = [column for column in table.columns if _is_price(column.title)]
    if not priced:
        raise InputError(f"{records.origin} gives no cost; fill one in for each link")
    column = min(priced, key=lambda column: quote_meaning(column.title).rank)
    column.means = quote_meaning("")  # so that it is not taken for a length
    costs = whole_costs(table, column)
    rows = link_records(table, *_ends(table, network))
    taken = {*layout_of(network).link_index, *(row.id for row in rows)}
    free_ids = (f"N{place}" for place in range(1, len(taken) + len(rows) + 1) if f"N{place}" not in taken)
    links = [_link(row.id or next(free_ids), row, network) for row in rows]
    if bare := sum((row.loss, row.cuts, row.cut_rate) == (None, None, None) for row in rows):
        records.warn(f"with no failures given, {counted(bare, 'candidate')} took the network's length model")
    if unused := [column.title for column in unused_columns(table)]:
        records.warn(f"the candidates' column{'s' * (len(unused) > 1)} {listed(unused)} went unused")
    emit(records.warnings)
    return list(map(Candidate, links, costs)), sheet


def _is_price(title: str) -> bool:
    return quote_meaning(title).role == "cost" and not meaning(title).role.startswith("harden")


def _table(sheets: list[Sheet], records: Records) -> tuple[Table, str]:
    def accepts(titles: list[str]) -> bool:
        return ends_of(titles) is not None and any(map(_is_price, titles))

    headed = [(sheet, header) for sheet in sheets if (header := sheet.header(accepts)) is not None]
    named = [item for item in headed if re.search(_SHEET, item[0].name.casefold())]
    if not headed:
        raise InputError(
            f"{records.origin} is no table of candidates; it needs the columns source, target, km, cost"
        )
    if len(named or headed) > 1:
        raise InputError(f"several sheets of {records.origin} list links with costs; call one Candidates")
    sheet, header = (named or headed)[0]
    return sheet.under(header, records), sheet.name


def _ends(table: Table, network: Network) -> tuple[list[str], list[str]]:
    nodes, ends = Speller(network.nodes), []
    for column, what in zip(end_columns(table), ("source", "target"), strict=True):
        names = table.names(column, what)
        for row, name in enumerate(names):
            if nodes.find(name) is None:
                raise table.error(
                    column, row, f"{network.name} has no node {quoted(name)}; name one that it has"
                )
        ends.append([nodes.find(name) or name for name in names])
    return ends[0], ends[1]


def _link(link_id: str, row: LinkRecord, network: Network) -> Link:
    km, loss, cuts = row.length_km, row.loss, row.cuts
    if km is None:
        raise InputError(f"{row.where}: the candidate has no length; give it in a column called length_km")
    if row.cut_rate is not None:
        cuts = row.cut_rate * km / 1000
    if loss is None and cuts is not None:
        if row.repair_hours is None:
            raise InputError(f"{row.where}: the candidate has cuts but no repair time; add a column mttr")
        loss = loss_of_cuts(cuts, row.repair_hours)
    if row.capacity and row.capacity_unit and network.capacity_unit:
        row.capacity *= UNITS[row.capacity_unit] / UNITS[network.capacity_unit]
    groups = Speller(layout_of(network).groups)
    values = {item.name: getattr(row, item.name) for item in LINK_FIELDS}
    values.update(
        length_km=km,
        loss=km * network.loss_per_km if loss is None else loss,
        srlg=tuple(groups.find(name) or name for name in row.srlg),
        route=(),
    )
    return Link(link_id, row.source, row.target, **values)
