"""Two routings of the same services, and what differs between them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spinefast.model.audit_document import comparison_document
from spinefast.model.given_routes import GivenRoutes, audit_of
from spinefast.model.routing.paths import differing
from spinefast.model.shown import Shown


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Shown):
    """Two routings, judged on one network for the same services.

    Attributes:
        old: The first one's routes and figures.
        new: Those of the second.
    """

    old: GivenRoutes
    new: GivenRoutes

    @property
    def moved(self) -> int:
        """The number of services whose working path differs."""
        return len(self.moved_services)

    @cached_property
    def moved_services(self) -> tuple[tuple[str | None, str, str], ...]:
        """The (service, source, target) of each of them."""
        old, new = audit_of(self.old), audit_of(self.new)
        nodes, moved = (
            new.problem.network.nodes,
            new.services.take(np.flatnonzero(differing(old.paths, new.paths)[0])),
        )
        return tuple(
            (name, nodes[a], nodes[b])
            for name, a, b in zip(moved.id, moved.source, moved.target, strict=True)
        )

    @property
    def links_added(self) -> tuple[str, ...]:
        """The ids of the links that new working paths use, and no old one does."""
        return _only_in(self.new, self.old)

    @property
    def links_dropped(self) -> tuple[str, ...]:
        """The ids of the links that old working paths use, and no new one does."""
        return _only_in(self.old, self.new)

    def to_dict(self) -> dict[str, Any]:
        """Return the comparison in format 1, ready for JSON."""
        return comparison_document(self, routes=False)

    def __repr__(self) -> str:
        return f"<Comparison of {self.old.name!r} and {self.new.name!r}: {self.moved} moved>"


def _only_in(routes: GivenRoutes, others: GivenRoutes) -> tuple[str, ...]:
    only = np.setdiff1d(audit_of(routes).working_links, audit_of(others).working_links)
    return tuple(routes.problem.network.links[link].id for link in only)
