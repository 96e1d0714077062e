"""What a reader finds in a file, before any rule is applied. Each `where` is the start of a message."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from spinefast.errors import InputError
from spinefast.formats.assembly.geometry import Point
from spinefast.formats.fields import RECORD_FIELDS, Field
from spinefast.formats.units import HOURS_PER_YEAR
from spinefast.model.availability import loss_of, series_loss


@dataclass(slots=True)
class NodeRecord:
    """A node. Links refer to its `id`, and people to its `label`, if it has one.

    `full_name` is only shown: it is what a table calls a site that the links know by a code.
    """

    id: str
    where: str
    label: str = ""
    position: Point | None = None
    loss: float | None = None
    weight: float | None = None
    full_name: str = ""
    repair_hours: float | None = None
    passive: bool = False  # a splice or a fork of a map, which has no traffic of its own


@dataclass(slots=True)
class LinkRecord:
    """A link, or one direction of it.

    `cuts` is per year and `cut_rate` per 1,000 km a year; either becomes a loss once the repair
    time and the length are settled.
    """

    source: str
    target: str
    where: str
    id: str | None = None
    length_km: float | None = None
    loss: float | None = None
    srlg: tuple[str, ...] = ()
    in_spine: bool = True
    cuts: float | None = None
    cut_rate: float | None = None
    repair_hours: float | None = None
    pin: str | None = None
    hardening_cost: float | None = None
    capacity: float | None = None
    capacity_unit: str | None = None
    latency_ms: float | None = None
    name: str = ""  # what a map calls it, which is shown in place of a UUID
    route: Sequence[list[Point]] = ()  # the parts of its line on a map

    def merged(self, other: "LinkRecord") -> "LinkRecord":
        """Return one link for this direction and the other."""
        values: dict[str, Any] = {}
        for item in RECORD_FIELDS:
            given = [value for link in (self, other) if (value := getattr(link, item.name)) is not None]
            try:
                values[item.name] = item.merge(given) if given else None
            except ValueError:
                fault = f"the {item.role} is {given[1]}, but {given[0]} in the opposite direction"
                raise InputError(f"{other.where}: {fault}; choose one") from None
        return replace(self, id=self.id or other.id, **values)

    def wholes(self) -> list[Field]:
        """Return its fields that are figures for the whole link, which its parts would share."""
        return [item for item in RECORD_FIELDS if item.total and getattr(self, item.name) is not None]

    def part(self, share: float) -> "LinkRecord":
        """Return the link with this share of each figure that is for the whole of it."""
        parts: dict[str, Any] = {
            item.name: item.total([getattr(self, item.name) * share]) for item in self.wholes() if item.total
        }
        return replace(self, **parts)


class Failures(NamedTuple):
    """A loss and a repair time. Cuts stand in for a loss that needs a repair time or a length."""

    loss: float | None = None
    cuts: float | None = None
    cut_rate: float | None = None
    repair_hours: float | None = None


@dataclass(slots=True)
class DemandRecord:
    """Traffic from one node to another. `cells` has what it fills of the optional columns of services."""

    source: str
    target: str
    where: str
    weight: float
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass
class Records:
    """The content of a file, which messages call `origin`.

    `nodes` is None where the links alone name them. `directed` and `coordinates` are None where the file
    does not say. `unitless` is the title of the lengths if they were taken as km for want of a unit.
    `loss_per_km` is the length model that a saved network came with. `left_out` has the ends and the
    groups of the links that were left out as inactive. `gaps` is what a map's reader knows of why it may
    not be connected.
    """

    origin: str
    nodes: list[NodeRecord] | None = None
    links: list[LinkRecord] = field(default_factory=list)
    demands: list[DemandRecord] = field(default_factory=list)
    directed: bool | None = None
    coordinates: str | None = None
    unitless: str | None = None
    groups: dict[str, Failures] = field(default_factory=dict)
    classes: dict[str, dict[str, Any]] = field(default_factory=dict)  # the terms of each class of services
    loss_per_km: float | None = None
    left_out: set[str] = field(default_factory=set)
    gaps: str = ""
    inventory: str = ""  # "circuits" or "cables", if each row is one such, and so never half of a link
    drawn: bool = False  # whether the links are the lines of a map
    route_coordinates: str | None = None  # the kind of the links' routes
    snap_km: float | None = None  # asked for: how near the ends of lines must be to join
    keep_inactive: bool = False  # asked for: keep links that are planned or decommissioned
    unread: dict[str, str] = field(default_factory=dict)  # as `Network.unread`
    emptied: list[str] = field(default_factory=list)  # what was read as empty, and may explain an error
    unused: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Note something that may be a misreading."""
        self.warnings.append(f"{self.origin}: {message}")


def loss_of_cuts(cuts: float, repair_hours: float) -> float:
    """Return the loss of MTBF / (MTBF + MTTR), where the MTBF is a year over the cuts in it."""
    down_to_up = cuts * repair_hours / HOURS_PER_YEAR
    return loss_of(1 / (1 + down_to_up), down_to_up / (1 + down_to_up))


def in_series(parts: Sequence[Failures | NodeRecord | LinkRecord]) -> Failures:
    """Return the figures of what is down when any part is. Its repair time is the mean over the failures."""
    failing = [(part.loss, part.repair_hours) for part in parts if part.loss is not None]
    loss = series_loss([loss for loss, _ in failing])
    times = {hours for _, hours in failing}
    if len(times) == 1 or not loss or not all(hours for own, hours in failing if own):
        return Failures(loss, repair_hours=times.pop() if len(times) == 1 else None)
    return Failures(loss, repair_hours=loss / sum(own / hours for own, hours in failing if own and hours))


def quoted(value: object) -> str:
    """Return a user's text as a message shows it: in quotes, short, and with no control character."""
    text = str(value)
    shown = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text[:60])
    return f'"{shown}..."' if len(text) > 60 else f'"{shown}"'


def listed(names: Collection[str], most: int = 20) -> str:
    """Return the first names in quotes, and how many more there are."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quoted, islice(names, most))) + rest


def counted(count: int, noun: str) -> str:
    """Return "1 link" or "2 links"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
