"""How often links, nodes and risk groups fail: from availabilities, MTBFs, cuts and repair times."""

import math
import re
from collections.abc import Sequence
from decimal import Decimal

from spinefast.formats.records import Failures, counted, listed, loss_of_cuts, quoted
from spinefast.formats.tabular.cells import Percent, UnknownFormat, name_of, unit_of
from spinefast.formats.tabular.columns import Column, Table
from spinefast.formats.tabular.vocabulary import words_of
from spinefast.formats.units import HOURS, HOURS_PER_YEAR, KM
from spinefast.model.availability import loss_of
from spinefast.model.notes import About, Note

FIGURES = ("availability", "unavailability", "mtbf", "cuts")  # any of them says how often something fails
_OWNERS = {"link": (), "node": ("node", "site"), "risk group": ("group", "duct", "srlg")}
_CLOSE = 0.02  # two unavailabilities this near, relatively, agree


def failures(table: Table, kind: str, km: Sequence[float | None] | None = None) -> list[Failures]:
    """Return the figures of each row, which is a `kind`. Only rows with lengths, `km`, can have a cut rate.

    Of several figures in a row the first counts, in the order of FIGURES, and the others must agree with it.
    """

    def own(*roles: str) -> list[Column]:
        return [c for role in roles for c in table.all(role) if c.means.owner in (None, *_OWNERS[kind])]

    columns = own(*FIGURES, "cut rate") if km else own(*FIGURES)
    repair = next(iter(own("mttr")), None)
    if not columns and not (km and repair):
        return [Failures()] * len(table.places)
    hours = _hours(table, repair, "MTTR") if repair else [None] * len(table.places)
    figures = [(column, _figures(table, column, kind)) for column in columns]
    found = []
    for row, repair_hours in enumerate(hours):
        given = [(column, value) for column, values in figures if (value := values[row]) is not None]
        found.append(_settle(table, row, given, repair_hours, km[row] if km else None, kind))
    if derived := [column.title for column in columns if not _is_share(column)]:
        titles = listed(derived) + (f" and {quoted(repair.title)}" if repair else "")
        about = {"link": About.LINK_AVAILABILITY, "node": About.NODE_AVAILABILITY}.get(kind)
        table.records.assumptions.append(Note(f"The failures of {kind}s are from {titles}.", about))
    _warn_of_low(
        table, [math.exp(-(row.loss or 0)) for row in found], f"means that the {kind} is mostly down"
    )
    return found


def slas(table: Table) -> list[float | None]:
    """Return each row's own SLA, if it has one."""
    column = table.first("sla")
    if column is None or not any(re.search(r"\d", name_of(cell)) for cell in column.cells):
        return [None] * len(table.places)  # classes such as "gold" are no figures
    found = shares(table, column, "SLA")
    for row, share in enumerate(found):
        if share is not None and not 0 < share < 1:
            fault = f"SLA {quoted(name_of(column.cells[row]))} is out of range"
            raise table.error(column, row, f"{fault}; give one above 0 and below 100%, such as 99.999%")
    _warn_of_low(table, found, "is a very low SLA")
    return found


def shares(table: Table, column: Column, what: str) -> list[float | None]:
    """Return a column of fractions. A value is a percentage if it is above 1, or it or its title says so."""
    titled = "%" in column.title or not {"pct", "percent", "percentage"}.isdisjoint(words_of(column.title))
    small = titled and what in ("unavailability", "credit")  # so 0.01 is 0.01%, but 0.999 is never 0.999%
    values = table.numbers(column, what, {"%": 1}, ceiling=100, optional=True)
    for row, (value, cell) in enumerate(zip(values, column.cells, strict=True)):
        if value is None or isinstance(cell, Percent):
            continue
        if value > 1 or unit_of(cell) == "%" or (small and not isinstance(cell, UnknownFormat)):
            values[row] = float(f"{value / 100:.15g}")
        elif small:
            table.records.warn(
                f"{quoted(column.title)} was read as fractions, as cells formatted as percentages hold; "
                "if 0.01 there means 0.01%, write it with the sign, or save it as a number in .xlsx"
            )
    return values


def _is_share(column: Column) -> bool:
    return column.means.role in ("availability", "unavailability")


