"""A table of links or demands with no header, or with one in words that are not known."""

import re
from collections import Counter

from spinefast.errors import InputError
from spinefast.formats.records import Records, listed, quoted
from spinefast.formats.tabular.cells import is_blank, name_of, read_number
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.foreign import refuse_foreign_rows
from spinefast.formats.tabular.sheet import HEADER_ROWS, Sheet, SheetRow, titles_of
from spinefast.formats.tabular.vocabulary import meaning, unit_in

_ENDS = {(role, rank) for role in ("source", "target") for rank in (0, 1)}


def headerless_table(sheet: Sheet, value: str, records: Records) -> Table:
    """Return the table as the columns source, target and `value`, with an id before them if there is one."""
    rows = flush_left(sheet.uncommented())
    widths = Counter(len(row.cells) for row in rows[len(rows) // 2 :] if len(row.cells) > 1)
    if not widths:
        raise InputError(
            f"{sheet.origin} holds no table and is in no known format; "
            f"give rows of source, target and {value}, or name the format with --format"
        )
    if any(meaning(title)[:2] in _ENDS for title in titles_of(rows[0])) and not any(
        map(read_number, rows[0].cells)
    ):
        raise _unknown_ends(sheet, rows[0])
    width = widths.most_common(1)[0][0]
    first = 1 if width > 3 and _starts_with_id(rows[len(rows) // 2 :]) else 0
    if width > 2 and not any(read_number(row.cell(first + 2)) for row in rows) and len(rows) > 1:
        refuse_foreign_rows(sheet, [], rows, first)
        raise _unknown_ends(sheet, next(row for row in rows if len(row.cells) >= width))
    start = _first_data_row(rows, first, width, records)
    above, rows = rows[:start], rows[start:]
    refuse_foreign_rows(sheet, above, rows, first)
    sheet.note_comments(0, above + rows, records)
    titles = ["link"] * first + ["source", "target", value][:width]
    for row in rows:
        split = sheet.separator == "," and all(str(row.cell(first + i)).isdecimal() for i in (2, 3))
        if split or (len(row.cells) > width and not str(row.cell(width)).startswith("#")):
            if above and len(above[-1].cells) >= len(row.cells):
                raise _unknown_ends(sheet, above[-1])
            raise InputError(
                f"{sheet.place(row)}: the meaning of the cells {listed(titles_of(row), 6)} is ambiguous; "
                f"add a header such as source,target,{value}, and put quotes around a value that "
                f"holds {quoted(sheet.separator)}"
            )
    if above and len(above[-1].cells) == width > 2:
        return _under_unknown_header(sheet, above, rows, titles, records)
    if width > 3:
        records.warn(f"there is no header, so its first columns were read as {', '.join(titles)}; add one")
    else:
        records.assumptions.append(f"{sheet.origin} has no header: its columns are {', '.join(titles)}.")
    return sheet.table(titles, rows, [row for row in sheet.rows if row.number < rows[0].number], records)


def flush_left(rows: list[SheetRow]) -> list[SheetRow]:
    """Return the rows without the empty columns on their left."""
    margin = min(
        (next(i for i, cell in enumerate(row.cells) if not is_blank(cell)) for row in rows), default=0
    )
    return [SheetRow(row.number, row.cells[margin:], row.width - margin) for row in rows] if margin else rows


def _starts_with_id(rows: list[SheetRow]) -> bool:
    """The third column is an end if it holds names, or small numbers beside a running number."""
    if sum(not read_number(row.cell(2)) for row in rows) > len(rows) / 2:
        firsts, seconds, thirds = ({name_of(row.cell(index)) for row in rows} for index in range(3))
        return firsts.isdisjoint(seconds) or not thirds.isdisjoint(seconds)
    ids, ends = ([name_of(row.cell(index)) for row in rows] for index in (0, 2))
    small = all(len(end) < 8 and end.isdecimal() and int(end) <= 2 * len(rows) + 1 for end in ends)
    return small and len(set(ids)) == len(ids) > 1 and all(row.cell(1) != row.cell(2) for row in rows)


def _first_data_row(rows: list[SheetRow], first: int, width: int, records: Records) -> int:
    """Pass over titles and count lines. A row that names a node of the rows below is data, however faulty."""
    uses = Counter(name_of(row.cell(first + end)) for row in rows if len(row.cells) > 1 for end in (0, 1))
    counts: list[int] = []
    start = 0
    for start, row in enumerate(rows[:HEADER_ROWS]):
        words = titles_of(row)
        strangers = [
            word
            for word in set(words[first : first + 2])
            if uses[word] <= words[first : first + 2].count(word)
        ]
        known = len(words) > 1 and len(strangers) < len(set(words[first : first + 2]))
        if len(words) < min(width, 3) and all(len(word) < 9 and word.isdecimal() for word in words):
            nodes, links = int(words[0]), int(words[-1])
            if known and (
                nodes != len(uses) - len(strangers) or len(rows) - start - 1 not in (links, 2 * links)
            ):
                break
            counts += map(int, words)
        elif len(words) < width and words[0].endswith(":"):
            continue  # as in "Nodes: 14"
        elif known or len(words) == width == 2 or re.match(r"[\d+.-]", name_of(row.cell(first + 2))):
            break
    if len(counts) == 2 and len(rows) - start not in (counts[1], 2 * counts[1]):
        records.warn(f"it announces {counts[1]} links and has {len(rows) - start} rows; is it cut off?")
    return start


def _under_unknown_header(
    sheet: Sheet, above: list[SheetRow], rows: list[SheetRow], titles: list[str], records: Records
) -> Table:
    given = titles_of(above[-1])
    if len(given) > len(titles) or meaning(given[-1]).role not in ("", "length"):
        raise _unknown_ends(sheet, above[-1])
    if titles[-1] == "length" and (unit := unit_in(given[-1])):
        titles = [*titles[:-1], f"length ({unit})"]
    records.warn(
        f"the columns {listed(given)} were read as {', '.join(titles)}; if that is wrong, rename them"
    )
    return sheet.table(titles, rows, above[:-1], records)


def _unknown_ends(sheet: Sheet, header: SheetRow) -> InputError:
    return InputError(
        f"{sheet.place(header)}: the two ends are not among the columns {listed(titles_of(header), 10)}; "
        "call them source and target"
    )
