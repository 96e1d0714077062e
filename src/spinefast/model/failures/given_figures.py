"""Checks on the figures that a network is given for its nodes and its risk groups."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from spinefast.errors import InputError, number, suggestion
from spinefast.model.layout import layout_of

if TYPE_CHECKING:
    from spinefast.model.network import Network


def node_figures(
    network: "Network", what: str, values: object, most: float, optional: bool = False
) -> tuple[Any, ...]:
    """Return a number for each node, or none at all. If they are `optional`, a node may have None."""
    listed = tuple(values) if isinstance(values, Iterable) and not isinstance(values, Mapping) else None
    if listed is None or len(listed) not in (0, len(network.nodes)):
        raise InputError(f"{network.name}: give one {what} for each node, in their order, or none at all")
    return tuple(
        None
        if optional and value is None
        else number(f'{network.name}: the {what} of node "{node}"', value, most=most)
        for node, value in zip(network.nodes, listed, strict=False)
    )


def group_figures(network: "Network", what: str, given: Any, most: float) -> tuple[tuple[str, float], ...]:
    """Return (name, number) pairs, from such pairs or from a mapping."""
    where, groups = network.name, layout_of(network).groups
    try:
        pairs = [
            (str(name), value) for name, value in (given.items() if isinstance(given, Mapping) else given)
        ]
    except (TypeError, ValueError):
        raise InputError(f"{where}: give each group's {what} as (name, {what}), not {given!r:.60}") from None
    figures: dict[str, float] = {}
    for name, value in pairs:
        if name not in groups:
            raise InputError(f'{where}: no link is in risk group "{name}"{suggestion(name, groups)}')
        if name in figures:
            raise InputError(f'{where}: risk group "{name}" is given twice; give each risk group one {what}')
        figures[name] = number(f'{where}: the {what} of risk group "{name}"', value, most=most)
    return tuple(figures.items())
