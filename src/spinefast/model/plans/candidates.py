"""Links that can be built, and the network that has some of them."""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

from spinefast.errors import InputError, number
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.plans.levels import MAX_AMOUNT
from spinefast.model.problem import Problem

_SAVED = [item.name for item in fields(Link) if item.name not in ("id", "route", "srlg")]


class Candidate(NamedTuple):
    """A link that the network lacks, and what building it costs."""

    link: Link
    cost: float


def checked_candidates(network: Network, rows: object) -> tuple[Candidate, ...]:
    """Return rows of (link, cost) as candidates for a network."""
    if not isinstance(rows, Iterable):
        raise InputError(f"--candidates takes a table's path, or rows of (Link, cost), not {rows!r:.60}")
    candidates = []
    for row in rows:
        if not (isinstance(row, Sequence) and len(row) == 2 and isinstance(row[0], Link)):
            raise InputError(f"a candidate is (Link, cost), not {row!r:.60}")
        link = row[0]
        if link.id in layout_of(network).link_index:
            raise InputError(f"{network.name} already has a link {link.id}; give the candidate another id")
        if link.pin == "keep":
            raise InputError(f"candidate {link.id} is pinned to keep; add it to the network, or drop the pin")
        candidates.append(
            Candidate(link, number(f"the cost of candidate {link.id}", row[1], most=MAX_AMOUNT))
        )
    if not candidates:
        raise InputError("--candidates lists no link; give at least one, or leave it out")
    return tuple(candidates)


def with_links(problem: Problem, links: Sequence[Link]) -> Problem:
    """Return the problem on a network that also has these links, after its own."""
    network = problem.network
    return replace(problem, network=replace(network, links=(*network.links, *links))) if links else problem


def built_record(link: Link, cost: float) -> Document:
    """Describe a link that is built, with all that it takes to add it to a network again."""
    known = {name: getattr(link, name) for name in _SAVED if getattr(link, name) is not None}
    return {"link": link.id, "cost": cost, **known, "srlg": list(link.srlg)}


def saved_candidate(record: Document) -> Candidate:
    """Return what `built_record` described."""
    known: dict[str, Any] = {name: record[name] for name in _SAVED if name in record}
    link = Link(str(record["link"]), srlg=tuple(record["srlg"]), **known)
    return Candidate(link, number("a cost", record["cost"]))
