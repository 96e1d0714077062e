"""What a table or a workbook holds that played no part, and how to make it count."""

import re
from collections.abc import Iterable

from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.tabular.cells import is_blank, name_of
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.sheet import Sheet, link_header, titles_of
from spinefast.formats.tabular.vocabulary import meaning, weight_rank, words_of
from spinefast.keywords import worded

_FAILURES = (
    r"availab|uptime|downtime|reliab|mtbf|mtt[fr]"
    r"|\b(sla|fits?|nines|cuts?|fail\w*|faults?|outages?|repairs?)\b"
)
_GROUPS = r"srlg|risk|\b(ducts?|conduits?|trench(es)?)\b"
_RENAME = "give it as an availability, mtbf, mttr or cuts per year, under that title"
_OF_SERVICES = {
    r"penalt": "call it penalty, with the amount that one missed period costs",
    r"\b(latency|delay|rtt)\b": "call it max latency, and give the most delay one way, in ms",
    r"protect": "call it protection, with none for a service that needs no backup",
    r"availab|uptime|\b(sla|slo|nines)\b": "call it sla, with values such as 99.999%; or use --sla A",
}

# For each kind of table: the words of a title that may bear on the figures, and how to use such a column.
_ADVICE = {
    "link": {
        _FAILURES: _RENAME,
        _GROUPS: "call it srlg, and name each link's groups in it",
        r"harden|upgrade": "call it hardening cost, with one amount for the whole link",
        r"\b(capacity|bandwidth)\b": "call it capacity, with amounts such as 400 or 400 Gb/s",
        r"\b(latency|rtt)\b": "call it latency, and give the delay one way, in ms",
    },
    "node": {_FAILURES: "give an availability, or both mtbf and mttr; or use --node-availability A"},
    "group": {_FAILURES: _RENAME},
    "demand": _OF_SERVICES,
    "class": _OF_SERVICES,
}
_SHEET_ADVICE = {
    "risk|srlg|duct|conduit|group": "give it the columns group and availability, or use --risk-groups FILE",
    "upgrade|quote|harden|offer": "give it to harden as --upgrades FILE",
    "node|site|cit(y|ies)|location": "give it as --nodes FILE",
    "class": "give it the columns class and sla, or use --classes FILE",
    "demand|traffic|service": "give it as --demands FILE",
}


def unused_columns(table: Table) -> list[Column]:
    """Return the columns that hold something and were not read, but for a mere count of the rows."""
    return [
        column
        for column in table.columns
        if column not in table.used and not all(map(is_blank, column.cells)) and not _counts_rows(column)
    ]


def note_columns(table: Table, kind: str, noun: str = "column") -> None:
    """Name the unused columns of a table of this kind, and warn of those that may matter."""
    plain = []
    for column in unused_columns(table):
        words = " ".join(words_of(column.title))
        advice = next((text for pattern, text in _ADVICE[kind].items() if re.search(pattern, words)), None)
        if advice is None:
            plain.append(column.title or f"column {column.index + 1}")
            continue
        title = quoted(column.title)
        table.records.unused.append(f"The {noun} {title} of {table.name}; to use it, {advice}.")
        table.records.warn(f"{title} was ignored; to use it, {advice}")
    if plain:
        table.records.unused.append(f"The {noun}{'s' * (len(plain) > 1)} {listed(plain)} of {table.name}.")


def note_sheets(sheets: Iterable[Sheet], records: Records) -> None:
    """Name the sheets from which no table was read."""
    plain = []
    for sheet in (sheet for sheet in sheets if not sheet.used):
        advice = [
            text for pattern, text in _SHEET_ADVICE.items() if re.search(pattern, sheet.name.casefold())
        ]
        header = link_header(sheet)
        titles = [] if header is None else titles_of(sheet.rows[header])
        measured = any(meaning(title)[:2] == ("length", 0) for title in titles)  # as other links are
        if not advice and not measured and any(weight_rank(title) is not None for title in titles):
            advice = ["give it as --demands FILE"]
        if advice:
            records.unused.append(_sheets_line([sheet.name], advice[0]))
        else:
            plain.append(sheet.name)
    if plain:
        records.unused.append(_sheets_line(plain))


def without_sheet(lines: Iterable[str], name: str) -> tuple[str, ...]:
    """Return the lines on what went unused, but for that of a sheet which has since been read."""
    own = {_sheets_line([name], advice) for advice in ("", *_SHEET_ADVICE.values())}
    own |= {worded(line) for line in own}
    return tuple(line for line in lines if line not in own)


def _sheets_line(names: list[str], advice: str = "") -> str:
    return f"The sheet{'s' * (len(names) > 1)} {listed(names)}" + (
        f"; to use it, {advice}." if advice else "."
    )


def _counts_rows(column: Column) -> bool:
    return not column.title and all(name_of(cell).isdecimal() for cell in column.cells)
