"""The failure model of a network: from what its source says, and the options that fill the gaps."""

import contextlib
import contextvars
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from spinefast.errors import InputError, number
from spinefast.formats.records import (
    LinkRecord,
    NodeRecord,
    Records,
    counted,
    listed,
    loss_of_cuts,
)
from spinefast.formats.units import HOURS_PER_YEAR
from spinefast.model.availability import (
    REFERENCE_AVAILABILITY,
    REFERENCE_KM,
    loss_of,
    loss_per_km,
    parse_availability,
)
from spinefast.model.network import MAX_KM
from spinefast.model.notes import About, Note

_MOST = 1e6  # cuts per 1,000 km a year, or hours to repair
_timing = contextvars.ContextVar("timing", default=False)


@dataclass(frozen=True)
class FailureOptions:
    """The options of `load` that say how often things fail."""

    reference_availability: float = REFERENCE_AVAILABILITY
    reference_km: float = REFERENCE_KM
    cut_rate: float | None = None
    repair_hours: float | None = None
    node_availability: float | str | None = None

    def __post_init__(self) -> None:
        if number("the reference availability", self.reference_availability, most=1.0) in (0, 1):
            raise InputError("the reference availability must be above 0 and below 1")
        if number("the reference length", self.reference_km, most=MAX_KM) == 0:
            raise InputError("the reference length must be above 0")
        for what, value in (("the cut rate", self.cut_rate), ("the repair time", self.repair_hours)):
            if value is not None:
                number(what, value, least=1 / _MOST, most=_MOST)
        if self.default_node_availability == 0:
            raise InputError("the node availability must be above 0: a node must work some of the time")
        references = self.reference_availability, self.reference_km
        if self.cut_rate is not None and references != (REFERENCE_AVAILABILITY, REFERENCE_KM):
            raise InputError(
                "--cut-rate sets the length model, and so do --reference-availability and --reference-km; "
                "give only one of the two"
            )

    @property
    def default_node_availability(self) -> float:
        """The availability of a node that has none of its own."""
        given = self.node_availability
        return 1.0 if given is None else parse_availability("the node availability", given)

    def repair_time(self, own: float | None) -> float | None:
        """Return an element's own repair time, or else that of the options."""
        return float(self.repair_hours) if own is None and self.repair_hours is not None else own

    def loss_per_km(self, saved: float | None) -> float:
        """Return the length model: that of the options, or else the one `saved` with the network, if any."""
        references = self.reference_availability, self.reference_km
        if saved and self.cut_rate is None and references == (REFERENCE_AVAILABILITY, REFERENCE_KM):
            return saved
        if self.cut_rate is None or self.repair_hours is None:
            return loss_per_km(*references)
        return float(self.cut_rate) * float(self.repair_hours) / (1000 * HOURS_PER_YEAR)


@contextlib.contextmanager
def using_repair_times() -> Iterator[None]:
    """Read networks for work that needs repair times, so that none is said to go unused."""
    token = _timing.set(True)
    try:
        yield
    finally:
        _timing.reset(token)


def apply_cuts(links: list[LinkRecord], options: FailureOptions, records: Records) -> None:
    """Turn cuts a year into availabilities, and tell of the figures that lack their other half.

    It comes before lengths are measured, since a link with an availability needs none.
    """
    bare = [link for link in links if (link.loss, link.cuts, link.cut_rate) == (None, None, None)]
    timed = [link for link in bare if link.repair_hours is not None]
    if options.cut_rate is None:
        _tell_of_halves([] if _timing.get() else timed, "MTTR", "--cut-rate R", records)
    elif not bare:
        records.warn("--cut-rate was not used for any link, since each has a figure of its own")
    elif timed:
        for link in timed:
            link.cut_rate = float(options.cut_rate)
        rate = f"{options.cut_rate:g} cuts per 1,000 km a year"
        records.assumptions.append(
            Note(
                f"The cut rate, {rate}, went to {counted(len(timed), 'link')} with an MTTR.",
                About.LINK_AVAILABILITY,
            )
        )
    counted_links = [link for link in links if link.cuts is not None or link.cut_rate is not None]
    untimed = [link for link in counted_links if link.repair_hours is None]
    if options.repair_hours is not None:
        for link in untimed:
            link.repair_hours = float(options.repair_hours)
        if untimed:
            time = f"{options.repair_hours:g} h"
            records.assumptions.append(f"The repair time, {time}, went to {counted(len(untimed), 'link')}.")
        elif options.cut_rate is None and not _untimed_groups(records) and not _timing.get():
            records.warn(
                "--repair-hours was not used for any availability: it serves --cut-rate, "
                "or cuts that have no MTTR"
            )
    elif options.cut_rate is not None and len(timed) < len(bare):
        raise InputError("--cut-rate needs the time that a repair takes; give --repair-hours H")
    else:
        _tell_of_halves(untimed, "cuts or MTBF", "--repair-hours H", records)
    for link in counted_links:
        _lower(link, link.cuts)
    for link in links:
        link.repair_hours = options.repair_time(link.repair_hours)


