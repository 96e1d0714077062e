"""Link records from columns: ids, lengths, failures, risk groups, capacities, pins and costs."""

import math
import re
from collections.abc import Collection, Sequence

from spinefast.formats import limits
from spinefast.formats.fields import DOUBTFUL, LINK_FIELDS
from spinefast.formats.records import LinkRecord, listed, quoted
from spinefast.formats.tabular.cells import ShownWithUnit, is_blank, is_nothing, name_of, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.failure_columns import failures
from spinefast.formats.tabular.field_columns import read_fields
from spinefast.formats.tabular.rates import capacities
from spinefast.formats.tabular.vocabulary import words_of
from spinefast.formats.units import CELL_KM, KM

EQUATOR_KM = 40_075
_GROUP_SEPARATORS = re.compile("[;,|\n]")
_FALSE = {"false", "0", "no", "n", ""}
_ANSWERS = {*_FALSE, "true", "1", "yes", "y", "x"}


def link_records(table: Table, sources: list[str], targets: list[str]) -> list[LinkRecord]:
    """Return a link for each row, with these ends."""
    limits.check(table.records.origin, len(sources), limits.LINKS, "links")
    id_column = table.first("link", "id", *(["label"] if table.separator else []))
    ids = table.names(id_column) if id_column else [""] * len(sources)
    km = lengths(table)
    figures, others = failures(table, "link", km), read_fields(table, LINK_FIELDS)
    links = [
        LinkRecord(a, b, where, name or None, length, **own._asdict(), **more, **rate)
        for a, b, where, name, length, own, more, rate in zip(
            sources, targets, table.places, ids, km, figures, others, capacities(table), strict=True
        )
    ]
    _add_groups(table, links)
    if flags := table.first("spine"):
        for link, flag in zip(links, table.names(flags), strict=True):
            link.in_spine = flag.casefold() not in _FALSE
    return links


def lengths(table: Table) -> list[float | None]:
    """Return each row's length in km, from the likeliest column that has one."""
    columns = table.all("length")
    result: list[float | None] = [None] * len(table.places)
    for column in columns:
        rank, best = column.means.rank, columns[0]
        if column is best or (rank <= 1 and None in result):
            found = _km(table, column)
            result = [new if old is None else old for old, new in zip(result, found, strict=True)]
        elif rank <= 1 and column.means.unit in (None, best.means.unit) and column.cells != best.cells:
            table.records.warn(f"lengths were taken from {quoted(best.title)}, not {quoted(column.title)}")
    if columns and columns[0].means.rank >= DOUBTFUL:
        table.records.warn(
            f"{quoted(columns[0].title)} was taken as the length of a link; if it is, call it length_km"
        )
    return result


def _km(table: Table, column: Column) -> list[float | None]:
    above = re.search(rf"(?:\bin |\(|\[|\bunits?\W+)({'|'.join(KM)})\b", table.preamble.casefold())
    unit = column.means.unit or (above[1] if above else None)
    scales = [KM[unit or "km"]] * len(column.cells)
    if above and not column.means.unit and KM[above[1]] != 1:
        table.records.warn(
            f"lengths were read in {unit}, as the text above the table says; name the unit in the header"
        )
    if units := None if column.means.unit else _unit_column(table):
        for row, word in enumerate(table.names(units)):
            if word and word.casefold() not in CELL_KM:
                raise table.error(units, row, f"{quoted(word)} is no unit of length; use km, m or mi")
            scales[row] = CELL_KM.get(word.casefold(), scales[row])
    beside = set() if unit or units else _units_beside(column)
    if None in beside and any(CELL_KM.get(word or "km", 1) != 1 for word in beside):
        table.records.warn(
            f"some cells of {quoted(column.title)} name a unit, and the others were read as km"
        )
    if units or beside - {None}:
        note = "in the unit beside each, or else km"
    elif unit:
        note = f"in {unit}"
    else:
        note, table.records.unitless = "taken as km", column.title
    table.records.assumptions.append(f"Lengths are from {quoted(column.title)}, {note}.")
    ceiling = EQUATOR_KM if unit and KM[unit] >= 1 else math.inf
    return table.numbers(column, "length", CELL_KM, scales=scales, ceiling=ceiling)


