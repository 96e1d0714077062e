"""A report's tables as pandas DataFrames."""

from typing import Any

from spinefast.errors import InputError, install_command, suggestion
from spinefast.report.request import Request
from spinefast.report.save import report_of
from spinefast.report.tables import CSV, SHEET, Listing, Medium

_PARTS = ("services", "loads", "curve")  # attributes of an answer that are answers themselves


def data_frame(answer: object, table: str | None) -> Any:
    """Return an answer's main table, or the one with this key. Values are whole, and not text for a file."""
    try:
        import pandas
    except ImportError:
        raise InputError(f"to_frame needs pandas; install it with: {install_command('pandas')}") from None
    listing, medium = _listing(answer, table)
    listing = listing._replace(rows=list(listing.rows))
    columns = listing.columns(medium)
    cells = [[column.of(row) for column in columns] for row in listing.rows]
    return pandas.DataFrame(cells, columns=[column.key for column in columns])


def _listing(answer: object, table: str | None) -> tuple[Listing, Medium]:
    if table in _PARTS and (part := getattr(answer, table, None)) is not None:
        return _listing(part, None)
    report = report_of(answer, Request())
    if table is None:
        return report.table(), CSV
    listings = {each.table.key: each for each in report.listings(SHEET) if SHEET in each.table.only}
    if table not in listings:
        known = [*(part for part in _PARTS if getattr(answer, part, None) is not None), *listings]
        hint = suggestion(str(table), known) or (f"; it has {', '.join(known)}" if known else "")
        raise InputError(f'{answer!r:.60} has no table "{table}"{hint}')
    return listings[table], SHEET
