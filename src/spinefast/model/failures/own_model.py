"""A network with availabilities that its user works out."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from spinefast.errors import InputError
from spinefast.model.availability import loss_of, parse_availability
from spinefast.model.layout import layout_of
from spinefast.model.link_values import LinkValues, link_values
from spinefast.model.network import Network
from spinefast.model.notes import About, Note, is_about

NodeValues = Callable[[str], Any] | Mapping[Any, Any]


def with_link_availabilities(network: Network, given: LinkValues) -> Network:
    """Return the network with these availabilities for some or all of its links."""
    found = link_values(network, "availability", given, network.links)
    losses = {link: _loss(f"link {link.id}", value) for link, value in found.items()}
    links = tuple(replace(link, loss=losses.get(link, link.loss)) for link in network.links)
    assumptions = _restated(network, About.LINK_AVAILABILITY, "link", len(losses), len(links))
    return replace(network, links=links, assumptions=assumptions)


def with_node_availabilities(network: Network, given: NodeValues) -> Network:
    """Return the same for its nodes."""
    if not callable(given) and not hasattr(given, "items"):
        raise InputError(
            f"give the availability of the nodes as a function of a name or a mapping, not {given!r:.60}"
        )
    pairs = ((name, given(name)) for name in network.nodes) if callable(given) else given.items()
    found = {layout_of(network).node(name): _loss(f'node "{name}"', value) for name, value in pairs}
    before = network.node_losses or (0.0,) * len(network.nodes)
    losses = tuple(found.get(node, loss) for node, loss in enumerate(before))
    assumptions = _restated(network, About.NODE_AVAILABILITY, "node", len(found), len(losses))
    return replace(network, node_losses=losses, assumptions=assumptions)


def _loss(element: str, value: object) -> float:
    availability = parse_availability(f"the availability of {element}", value)
    if not availability:
        raise InputError(f"the availability of {element} is 0, so it never works; remove it from the network")
    return loss_of(availability)


def _restated(network: Network, about: About, thing: str, changed: int, total: int) -> tuple[str, ...]:
    """Take back what was said of where these availabilities come from, and say what holds now."""
    if not changed:
        return network.assumptions
    which = f"every {thing}" if changed == total else f"{changed:,} of {total:,} {thing}s"
    words = f"The availability of {which} was set in Python, in place of what was read or assumed."
    return *(each for each in network.assumptions if not is_about(each, about)), Note(words, about)
