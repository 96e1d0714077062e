"""Checks on the arguments of functions that take a network."""

from spinefast.errors import InputError
from spinefast.model.network import Network


def require_network(network: object) -> None:
    """Refuse anything but a network."""
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, not {network!r:.60}; get one from load or from_networkx")


def two_nodes(network: Network, source: object, target: object) -> tuple[int, int]:
    """Return the numbers of a path's two ends."""
    require_network(network)
    first, second = network._node(source), network._node(target)
    if first == second:
        raise InputError(f'a path joins two nodes, and both ends are "{source}"; name another one')
    return first, second
