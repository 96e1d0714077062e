"""`spinefast info`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import spinefast as sf
from spinefast.cli import terminal
from spinefast.cli.options import Json, NetworkArgument, ReadingOptions, check_outputs, option
from spinefast.cli.outputs import write_outputs
from spinefast.cli.progress import stage
from spinefast.report.text import count, km
from spinefast.suffixes import FIGURE_SUFFIXES

if TYPE_CHECKING:
    from spinefast.algorithms.statistics import Statistics


def command(
    source: NetworkArgument,
    *,
    outputs: Annotated[
        list[str] | None,
        option("-o --output", "FILE", f"Draw it, as {', '.join(FIGURE_SUFFIXES)}; may be repeated."),
    ] = None,
    as_json: Json = False,
    reading: ReadingOptions,
) -> None:
    """Describe a network, and say how it was read.

    The figures are those of the paper's Tables 1 and 2. Of a map that is not connected, it gives the parts
    and where they come nearest.
    """
    from spinefast.formats.assembly.parts import DisconnectedMapError

    check_outputs(outputs or [], FIGURE_SUFFIXES, [source, *reading.files])
    try:
        network = reading.load(source)
    except DisconnectedMapError as error:
        from spinefast.cli.map_parts import describe_parts

        describe_parts(error.parts, str(error), outputs or [], as_json)
        return
    _describe(network, as_json)
    write_outputs(outputs or [], lambda path: sf.save(network, path))


def _describe(network: "sf.Network", as_json: bool) -> None:
    from spinefast.algorithms.statistics import statistics
    from spinefast.model.document import link_record
    from spinefast.model.failures.wording import failure_model
    from spinefast.report.summary import link_name, some_of

    with stage("measuring the network") as tell:
        figures = statistics(network, tell)
    groups = len({group for link in network.links for group in link.srlg})
    placed = sum(position is not None for position in network.positions or ())
    coordinates = None if not placed else "geo" if network.geographic else "planar"
    if as_json:
        terminal.print_json(
            {
                "network": network.name,
                "fingerprint": network.fingerprint,
                **figures._asdict(),
                "demands": len(network.demands),
                "risk_groups": groups,
                "coordinates": coordinates,
                "bridge_links": [link_record(link) for link in network.bridges],
                "failure_model": failure_model(network),
                "unused": list(network.unused),
                "assumptions": list(network.assumptions),
                "warnings": list(network.warnings),
            }
        )
        return
    bridges = f"{figures.bridges:,}: {some_of([link_name(link) for link in network.bridges])}"
    terminal.heading(network.name)
    terminal.facts(
        [
            *_rows(figures),
            ("Bridges", bridges if figures.bridges else "none"),
            ("Demands in the file", f"{len(network.demands):,}" if network.demands else "none"),
            ("Risk groups", f"{groups:,}" if groups else "none"),
            ("Failure model", failure_model(network)),
            ("Coordinates", f"{coordinates}, for {placed:,} of the nodes" if placed else "none"),
            ("Fingerprint", network.fingerprint),
        ]
    )
    terminal.lists({"Assumed": network.assumptions, "Unused": network.unused})


def _rows(figures: "Statistics") -> Iterator[tuple[str, str]]:
    yield "Nodes", f"{figures.nodes:,}"
    yield "Links", f"{figures.links:,}"
    yield "Mean degree", f"{figures.mean_degree:.2f}"
    yield "Link length", f"mean {km(figures.mean_length_km)} km, total {km(figures.total_length_km)} km"
    if figures.log10_spanning_trees is None or figures.log10_share_tried is None:
        yield "Trees and paths", "not counted on a network this large"
        return
    yield "Diameter", count(figures.diameter_hops or 0, "hop")
    exact = figures.spanning_trees
    yield "Spanning trees", _power_of_ten(figures.log10_spanning_trees) if exact is None else f"{exact:,}"
    share = _power_of_ten(figures.log10_share_tried)
    yield "Trees for enumerate", f"{figures.default_trees:,}, a share of {share}"
    gaps = {"least": figures.least_gap_km, "mean": figures.mean_gap_km, "largest": figures.largest_gap_km}
    known = [f"{name} {km(gap)} km" for name, gap in gaps.items() if gap is not None]
    yield "Gap to the second path", ", ".join(known) or "no pair has a second path"


def _power_of_ten(logarithm: float) -> str:
    """Write a number that may be past the range of a float."""
    exponent = math.floor(logarithm)
    digits, carry = f"{10 ** (logarithm - exponent):.2e}".split("e")
    return f"{digits}e{exponent + int(carry)}"
