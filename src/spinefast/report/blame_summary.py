"""What is in the way of a spine that fits, and what would help, in words."""

from collections.abc import Callable, Iterator, Sequence

from spinefast.keywords import worded
from spinefast.model.blame import Bottleneck, share_to_type
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.pins import link_name
from spinefast.model.result import Result
from spinefast.report.service_summary import Row
from spinefast.report.text import count

Listed = Callable[[Sequence[str]], str]  # joins names, and cuts a long list short


def blame_rows(result: Result, listed: Listed) -> Iterator[Row]:
    """Give the bottleneck, the late demands, the capacity to add, and the share that would do."""
    network = result.problem.network
    if result.bottleneck is not None:
        yield "Bottleneck", _bottleneck(network, result.bottleneck, listed)
    if late := [f"{source} to {target}" for source, target in result.late_demands]:
        yield (
            "Always late",
            f"no paths that keep the rules are in time for {count(len(late), 'demand')}: {listed(late)}",
        )
    if lacking := result.capacity_to_add:
        each = [f"{_volume(network, more)} on {_link(network, link)}" for link, more in lacking.items()]
        yield "Capacity to add", f"{listed(each)}; {_volume(network, result.overload or 0.0)} × km in all"
    if result.share_needed is not None:
        whose = "a spine exists" if result.spine is None else "this spine keeps the rules"
        yield "Share needed", f"{whose} with " + worded(f"--off-spine {share_to_type(result.share_needed)}")


def _bottleneck(network: Network, found: Bottleneck, listed: Listed) -> str:
    links = listed([_link(network, link) for link in found.links])
    if found.volume is None or found.capacity is None:
        return f"every spine that keeps the other rules overloads {'one of ' * (len(found.links) > 1)}{links}"
    return (
        f"{_volume(network, found.volume)} must pass between {listed(found.nodes)} and the rest, "
        f"and there is room for {_volume(network, found.capacity)} on {links}"
    )


def _link(network: Network, name: str) -> str:
    return link_name(network.links[layout_of(network).link_index[name]])


def _volume(network: Network, amount: float) -> str:
    return f"{amount:,.{9 if amount >= 1e6 else 6}g} {network.capacity_unit or ''}".rstrip()
