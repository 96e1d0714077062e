"""From the records of demands to services: their classes' terms, and the penalties of their fees."""

from collections.abc import Mapping, Sequence
from typing import Any

from spinefast.errors import suggestion
from spinefast.formats.assembly.spelling import fold
from spinefast.formats.records import DemandRecord, Records, counted, quoted
from spinefast.model.network import Demand
from spinefast.model.service_rows import PERIODS, merging_notes, service

_PROMISES = ("class_name", "protection", "max_latency", "period")


def services(demands: Sequence[DemandRecord], records: Records) -> tuple[Demand, ...]:
    """Return a row for each record. What it lacks comes from its class, among those of the records."""
    cells = _with_classes(demands, records)
    _add_penalties(cells, records)
    _warn_of_clashes(demands, cells, records)
    rows = tuple(service(d.source, d.target, d.weight, **own) for d, own in zip(demands, cells, strict=True))
    records.assumptions += merging_notes(rows)
    return rows


def _with_classes(demands: Sequence[DemandRecord], records: Records) -> list[dict[str, Any]]:
    cells, unknown = [], dict[str, str]()
    for demand in demands:
        own = {name: cell for name, cell in demand.cells.items() if cell is not None}
        terms = records.classes.get(fold(own["class_name"])) if "class_name" in own else {}
        if terms is None:
            unknown.setdefault(own["class_name"], demand.where)
        cells.append(terms | own | {"class_name": terms["class_name"]} if terms else own)
    known = [terms["class_name"] for terms in records.classes.values()]
    for name, where in list(unknown.items())[:5] if known else ():
        hint = suggestion(name, known) or "; add it to them"
        records.warnings.append(
            f"{where}: class {quoted(name)} is not among the classes, so it sets no terms{hint}"
        )
    if unknown and not known and not any("sla" in own for own in cells):
        records.unused.append("The services' classes set no terms; to give them some, use --classes FILE.")
    return cells


def _add_penalties(cells: list[dict[str, Any]], records: Records) -> None:
    """A penalty is the credit's share of the fees of one period. A fee that names none is that of one."""
    charged = [own for own in cells if "fee" in own and "penalty" not in own]
    credited = [own for own in charged if "credit" in own]
    for own in credited:
        period = own.get("period", "month")
        fees = PERIODS[period] / PERIODS[own.get("fee_period", period)]
        own["penalty"] = float(f"{own['fee'] * fees * own['credit']:.15g}")
    if credited:
        records.assumptions.append(
            f"The penalty of {counted(len(credited), 'service')} is its credit times its fee for one period."
        )
    if idle := len(charged) - len(credited):
        records.unused.append(
            f"The fee of {counted(idle, 'service')}; to make a penalty of it, give its class a credit."
        )


def _warn_of_clashes(
    demands: Sequence[DemandRecord], cells: Sequence[Mapping[str, Any]], records: Records
) -> None:
    """Warn of rows that become one service though their terms differ, and of an id with two pairs of ends."""
    terms: dict[object, list[object]] = {}
    ends: dict[str, frozenset[str]] = {}
    faults: dict[str, str] = {}
    for demand, own in zip(demands, cells, strict=True):
        pair, promises = frozenset((demand.source, demand.target)), [own.get(name) for name in _PROMISES]
        if terms.setdefault((pair, own.get("id")), promises) != promises:
            faults.setdefault(
                "terms",
                f"{demand.where}: the row is added to an earlier one between the same nodes, with the "
                "stricter terms of the two; to keep them apart, give each its own id in a column service",
            )
        if "id" in own and ends.setdefault(own["id"], pair) != pair:
            faults.setdefault(
                "id",
                f"{demand.where}: an earlier service between other nodes has the id {quoted(own['id'])} too; "
                "both were kept, but give each its own",
            )
    records.warnings += faults.values()
