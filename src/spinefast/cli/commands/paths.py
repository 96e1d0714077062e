"""`spinefast paths`."""

from typing import Annotated

import typer

import spinefast as sf
from spinefast.cli import terminal
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, option
from spinefast.report import text


def command(
    network_source: NetworkArgument,
    source: Annotated[str, typer.Argument(metavar="S", help="The node to start from.")],
    target: Annotated[str, typer.Argument(metavar="T", help="The node to end at.")],
    *,
    count: Annotated[int, option("-k", "K", "How many paths.")] = 5,
    as_json: Json = False,
    reading: ReadingOptions,
) -> None:
    """List the best paths between two nodes, and the best disjoint pair."""
    from spinefast.model.layout import layout_of

    network = reading.load(network_source)
    paths = sf.k_shortest_paths(network, source, target, k=count)
    pair = sf.disjoint_pair(network, source, target)
    shared = [link.id for link in pair[0].links if link in pair[1].links]
    low, together, groups = _together(network, pair)
    if as_json:
        terminal.print_json(
            {
                "network": network.name,
                "source": source,
                "target": target,
                "paths": [_record(path) for path in paths],
                "disjoint_pair": [_record(path) for path in pair],
                "pair_availability": together,
                "pair_availability_low": low,
                "shared_bridges": shared,
                "shared_groups": groups,
            }
        )
        return
    header = ("", "km", "Availability", "Path")
    fewer = " (there are no more)" if len(paths) < count else ""
    terminal.heading(f"{text.count(len(paths), 'path')} from {source} to {target}, best first{fewer}")
    parallel = bool(layout_of(network).parallel)
    terminal.table(header, (_row(place, path, parallel) for place, path in enumerate(paths, 1)), right=[0, 1])
    terminal.heading("Best disjoint pair")
    terminal.table(header, (_row(place, path, parallel) for place, path in enumerate(pair, 1)), right=[0, 1])
    terminal.say(f"Together: {text.availability_range(low, together)}")
    if groups:
        terminal.say(f"Risk groups of unknown availability that both run in: {', '.join(groups)}")
    if shared:
        terminal.say(f"Bridges that both must use: {', '.join(shared)}")


def _together(network: "sf.Network", pair: "tuple[sf.Path, sf.Path]") -> tuple[float, float, list[str]]:
    """Return the low and high end of a pair's availability, and the shared groups that part them."""
    import numpy as np

    from spinefast.kernels.routing.pair_losses import PathPairs
    from spinefast.model.failures.elements import unknown_shared_groups
    from spinefast.model.layout import layout_of
    from spinefast.model.routing.availability import judge_paths

    first, second = (path.links for path in pair)
    links = np.array([layout_of(network).link_index[link.id] for link in first + second], np.uint32)
    figures = judge_paths(network, PathPairs(np.array([0, len(first), len(links)], np.int64), links))
    return (
        figures.pair_availability_low.item(),
        figures.pair_availability.item(),
        unknown_shared_groups(network, first, second),
    )


def _record(path: "sf.Path") -> dict[str, object]:
    return {
        "length_km": path.length_km,
        "availability": path.availability,
        "nodes": list(path.nodes),
        "links": [link.id for link in path.links],
    }


def _row(place: int, path: "sf.Path", with_ids: bool) -> tuple[str, ...]:
    ids = f"  ({', '.join(link.id for link in path.links)})" if with_ids else ""
    return (
        str(place),
        text.km(path.length_km),
        text.availability(path.availability),
        " > ".join(path.nodes) + ids,
    )