def apply_cut_rates(links: list[LinkRecord], options: FailureOptions, records: Records) -> None:
    """Turn cuts per 1,000 km a year into availabilities, and say where each link's comes from."""
    for link in links:
        if link.cut_rate is not None and link.length_km is not None:
            _lower(link, link.cut_rate * link.length_km / 1000)
    if own := sum(link.loss is not None for link in links):
        records.assumptions.append(
            Note(f"The file gives the availability of {counted(own, 'link')}.", About.LINK_AVAILABILITY)
        )
    if own < len(links):
        model = (
            f"follows from length: a link of {options.reference_km:g} km is up "
            f"{100 * options.reference_availability:.12g}% of the time"
        )
        if (saved := records.loss_per_km) == options.loss_per_km(saved) != options.loss_per_km(None):
            model = "follows the length model that was saved with the network"
        elif options.cut_rate is not None:
            model = (
                f"follows from {options.cut_rate:g} cuts per 1,000 km a year, "
                f"and {options.repair_hours:g} h to repair each"
            )
        records.assumptions.append(
            Note(f"The availability of {counted(len(links) - own, 'link')} {model}.", About.LINK_AVAILABILITY)
        )


def node_failures(nodes: list[NodeRecord], options: FailureOptions, records: Records) -> dict[str, Any]:
    """Return the nodes' losses and the repair times of those that fail, as keywords of `Network`."""
    default = options.default_node_availability
    if own := sum(node.loss is not None for node in nodes):
        records.assumptions.append(
            Note(f"The file gives the availability of {counted(own, 'node')}.", About.NODE_AVAILABILITY)
        )
    if own < len(nodes) and (own or default < 1):
        records.assumptions.append(
            Note(
                f"The availability of {counted(len(nodes) - own, 'node')} is {default:.15g}.",
                About.NODE_AVAILABILITY,
            )
        )
    losses = [loss_of(default) if node.loss is None else node.loss for node in nodes]
    hours = [
        options.repair_time(n.repair_hours) if loss else None for n, loss in zip(nodes, losses, strict=True)
    ]
    return {"node_losses": losses, "node_repair_hours": hours}


def group_failures(links: list[LinkRecord], options: FailureOptions, records: Records) -> dict[str, Any]:
    """Return the same for those of the links' groups whose availability is given."""
    if options.repair_hours is None and (untimed := _untimed_groups(records)):
        which = f"cuts or MTBF of the risk groups {listed(untimed, 5)}"
        records.unused.append(f"The {which}; to use them, give an MTTR or --repair-hours H.")
        records.warn(f"the {which} were ignored; give an MTTR or --repair-hours H")
    used, losses, times = {group for link in links for group in link.srlg}, {}, {}
    for name, (loss, cuts, _, hours) in records.groups.items():
        if cuts is not None and options.repair_hours is not None:
            loss, hours = loss_of_cuts(cuts, options.repair_hours), None
        if loss is None or name not in used:
            continue
        if loss == math.inf:
            raise InputError(
                f"{records.origin}: the risk group {listed([name])} never works; check its figures"
            )
        losses[name] = loss
        if (hours := options.repair_time(hours)) is not None:
            times[name] = hours
    if losses:
        records.assumptions.append(
            f"{len(losses):,} of {counted(len(used), 'risk group')} can fail as a whole."
        )
    return {"group_losses": losses, "group_repair_hours": times}


def _untimed_groups(records: Records) -> list[str]:
    return [name for name, figures in records.groups.items() if figures.cuts is not None]


def _lower(link: LinkRecord, cuts: float | None) -> None:
    if cuts is not None and link.repair_hours is not None:
        loss = loss_of_cuts(cuts, link.repair_hours)
        if not loss < math.inf:
            raise InputError(
                f"{link.where}: with {cuts:g} cuts a year, the link never works; check its figures"
            )
        link.loss = max(loss, link.loss or 0.0)  # its opposite direction may have had one


def _tell_of_halves(links: list[LinkRecord], given: str, flag: str, records: Records) -> None:
    if links:
        records.unused.append(f"The {given} of {counted(len(links), 'link')}; to use that, give {flag}.")
        records.warnings.append(
            f"{links[0].where}: cuts or MTBF count only together with an MTTR, and one of them is missing "
            f"({counted(len(links), 'such link')}); fill it in, or give {flag}"
        )