def _figures(table: Table, column: Column, kind: str) -> list[float | None]:
    """Return a column as losses, as cuts a year, or as cuts per 1,000 km a year."""
    role = column.means.role
    if role == "mtbf":
        times = _hours(table, column, "MTBF")
        if 0 in times:
            raise table.error(column, times.index(0), f'MTBF "0" means that the {kind} never works')
        return [None if time is None else HOURS_PER_YEAR / time for time in times]
    if role == "cuts":
        return table.numbers(column, "the number of cuts", optional=True, ceiling=500)
    if role == "cut rate":
        per = re.fullmatch(r"(\d*)(\D+)", column.means.unit or "1000km") or ("", "1000", "km")
        if not column.means.unit or not re.search("y(ea)?r|annu", column.title.casefold()):
            unit = f"{int(per[1] or 1):,} {per[2]}"
            table.records.assumptions.append(f"{quoted(column.title)} is in cuts per {unit} a year.")
        scales = [1000 / (int(per[1] or 1) * KM[per[2]])] * len(table.places)
        return table.numbers(column, "the cut rate", scales=scales, optional=True, ceiling=500)
    found = shares(table, column, role)
    for row, value in enumerate(found):
        if value is not None:
            share = value if role == "availability" else 1 - value
            if not 0 < share <= 1:
                advice = f"a {kind} must work some of the time; give a fraction or a percentage"
                cell = quoted(name_of(column.cells[row]))
                raise table.error(column, row, f"{role} {cell} is out of range: {advice}")
            found[row] = loss_of(share, None if role == "availability" else value)
    return found


def _hours(table: Table, column: Column, what: str) -> list[float | None]:
    if not column.means.unit:
        table.records.assumptions.append(f"{what} is in hours, unless a cell says otherwise.")
    return table.quantities(column, what, HOURS)


def _settle(
    table: Table,
    row: int,
    given: list[tuple[Column, float]],
    hours: float | None,
    km: float | None,
    kind: str,
) -> Failures:
    """Return what a row's figures come to. An MTBF is held as cuts a year."""
    known: list[tuple[Column, float]] = []
    for column, value in given:
        cuts = value if column.means.role != "cut rate" else None if km is None else value * km / 1000
        if _is_share(column):
            known.append((column, value))
        elif cuts is not None and (hours is not None or not _is_share(given[0][0])):
            # Without a repair time, any one shows whether two counts of cuts agree.
            known.append((column, loss_of_cuts(cuts, 1.0 if hours is None else hours)))
    for other in known[1:]:
        _compare(table, row, known[0], other, kind)
    if not given:
        return Failures(repair_hours=hours)
    column, value = given[0]
    if column.means.role == "cut rate":
        return Failures(cut_rate=value, repair_hours=hours)
    if not _is_share(column) and hours is None:
        return Failures(cuts=value)
    loss = known[0][1]
    if loss == math.inf:
        raise table.error(column, row, f"{quoted(column.cells[row])} means that the {kind} never works")
    if hours is None and (cuts := next((v for c, v in given if c.means.role in ("mtbf", "cuts")), None)):
        hours = math.expm1(loss) * HOURS_PER_YEAR / cuts  # what makes the two figures agree
    return Failures(loss, repair_hours=hours)


def _compare(
    table: Table, row: int, first: tuple[Column, float], other: tuple[Column, float], kind: str
) -> None:
    """Refuse two availabilities that differ by more than the rounding of their cells explains."""
    down = [-math.expm1(-loss) for _, loss in (first, other)]
    rounding = _rounding(first[0], row, down[0]) + _rounding(other[0], row, down[1])
    if abs(down[0] - down[1]) <= max(min(rounding, max(down) / 2), _CLOSE * max(down)):
        return
    cells = [
        f"{quoted(column.title)} is {quoted(name_of(column.cells[row]))}" for column, _ in (first, other)
    ]
    fault = f"{cells[0]} and {cells[1]}, which disagree"
    # A link's stated availability may count more causes than its MTBF does.
    if kind == "link" and _is_share(first[0]) and other[0].means.role == "mtbf" and down[0] > down[1]:
        if not any("which disagree" in warning for warning in table.records.warnings):
            table.records.warnings.append(f"{table.places[row]}: {fault}; the lower availability was taken")
    else:
        raise table.error(other[0], row, f"{fault}; correct one, or leave it empty")


def _rounding(column: Column, row: int, unavailability: float) -> float:
    """Return how far half of a cell's last digit moves the unavailability."""
    digits = re.match(r"\d*[.,]?\d+(?:[eE][+-]?\d{1,3})?", name_of(column.cells[row]))
    value = Decimal(digits[0].replace(",", ".") if digits else 0)
    if not value:
        return 0.0
    relative = 0.5 * math.pow(10, 1 - len(value.as_tuple().digits)) / float(value.scaleb(-value.adjusted()))
    return relative * (1 - unavailability if column.means.role == "availability" else unavailability)


def _warn_of_low(table: Table, found: list[float | None], fault: str) -> None:
    if low := [row for row, share in enumerate(found) if (share or 1) < 0.5]:
        table.records.warnings.append(
            f"{table.places[low[0]]}: an availability of {found[low[0]]:g} {fault} "
            f"({counted(len(low), 'such row')}); check the column and its unit"
        )
