"""How often each service is down, exactly, and how likely one outage is to break its SLA."""

import os
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from spinefast.errors import LimitError
from spinefast.kernels.core.graph import Floats
from spinefast.kernels.risk.needs import ON_BACKUP, ON_BOTH, ON_WORKING, list_needs
from spinefast.model.layout import layout_of
from spinefast.model.risk.figures import Estimate
from spinefast.model.routing.routing import Routing, Tell

_PATHS = ON_WORKING, ON_BACKUP, ON_BOTH
_AT_ONCE = 20_000  # services whose sums by repair time are held together
_BYTES_A_NEED = 16  # at the peak: by service, by element, and a copy in between
_BYTES_A_SERVICE = 2000  # with its record in the JSON
_USUAL_MEMORY = 8e9  # bytes, where the system does not say


class Outages:
    """A routing's services, at the low end of their ranges, where each element has its `repair_hours`."""

    def __init__(self, routing: Routing, repair_hours: Floats, progress: Tell = None) -> None:
        self.repair_hours = repair_hours
        self.loss = layout_of(routing.network).elements.km * routing.network.loss_per_km
        self.odds = np.expm1(np.minimum(self.loss, 50.0))  # of being down, against being up
        self.needs, self.unrouted = _needs(routing, progress)

    @cached_property
    def _down(self) -> list[Floats]:
        """The unavailability of each working path's own part, of the backup's, and of what they share."""
        return [-np.expm1(-loss) for loss in self._sums(self.loss)]

    @cached_property
    def _rates(self) -> list[Floats]:
        """The failures an hour of those three parts, while they are up."""
        return self._sums(self.odds / self.repair_hours)

    @cached_property
    def unavailability(self) -> Floats:
        """The share of time that each service is down."""
        working, backup, shared = self._down
        return np.where(self.unrouted, 1.0, shared + (1 - shared) * working * backup)

    @cached_property
    def per_hour(self) -> Floats:
        """The outages an hour: the shared part fails while a path is up, or the last path does."""
        (working, backup, shared), (working_rate, backup_rate, shared_rate) = self._down, self._rates
        last_path = working_rate * (1 - working) * backup + backup_rate * (1 - backup) * working
        return (1 - shared) * (shared_rate * (1 - working * backup) + last_path)

    def rare_misses(self, period_hours: Floats, allowed_hours: Floats) -> Estimate:
        """Return the chance that a period is missed, as if outages came one at a time.

        An outage begins with one shared element, or with one on each path, and ends with the first repair.
        The error bounds what that leaves out: a third fault, and a second outage in the period.
        """
        times, kind = np.unique(self.repair_hours, return_inverse=True)
        odds = csr_array((self.odds, (np.arange(len(kind)), kind)), shape=(len(kind), len(times)))
        terms, term = np.unique(np.column_stack((period_hours, allowed_hours)), axis=0, return_inverse=True)
        value, longest = np.zeros(len(term)), np.zeros(len(term))
        for span in self._spans():
            working, backup, shared = ((_on(self.needs[span], path) @ odds).toarray() for path in _PATHS)
            longest[span] = ((working + backup + shared > 0) * times).max(axis=1)
            for number in np.unique(term[span]):
                rows = np.flatnonzero(term[span] == number)
                alone, together = (
                    _long_outages(rate, *terms[number])
                    for rate in (1 / times, np.add.outer(1 / times, 1 / times))
                )
                value[span.start + rows] = shared[rows] @ alone + (
                    (working[rows] @ together) * backup[rows]
                ).sum(axis=1)
        outages = self.per_hour * period_hours + self.unavailability
        crowding = 2 * (sum(self._rates) * longest + sum(self._down))
        error = np.where(self.unrouted, 0.0, outages * (crowding + outages))
        return Estimate(np.where(self.unrouted, 1.0, np.minimum(value, 1.0)), error)

    def _sums(self, per_element: Floats) -> list[Floats]:
        return [
            np.concatenate([_on(self.needs[span], path) @ per_element for span in self._spans()])
            for path in _PATHS
        ]

    def _spans(self) -> Iterator[slice]:
        return (slice(first, first + _AT_ONCE) for first in range(0, len(self.unrouted), _AT_ONCE))


def usable_memory() -> float:
    """Return the bytes that the services may take: half of the machine's."""
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2
    except (AttributeError, ValueError, OSError):
        return _USUAL_MEMORY / 2


def _check_room(services: int, needs: float) -> None:
    wanted, room = _BYTES_A_SERVICE * services + _BYTES_A_NEED * needs, usable_memory()
    if wanted > room or needs >= 2**31:
        raise LimitError(
            f"the risk of {services:,} services needs about {wanted / 1e9:.2g} GB, which is too much for "
            "this machine; list the services that matter with --demands"
        )


def _long_outages(repairs_per_hour: Floats, period_hours: float, allowed_hours: float) -> Floats:
    """Return how many outages a period has more than the allowed hours of, for odds of 1 on their cause."""
    starts = 1 + (period_hours - allowed_hours) * repairs_per_hour  # the 1 is an outage that is under way
    expected: Floats = starts * np.exp(-allowed_hours * repairs_per_hour)
    return expected


def _on(needs: Any, path: int) -> Any:
    return csr_array((needs.data == path, needs.indices, needs.indptr), shape=needs.shape)


def _needs(routing: Routing, progress: Tell) -> tuple[Any, "np.ndarray"]:
    """Return [service, element]: the paths that the element takes down; and the services with no path."""
    _check_room(len(routing), 0)
    elements = layout_of(routing.network).elements_but_sound_nodes
    marks, blocks, unrouted = np.zeros(len(elements.km) + 1, np.int64), [], np.empty(len(routing), bool)
    for span, pairs in routing.blocks(progress):
        room, starts = (
            int(np.diff(elements.start)[pairs.links].sum()),
            np.zeros(span.stop - span.start + 1, np.int64),
        )
        element, path = np.empty(room, np.uint32), np.empty(room, np.uint8)
        list_needs(elements, pairs, marks, np.empty(4), starts[1:], element, path)
        listed = path[: starts[-1]].copy(), element[: starts[-1]].astype(np.int32), starts.astype(np.int32)
        blocks.append(csr_array(listed, shape=(len(starts) - 1, len(elements.km))))
        unrouted[span] = np.diff(pairs.starts)[::2] == 0
        _check_room(len(routing), sum(block.nnz for block in blocks))
    return vstack(blocks, format="csr"), unrouted
