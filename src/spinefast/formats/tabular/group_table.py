"""The availabilities of risk groups, from a table or a mapping."""

from collections.abc import Mapping

from spinefast.errors import InputError, suggestion
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.syntax.json_text import parse_json
from spinefast.formats.tabular.cells import name_of, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.failure_columns import FIGURES, failures
from spinefast.formats.tabular.headerless import flush_left
from spinefast.formats.tabular.sheet import Sheet
from spinefast.formats.tabular.unused import note_columns
from spinefast.formats.tabular.vocabulary import meaning


def group_header(sheet: Sheet, titled: bool = False) -> int | None:
    """Return the index of the row that names a figure and, if it must be `titled`, a group."""

    def accepts(titles: list[str]) -> bool:
        roles = {meaning(title).role for title in titles}
        named = not titled or not roles.isdisjoint(("srlg", "group"))
        return len(titles) > 1 and named and not roles.isdisjoint(FIGURES)

    return sheet.header(accepts)


def read_group_sheet(sheet: Sheet, records: Records) -> None:
    """Add a sheet's availabilities to the groups that the links of `records` are in."""
    header, rows = group_header(sheet), flush_left(sheet.uncommented())
    if header is not None:
        table = sheet.under(header, records)
    elif rows and all(len(row.cells) <= 2 for row in rows) and read_number(rows[0].cell(1)):
        records.warnings.append(f"{sheet.origin}: there is no header, so it was read as group, availability")
        table = sheet.table(["group", "availability"], rows, [], records)
    else:
        raise InputError(
            f"{sheet.origin} gives no figures for risk groups; use the columns group and availability, "
            "or group, mtbf and mttr"
        )
    if not table.first(*FIGURES):
        records.warnings.append(f"{sheet.origin}: no risk group has a figure; fill them in")
        return
    speller = Speller(group for link in records.links for group in link.srlg)
    key = table.key(("srlg", "group", "id", "label"), speller.find)
    if key is None:
        raise InputError(f"{sheet.origin} names no risk groups; list them in a column called group")
    _add_groups(table, key)
    note_columns(table, "group")


def add_group_attribute(records: Records, value: object, where: str | None = None) -> None:
    """Add {group: availability}, or {group: {"mtbf": ..., "mttr": ...}}, also as JSON text."""
    where = where or f"{records.origin}, risk_groups"
    if isinstance(value, str) and value.startswith("{"):
        value = parse_json(value, where)
    if isinstance(value, Mapping):
        items = [item if isinstance(item, Mapping) else {"availability": item} for item in value.values()]
        places = [f"{where}, {quoted(name)}" for name in value]
        table = Table.of_attributes(records, items, places)
        if any(items) and not any(column.means.role in FIGURES for column in table.columns):
            raise InputError(f"{where}: give each group an availability, or mtbf and mttr")
        _add_groups(table, Column("", list(value)))
    elif value is not None:
        records.warn('"risk_groups" was ignored: it does not map groups to their availabilities')


def _add_groups(table: Table, key: Column) -> None:
    records = table.records
    groups = dict.fromkeys(group for link in records.links for group in link.srlg)
    speller, left_out, seen = Speller(groups), Speller(records.left_out), set()
    for row, figures in enumerate(failures(table, "risk group")):
        given = figures.loss is not None or figures.cuts is not None
        name = name_of(key.cells[row])
        group = speller.find(name)
        if group is None and (left_out.find(name) or not given):
            continue
        if not name:
            raise table.error(key, row, "the risk group is empty; fill it in, or remove the row")
        if group is None:
            known = f"; the links' groups are {listed(groups, 5)}"
            advice = known if groups else "; name each link's groups in a column called srlg"
            fault = f"no link is in the risk group {quoted(name)}"
            raise table.error(key, row, fault + (suggestion(name, groups) or advice))
        if group in seen:
            raise table.error(key, row, f"the risk group {quoted(name)} is listed twice; keep one row")
        seen.add(group)
        if figures.loss is not None:
            records.groups[group] = figures
        elif given:  # an earlier loss stays, in case no repair time is given for these cuts
            records.groups[group] = records.groups.get(group, figures)._replace(cuts=figures.cuts)
    table.used.add(key)
