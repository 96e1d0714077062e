"""The repair times that a risk rests on, and what else it assumes, in words."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.keywords import worded
from spinefast.model.factors import improves
from spinefast.model.failures.elements import element_names
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.services import Services

REPAIR_HOURS = 12.0  # of an element that has none, unless the caller gives another
_MOST_TIMES = 3  # that are listed for one kind of element
_EFFECTS = {"cuts": "cuts rarer", "repair": "repairs faster"}
_NOUNS = {"link": "link", "node": "node", "group": "risk group"}


def repair_times(network: Network, assumed: float, factors: Mapping[str, float] | None = None) -> Floats:
    """Return each element's hours to repair, its own or else those assumed, after the levels' `factors`."""
    layout = layout_of(network)
    hours = np.where(layout.repair_hours > 0, layout.repair_hours, assumed)
    for link, factor in (factors or {}).items():
        hours[layout.link_index[link]] /= factor if improves(factor) == "repair" else 1.0
    return hours


def level_assumptions(factors: Mapping[str, float]) -> Iterator[tuple[str, str]]:
    """Say on how many links a plan's levels make cuts rarer, and on how many they make repairs faster."""
    kinds = Counter(map(improves, factors.values()))
    if kinds:
        effects = (
            f"{_EFFECTS[kind]} on {_counted(number, 'link')}" for kind, number in sorted(kinds.items())
        )
        yield "Levels", f"make {' and '.join(effects)}"


def risk_assumptions(network: Network, services: Services, given: float | None) -> Iterator[tuple[str, str]]:
    """State the repair times, the ducts of unknown availability, and the penalties that are not known."""
    layout, assumed = layout_of(network), given or REPAIR_HOURS
    kinds = np.array([kind for kind, _ in element_names(network)])
    hours, fails = repair_times(network, assumed), layout.elements.km > 0
    times = [_times(hours[fails & (kinds == kind)], noun) for kind, noun in _NOUNS.items()]
    yield "Repair times", "; ".join(filter(None, times)) or "nothing fails"
    lacking = Counter(kinds[fails & ~(layout.repair_hours > 0)].tolist())
    if given is not None and (hours[fails] == given).any():
        yield (
            "Assumed",
            worded(f"{given:g} h, from --repair-hours, to repair whatever has no MTTR of its own"),
        )
    elif lacking:
        which = " and ".join(_counted(number, _NOUNS[kind]) for kind, number in lacking.items())
        yield (
            "Assumed",
            worded(f"{assumed:g} h to repair {which} with no MTTR; change it with --repair-hours"),
        )
    yield (
        "Times",
        "up times and repair times are exponential; a year has 8,766 h, and a month a twelfth of it",
    )
    if ducts := sum(
        len(links) > 1 and name not in layout.group_loss for name, links in layout.groups.items()
    ):
        which = _counted(ducts, "risk group")
        words = f"{which} of unknown availability: the figures take the low end, where a link in a group "
        yield "Unknown ducts", f"{words}that both paths use takes down both"
    promised = services.sla > 0
    if 0 < (unpriced := int(np.isnan(services.penalty[promised]).sum())) < promised.sum():
        yield "Left out", f"the penalties of {_counted(unpriced, 'SLA')}, which are not known"


def _times(hours: Floats, noun: str) -> str:
    times, counts = np.unique(hours, return_counts=True)
    if len(times) > _MOST_TIMES:
        return f"{times[0]:.4g} to {times[-1]:.4g} h for {_counted(len(hours), noun)}"
    return ", ".join(f"{time:.4g} h for {_counted(n, noun)}" for time, n in zip(times, counts, strict=True))


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * int(number != 1)}"
