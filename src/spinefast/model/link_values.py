"""A value for each link, as users give it: from a function, a mapping or a list."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from spinefast.errors import InputError
from spinefast.model.network import Link, Network
from spinefast.model.pins import find_link, link_name

LinkValues = Callable[[Link], Any] | Mapping[Any, Any] | Iterable[Any]


def link_values(network: Network, what: str, given: LinkValues, links: Iterable[Link]) -> dict[Link, Any]:
    """Return the values under their links, for the caller to validate.

    A function or a list gives one for each of `links`. A mapping, or a pandas Series, names its own: by
    themselves, their ids or their ends.
    """
    if callable(given):
        return {link: given(link) for link in links}
    if hasattr(given, "items"):
        found = {}
        for name, value in given.items():
            link = network.links[find_link(network, name)]
            if link in found:
                raise InputError(f"the {what} of link {link_name(link)} is given twice; give it once")
            found[link] = value
        return found
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            f"give the {what} of the links as a function of a link, a mapping or a list, not {given!r:.60}"
        )
    links, values = list(links), list(given)
    if len(values) != len(links):
        raise InputError(f"give one {what} for each of the {len(links):,} links, not {len(values):,}")
    return dict(zip(links, values, strict=True))
