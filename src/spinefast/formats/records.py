"""What a reader finds in a file, before any rule is applied. Each `where` is the start of a message."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from spinefast.errors import InputError
from spinefast.formats.assembly.geometry import Point

HOURS_PER_YEAR = 8766.0


@dataclass(slots=True)
class NodeRecord:
    """A node. Links refer to its `id`, and people to its `label`, if it has one.

    `full_name` is only shown: it is what a table calls a site that the links know by a code.
    """

    id: str
    where: str
    label: str = ""
    position: Point | None = None
    availability: float | None = None
    weight: float | None = None
    full_name: str = ""


@dataclass(slots=True)
class LinkRecord:
    """A link, or one direction of it.

    `cuts` is per year and `cut_rate` per 1,000 km a year; either becomes an availability once the repair
    time and the length are settled.
    """

    source: str
    target: str
    where: str
    id: str | None = None
    length_km: float | None = None
    availability: float | None = None
    srlg: tuple[str, ...] = ()
    in_spine: bool = True
    cuts: float | None = None
    cut_rate: float | None = None
    repair_hours: float | None = None
    pin: str | None = None
    hardening_cost: float | None = None

    def with_worse_figures(self, other: "LinkRecord") -> "LinkRecord":
        """Return this direction with the higher cuts, repair time and cost of the two, and either's pin."""
        if self.pin and other.pin and self.pin != other.pin:
            raise InputError(
                f"{other.where}: the pin is {other.pin}, but {self.pin} in the opposite direction; choose one"
            )
        worse: dict[str, Any] = {}
        for name in ("cuts", "cut_rate", "repair_hours", "hardening_cost"):
            given = [value for link in (self, other) if (value := getattr(link, name)) is not None]
            worse[name] = max(given, default=None)
        return replace(self, pin=self.pin or other.pin, **worse)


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
    `group_cuts` has the cuts a year of the groups that lack a repair time. `left_out` has the ends and the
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
    group_availabilities: dict[str, float] = field(default_factory=dict)
    group_cuts: dict[str, float] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)
    gaps: str = ""
    drawn: bool = False  # whether the links are the lines of a map
    snap_km: float | None = None  # asked for: how near the ends of lines must be to join
    keep_inactive: bool = False  # asked for: keep links that are planned or decommissioned
    unread: dict[str, str] = field(default_factory=dict)  # as `Network.unread`
    unused: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def warn(self, message: str) -> None:
        """Note something that may be a misreading."""
        self.warnings.append(f"{self.origin}: {message}")


def availability_of(cuts: float, repair_hours: float) -> float:
    """Return MTBF / (MTBF + MTTR), where the MTBF is a year over the cuts in it."""
    return 1 / (1 + cuts * repair_hours / HOURS_PER_YEAR)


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
