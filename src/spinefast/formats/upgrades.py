"""Reading a planner's own quotes for hardening links."""

import math
import re
from typing import NamedTuple

from spinefast.errors import InputError
from spinefast.formats.assembly.spelling import Speller
from spinefast.formats.detect import parse_file
from spinefast.formats.records import Records, counted, listed, quoted
from spinefast.formats.syntax.decoding import emit, path_text
from spinefast.formats.tabular.cells import name_of, read_number
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.failure_columns import shares
from spinefast.formats.tabular.frames import frame_sheet, is_frame
from spinefast.formats.tabular.sheet import Sheet, end_columns
from spinefast.formats.tabular.unused import unused_columns
from spinefast.formats.tabular.vocabulary import quote_meaning, words_of
from spinefast.model.factors import improving
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.pins import find_link
from spinefast.model.plans.levels import MAX_AMOUNT

Quote = tuple[str, float, float, str | None]  # a link's id, a factor, a cost and a name

_GAINS = ("factor", "availability", "unavailability")
_LINK_WORDS = {"link", "span", "edge", "segment", "fibre", "fiber"}
_SHEET = "upgrade|quote|harden|offer|option"
_IMPROVED = {"cuts": "|cuts?|cut rate|failures?|faults?|mtbf", "repair": "repairs?|repair time|mttr"}
_PER_LENGTH = r"(\bper |/ ?)(km|kilomet|mi\b|mile|m\b|met|f(oo)?t)"


class QuoteTable(NamedTuple):
    """The quotes of a file, and the name of the sheet that held them, if it has one."""

    quotes: list[Quote]
    sheet: str


def read_upgrades(source: object, network: Network) -> QuoteTable:
    """Read a file or a DataFrame with the columns link, factor or availability, cost, and perhaps name."""
    records = Records("the upgrades" if is_frame(source) else path_text(source))
    table, sheet = _table(
        [frame_sheet(source, records.origin)] if is_frame(source) else parse_file(records) or [], records
    )
    for column in table.columns:
        column.means = quote_meaning(column.title)
    costs = table.first("cost")
    if costs is None:
        raise InputError(f"{records.origin} lists no upgrade; add a row for each, or use --levels")
    amounts, links = whole_costs(table, costs), _links(table, network, costs)
    factors = list(map(improving, _factors(table, links), _improved(table)))
    names = next((column for column in table.all("label") if column not in table.used), None)
    labels = [""] * len(links) if names is None else table.names(names)
    quotes: list[Quote] = []
    for row, (link, factor, cost) in enumerate(zip(links, factors, amounts, strict=True)):
        if factor > 1:
            quotes.append((link.id, factor, cost, labels[row] or None))
    if not quotes:
        raise InputError(f"{records.origin} lists no upgrade that makes a link more available than it is")
    if len(quotes) < len(links):
        idle = counted(len(links) - len(quotes), "upgrade")
        records.warn(f"left out {idle} that would not make the link more available than it is")
    if unused := [column.title for column in unused_columns(table)]:
        records.warn(f"the upgrades' column{'s' * (len(unused) > 1)} {listed(unused)} went unused")
    emit(records.warnings)
    return QuoteTable(quotes, sheet)


def whole_costs(table: Table, costs: Column) -> list[float]:
    """Read a column with the whole cost of each row."""
    records = table.records
    if re.search(_PER_LENGTH, costs.title.casefold()):
        raise InputError(
            f"{records.origin}: {quoted(costs.title)} is a price for a length; give each link's whole cost"
        )
    amounts = table.amounts(costs, "cost")
    if None in amounts:
        raise table.error(costs, amounts.index(None), "the cost is empty; fill it in, or remove the row")
    return [amount or 0.0 for amount in amounts]


def _table(sheets: list[Sheet], records: Records) -> tuple[Table, str]:
    def accepts(titles: list[str]) -> bool:
        roles = {quote_meaning(title).role for title in titles}
        return len(titles) > 2 and "cost" in roles and not roles.isdisjoint(_GAINS)

    headed = [(sheet, header) for sheet in sheets if (header := sheet.header(accepts)) is not None]
    if headed:
        sheet, header = max(headed, key=lambda item: re.search(_SHEET, item[0].name.casefold()) is not None)
        if len(headed) > 1:
            records.warn(f"upgrades were read from sheet {quoted(sheet.name)} only")
        return sheet.under(header, records), sheet.name
    rows = sheets[0].uncommented() if len(sheets) == 1 else []
    if rows and all(len(row.cells) in (3, 4) and read_number(row.cell(1)) for row in rows):
        records.warn("the upgrades have no header, so they were read as link, factor, cost, name")
        return sheets[0].table(["link", "factor", "cost", "name"], rows, [], records), sheets[0].name
    raise InputError(
        f"{records.origin} is no table of upgrades; it needs the columns link, factor or availability, cost"
    )


