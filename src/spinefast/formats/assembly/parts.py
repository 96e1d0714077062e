"""The parts of a map that is not connected, and where they come nearest."""

from collections.abc import Sequence
from typing import NamedTuple

from spinefast.errors import InputError
from spinefast.model.network import Link, Network


class Parts(NamedTuple):
    """A map in pieces. As a `Network` is connected, this one ends with a stand-in link for each gap."""

    network: Network
    nodes: list[list[str]]  # of each part, the largest first

    @property
    def links(self) -> tuple[Link, ...]:
        """The map's own links."""
        return self.network.links[: 1 - len(self.nodes)]


class DisconnectedMapError(InputError):
    """A map is not connected. All else about it could be read, and is in `parts`."""

    parts: Parts


def stand_ins(parts: Sequence[Sequence[str]], ids: Sequence[str]) -> list[Link]:
    """Return links that tie each part to the first, with ids longer than any of these."""
    stem = "gap".ljust(max(map(len, ids)), "_")
    return [Link(f"{stem}{k}", parts[0][0], part[0], 1.0, 1e-9) for k, part in enumerate(parts[1:])]
