"""What `info` says of a map that is not connected."""

from collections.abc import Sequence
from typing import Any

from spinefast.cli import terminal
from spinefast.cli.outputs import write_outputs
from spinefast.formats.assembly.parts import Parts
from spinefast.formats.maps.gaps import Gap, Side, nearest_gaps
from spinefast.formats.maps.projection import Surface
from spinefast.report.text import count, km

_MOST_PARTS = 20
_MOST_NAMES = 3


def describe_parts(parts: Parts, fault: str, outputs: Sequence[str], as_json: bool) -> None:
    """Print the parts and where they come nearest, and draw them. `fault` is why other commands refuse."""
    network, gaps = parts.network, nearest_gaps(parts)
    records = _records(parts, gaps)
    for warning in (*network.warnings, fault.partition("; `spinefast info`")[0]):
        terminal.warn(warning)
    if as_json:
        terminal.print_json(
            {
                "network": network.name,
                "connected": False,
                "nodes": len(network.nodes),
                "links": len(parts.links),
                "parts": records,
                "unused": list(network.unused),
                "assumptions": list(network.assumptions),
                "warnings": terminal.warnings_given(),
            }
        )
    else:
        _print_parts(parts, records, gaps)
    if outputs:
        from spinefast.report.maps.parts import part_marks
        from spinefast.report.maps.picture import save_map

        marks = part_marks(parts, gaps)
        write_outputs(outputs, lambda path: save_map(marks, network.name, _summary(parts), path))


def _summary(parts: Parts) -> str:
    sizes = f"{count(len(parts.network.nodes), 'node')} and {count(len(parts.links), 'link')}"
    return f"not connected: {sizes}, in {len(parts.nodes):,} parts"


def _records(parts: Parts, gaps: list[Gap]) -> list[dict[str, Any]]:
    records: list[dict[str, Any]] = [
        {"part": number, "nodes": nodes, "links": 0, "length_km": 0.0, "nearest": None}
        for number, nodes in enumerate(parts.nodes, 1)
    ]
    record_of = {node: record for record in records for node in record["nodes"]}
    for link in parts.links:
        record_of[link.source]["links"] += 1
        record_of[link.source]["length_km"] += link.length_km
    for gap in gaps:
        sides = {"from": gap.here, "to": gap.there}
        records[gap.here.part]["nearest"] = {"part": gap.there.part + 1, "km": gap.km} | {
            key: {side.kind: side.name, "position": side.position} for key, side in sides.items()
        }
    return records


def _print_parts(parts: Parts, records: list[dict[str, Any]], gaps: list[Gap]) -> None:
    terminal.heading(f"{parts.network.name} is {_summary(parts)}")
    rows = [
        (
            str(each["part"]),
            f"{len(each['nodes']):,}",
            f"{each['links']:,}",
            km(each["length_km"]),
            _some(each),
        )
        for each in records[:_MOST_PARTS]
    ]
    terminal.table(("Part", "Nodes", "Links", "km", "Among its nodes"), rows, right=range(4))
    if len(records) > _MOST_PARTS:
        terminal.say(f"and {len(records) - _MOST_PARTS:,} more; --json lists them all")
    surface = Surface(parts.network.geographic)
    nearest = [
        f"Part {gap.here.part + 1} is {km(gap.km)} km from part {gap.there.part + 1}: from "
        f"{_place(gap.here, surface)} to {_place(gap.there, surface)}."
        for gap in gaps
        if gap.here.part < _MOST_PARTS
    ]
    terminal.lists({"Nearest": nearest, "Assumed": parts.network.assumptions, "Unused": parts.network.unused})


def _some(record: dict[str, Any]) -> str:
    return ", ".join(record["nodes"][:_MOST_NAMES])


def _place(side: Side, surface: Surface) -> str:
    return f'the {side.kind} "{side.name}" at {surface.place(side.position)}'