def _links(table: Table, network: Network, costs: Column) -> list[Link]:
    """A link is named by its id, by "A,B", or by a column for each end."""
    ids, nodes = Speller(link.id for link in network.links), Speller(network.nodes)
    ends, present = end_columns(table), layout_of(network).present
    others = [c for c in table.columns if c not in (costs, *ends) and c.means.role not in _GAINS]

    def fit(column: Column) -> tuple[bool, bool, bool]:
        known = any(ids.find(present(name_of(cell))) for cell in column.cells)
        titled = not _LINK_WORDS.isdisjoint(words_of(column.title))
        return known and titled, known, titled and not ends

    key = max(others, key=fit, default=None)
    if key is None or not any(fit(key)):
        if not ends:
            raise InputError(f"{table.records.origin} names no links; list their ids in a column called link")
        key = None
    table.used.update(ends if key is None else [key, *ends])
    names = [""] * len(table.places) if key is None else table.names(key, None if ends else "link")
    links = []
    for row, name in enumerate(names):
        pair = [nodes.find(present(text)) or text for text in (name_of(end.cells[row]) for end in ends)]
        try:
            link = network.links[find_link(network, (ids.find(name) or name) if name else pair)]
        except InputError as error:
            raise table.error(key if key and name else ends[0], row, str(error)) from None
        if key and pair and all(pair) and {*pair} != {link.source, link.target}:
            fault = (
                f"link {link.id} joins {quoted(link.source)} and {quoted(link.target)}, not {listed(pair)}"
            )
            raise table.error(key, row, f"{fault}; correct the row")
        links.append(link)
    return links


def _improved(table: Table) -> list[str]:
    """Read what each factor divides. An empty cell means the cuts."""
    column = table.first("improves")
    if column is None:
        return ["cuts"] * len(table.places)
    found = []
    for row, cell in enumerate(table.names(column)):
        meant = [word for word, pattern in _IMPROVED.items() if re.fullmatch(pattern, cell.casefold())]
        if not meant:
            raise table.error(column, row, f"an upgrade cannot improve {quoted(cell)}; write cuts or repair")
        found.append(meant[0])
    return found


def _factors(table: Table, links: list[Link]) -> list[float]:
    """Each row has a factor, or the availability that the link would have, or both if they agree."""
    given, wanted = table.first("factor"), table.first("availability", "unavailability")
    column, blank = given or wanted, [None] * len(links)
    if column is None:
        raise InputError(f"{table.records.origin} gives no factor or availability; fill one in for each row")
    table.used.update(filter(None, (given, wanted)))
    if given is not None:
        given.cells = [
            re.sub(r"^\s*[x×]|[x×]\s*$", "", c, flags=re.I) if isinstance(c, str) else c for c in given.cells
        ]
    figures = blank if wanted is None else shares(table, wanted, wanted.means.role)
    factors = []
    for row, factor in enumerate(blank if given is None else table.numbers(given, "factor", optional=True)):
        if wanted is not None and (figure := figures[row]) is not None:
            down = figure if wanted.means.role == "unavailability" else 1 - figure
            if not 0 < down < 1:
                raise table.error(
                    wanted, row, f"{quoted(name_of(wanted.cells[row]))} is not between 0 and 100%"
                )
            implied = -math.expm1(-links[row].loss) / down
            if factor is not None and not math.isclose(factor, implied, rel_tol=0.05):
                fault = f"the factor is {factor:g}, but the availability means {implied:.4g}"
                raise table.error(column, row, f"{fault}; give one of the two")
            factors.append(factor or (1.0 if math.isclose(implied, 1, rel_tol=1e-6) else implied))
        elif factor is None or not 1 <= factor <= MAX_AMOUNT:
            fault = (
                "the row has no factor or availability"
                if factor is None
                else f"the factor {factor:g} is out of range"
            )
            raise table.error(
                column, row, f"{fault}; give how many times less the link would be down, as in 4"
            )
        else:
            factors.append(factor)
    return factors
