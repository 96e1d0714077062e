"""A service as users hold it: a `Demand` that carries the other cells of its row."""

import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from spinefast.errors import InputError, number, one_of
from spinefast.model.availability import parse_availability
from spinefast.model.layout import layout_of
from spinefast.model.network import UNITS, Demand, Network

MAX_WEIGHT = 1e30
UNPROTECTED, PROTECTED = "none", "protected"
PERIODS = {"month": 1 / 12, "quarter": 1 / 4, "year": 1.0}  # in years


class Cell(NamedTuple):
    """A column in which a row may have nothing."""

    called: str
    check: Callable[[str, Any], object]
    merge: Callable[[Any, Any], object] = lambda first, second: first  # for two rows of one service


def _word(*words: str) -> Callable[[str, Any], str]:
    return lambda what, word: one_of(what, word, words)


CELLS = {
    "id": Cell("id", lambda what, name: str(name)),
    "class_name": Cell("class", lambda what, name: str(name)),
    "protection": Cell("protection", _word(UNPROTECTED, PROTECTED)),
    "sla": Cell("SLA", parse_availability, max),
    "max_latency": Cell("max latency", number, min),
    "period": Cell("period", _word(*PERIODS), lambda *periods: min(periods, key=PERIODS.__getitem__)),
    "penalty": Cell("penalty", lambda what, amount: number(what, amount, most=MAX_WEIGHT), operator.add),
    "unit": Cell("unit", _word(*UNITS)),
}


class Service(Demand):
    """One row of the table. It is the `Demand` that users see, and takes its other cells wherever it goes."""

    cells: dict[str, Any]

    def _replace(self, /, **changes: Any) -> Demand:  # type: ignore[override]
        return service(*Demand(*self)._replace(**changes), **self.cells)

    __replace__ = _replace  # type: ignore[assignment, unused-ignore]

    def __repr__(self) -> str:
        return repr(Demand(*self))


def service(source: str, target: str, weight: float = 1.0, **cells: Any) -> Demand:
    """Return a row with these cells in the optional columns, such as `sla`. A cell of None is empty."""
    given = cells and {name: cells[name] for name in CELLS if cells.get(name) is not None}
    if not given:
        return Demand(source, target, weight)
    row = Service(source, target, weight)
    row.cells = given
    return row


def cells_of(row: object) -> dict[str, Any]:
    """Return the cells that a row fills in the optional columns. A plain row's fourth value is its SLA."""
    if type(row) is Demand:  # the usual row, in tables of a million
        return {}
    if isinstance(row, Service):
        return row.cells
    return {"sla": row[3]} if isinstance(row, tuple | list) and len(row) == 4 and row[3] is not None else {}


def service_record(row: Demand) -> dict[str, Any]:
    """Describe a row, as saved files do. `service(**record)` gives it back."""
    return Demand(*row[:3])._asdict() | cells_of(row)


def checked_rows(network: Network, rows: Iterable[object]) -> tuple[Demand, ...]:
    """Return the rows that have a positive weight, with the nodes' own names and each cell checked."""
    node, checked = layout_of(network).node, []
    for row in rows:
        if isinstance(row, str) or not isinstance(row, Sequence) or len(row) not in (2, 3, 4):
            raise InputError(f"a demand must be (source, target, weight), perhaps with an SLA, not {row!r}")
        source, target, weight = (*row, 1.0)[:3]
        which = f"of demand {source} to {target}"
        weight = number(f"the weight {which}", weight, most=MAX_WEIGHT)
        ends = network.nodes[node(source)], network.nodes[node(target)]
        if weight == 0:
            continue
        if ends[0] == ends[1]:
            raise InputError(f'a demand joins "{source}" to itself; remove it')
        cells = {
            name: CELLS[name].check(f"the {CELLS[name].called} {which}", cell)
            for name, cell in cells_of(row).items()
        }
        checked.append(service(ends[0], ends[1], weight, **cells))
    return tuple(checked)


def merging_notes(rows: Sequence[Demand]) -> list[str]:
    """Say which rows are added up into one service, and if they are read as a traffic matrix."""
    ids = [cells_of(row).get("id") for row in rows]
    services = {(frozenset(row[:2]), name) for row, name in zip(rows, ids, strict=True)}
    if len(services) == len(rows):
        return []
    named, count = any(ids), f"{len(services):,} service{'s' * (len(services) > 1)}"
    notes = [f"Rows of one pair{' and id' * named} are added up: {len(rows):,} rows make {count}."]
    if not named and len({row[:2] for row in rows}) > len(services):
        notes.append("Some pairs are listed both ways, as in a traffic matrix, so each row is one-way.")
    return notes


def promised_rows(network: Network) -> tuple[Demand, ...]:
    """Return those of the network's own services that have an SLA."""
    return checked_rows(network, (row for row in network.demands if "sla" in cells_of(row)))