def _units_beside(column: Column) -> set[str | None]:
    """Return the units that cells name, and None if some number has none."""
    if not any(
        isinstance(c, ShownWithUnit) or (isinstance(c, str) and c[-1:].isalpha()) for c in column.cells
    ):
        return set()
    return {reading.unit for cell in column.cells if (reading := read_number(cell))}


def _unit_column(table: Table) -> Column | None:
    """Return the column with each length's unit. One that is only called "unit" may be a capacity's."""
    for column in table.all("unit"):
        if len(words_of(column.title)) > 1 or any(name_of(cell).casefold() in KM for cell in column.cells):
            return column
    return None


def _add_groups(table: Table, links: list[LinkRecord]) -> None:
    """Spaces separate groups only if each word has a digit or is a group elsewhere: "duct 7" is one."""
    for column in table.all("srlg"):
        parts = [group_names(cell) for cell in column.cells]
        if column.means.rank:  # a title such as "shared duct"
            if {"yes", "y", "true", "x"} & {name_of(cell).casefold() for cell in column.cells} and all(
                part.casefold() in _ANSWERS for row in parts for part in row
            ):
                continue  # it says whether, not which
            parts = [[part for part in row if part.casefold() not in ("no", "false")] for row in parts]
            table.records.assumptions.append(f"{quoted(column.title)} names the links' risk groups.")
        table.used.add(column)
        known = {part for row in parts for part in row}
        spaced: dict[str, list[str]] = {}
        for link, cell, row in zip(links, column.cells, parts, strict=True):
            groups = list(link.srlg)
            for part in row:
                words = part.split() if isinstance(cell, str) and cell.strip() == part else [part]
                if len(words) > 1:
                    apart = all(word in known or re.search(r"\d", word) for word in words)
                    words = spaced[part] = words if apart else [part]
                groups += words
            link.srlg = tuple(dict.fromkeys(groups))
        if split := [part for part, words in spaced.items() if len(words) > 1]:
            table.records.assumptions.append(f"Spaces separate the risk groups in {listed(split, 3)}.")
        used = {word for part in known for word in spaced.get(part, [part])}
        whole = [part for part in spaced if part in used]
        if doubtful := [part for part in whole if not used.isdisjoint(part.split())]:
            table.records.warn(
                f"each of {listed(doubtful, 3)} was read as one risk group; separate several with semicolons"
            )
        elif whole:
            table.records.assumptions.append(f"Each of {listed(whole, 3)} is one risk group.")


def group_names(cell: object) -> list[str]:
    """Return the risk groups that a cell lists."""
    if isinstance(cell, list | tuple | set | frozenset):
        names = [name_of(part) for part in cell if not is_blank(part)]
        return sorted(names) if isinstance(cell, set | frozenset) else names
    text = name_of(cell)
    if is_nothing(text) or text == "nan":
        return []
    if text[0] + text[-1] in ("[]", "{}"):  # a list that a program printed
        text = re.sub("['\"]", "", text[1:-1])
    return [name for part in _GROUP_SEPARATORS.split(text) if (name := part.strip())]


def groups_text(names: Sequence[str], known: Collection[str]) -> tuple[str, bool]:
    """Return a link's risk groups as one cell, and whether it is read back as them among those `known`."""
    text, words = ";".join(names), names[0].split()
    doubtful = any(word in known for word in words) or all(re.search(r"\d", word) for word in words)
    if len(names) == 1 < len(words) and doubtful:
        text += ";"  # it is not two groups
    return text, group_names(text) == list(names)
