"""NetBox's exports of circuits and cables, and the table in which it imports cables."""

import html
from collections import Counter

from spinefast.errors import InputError
from spinefast.formats.records import counted, listed
from spinefast.formats.tabular.cells import is_blank, name_of
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.sheet import Sheet, titles_of
from spinefast.formats.tabular.vocabulary import meaning, words_of

# The pairs of columns that can name the nodes, the widest places first.
_ENDS = [
    ("sitea", "siteb"),
    ("sideasite", "sidebsite"),
    ("sidea", "sidez"),
    ("aside", "zside"),
    ("terminationa", "terminationz"),
    ("devicea", "deviceb"),
    ("sideadevice", "sidebdevice"),
    ("sidea", "sideb"),
]
# Titles that only NetBox puts together.
_SIGNS = [
    {"circuitid", "provider", "status"},
    {"cid", "provider", "status"},
    {"id", "provider", "aside", "zside"},
    {"terminationa", "terminationb"},
    {"id", "devicea", "deviceb"},
    {"sideadevice", "sidebdevice"},
]
_OTHER_EXPORTS = [
    *(
        (
            {"circuit", side},
            "these are NetBox's circuit terminations, with one end in a row; export the circuits instead",
        )
        for side in ("side", "termside")
    ),
    (
        {"terminationaid", "terminationbid"},
        "termination_a_id is the number of a port in NetBox, not a node; export the cables with the columns "
        "Site A and Site B, or Device A and Device B",
    ),
]
_HEADER_ROWS = 5
# NetBox titles its exports in the user's language.
_IN_ENGLISH = {
    word: english
    for english, words in {
        "device": "appareil gerat dispositivo apparaat",
        "site": "standort sitio sito",
        "status": "statut estado stato",
        "provider": "fournisseur prestataire proveedor provedor fornitore",
    }.items()
    for word in words.split()
}
_PLACEHOLDERS = ("—", "None")


def plain_links(table: Table) -> Table:
    """Return NetBox's table as one of links between sites or else devices, and any other table as it is."""
    keys = {_key(column.title): column for column in table.columns}
    if not any(sign <= keys.keys() for sign in _SIGNS):
        return table
    records = table.records
    pairs = [(keys[a], keys[b]) for a, b in _ENDS if a in keys and b in keys]
    if not pairs and {"id", "status", "terminationb"} <= keys.keys():
        raise InputError(
            f"{records.origin}: in NetBox's cables, Termination A and B are ports; "
            "export them with the columns Site A and Site B, or Device A and Device B"
        )
    if not pairs:
        return table
    for column in table.columns:
        column.cells = [_plain(cell) for cell in column.cells]
    ends = next(
        (pair for pair in pairs if any(_joins(pair, row) for row in range(len(table.places)))), pairs[0]
    )
    records.assumptions.append(f"The nodes are from {listed([end.title for end in ends])}, as in NetBox.")
    records.inventory = "circuits" if "provider" in keys else "cables"
    if records.inventory == "circuits":
        records.assumptions.append("Unless --nodes lists the sites, a provider's network counts as a node.")
    if sites := next((pair for pair in pairs if "site" in _key(pair[0].title) and pair is not ends), None):
        _tell_devices_apart(ends, sites)
        table.used.update(sites)
    if rate := keys.get("commitrate", keys.get("commitratekbps")):
        rate.title = "Commit Rate (kb/s)"
    loose = {row for row in range(len(table.places)) if any(is_blank(end.cells[row]) for end in ends)}
    if loose:
        records.warnings.append(
            f"{table.places[min(loose)]}: the row lacks an end, and was left out "
            f"({counted(len(loose), 'such row')})"
        )
    inner = {row for row in range(len(table.places)) if row not in loose and not _joins(ends, row)}
    kinds = keys["type"].cells if "type" in keys else ()
    inner |= {row for row, kind in enumerate(kinds) if name_of(kind).casefold() == "power"}
    if inner:
        records.assumptions.append(f"Left out {counted(len(inner), 'row')} within one node, or for power.")
    for column in table.columns:
        if column in ends:
            column.title = "target" if column is ends[1] else "source"
            column.means = meaning(column.title)
    return table.without(loose | inner)


def refuse_other_exports(sheet: Sheet) -> None:
    """Name the exports of NetBox that are easily taken for those of links."""
    for row in sheet.rows[:_HEADER_ROWS]:
        keys = set(map(_key, titles_of(row)))
        for sign, fault in _OTHER_EXPORTS:
            if sign <= keys and not any(a in keys and b in keys for a, b in _ENDS):
                raise InputError(f"{sheet.place(row)}: {fault}")


def _key(title: str) -> str:
    return "".join(_IN_ENGLISH.get(word, word) for word in words_of(title))


def _tell_devices_apart(ends: tuple[Column, Column], sites: tuple[Column, Column]) -> None:
    """A device's name is unique only within its site, so one that several sites use gets the site's too."""
    columns = [
        list(zip(map(name_of, end.cells), map(name_of, site.cells), strict=True))
        for end, site in zip(ends, sites, strict=True)
    ]
    uses = Counter(name for name, site in {*columns[0], *columns[1]} if name and site)
    for end, cells in zip(ends, columns, strict=True):
        end.cells = [f"{name} ({site})" if uses[name] > 1 and site else name for name, site in cells]


def _plain(cell: object) -> object:
    """Undo the HTML from which NetBox makes some of its cells."""
    text = html.unescape(cell).strip() if isinstance(cell, str) else cell
    return "" if text in _PLACEHOLDERS else text


def _joins(ends: tuple[Column, Column], row: int) -> bool:
    source, target = (name_of(end.cells[row]) for end in ends)
    return bool(source and target) and source != target
