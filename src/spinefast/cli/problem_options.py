"""The options that make a problem of a network."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import typer

import spinefast as sf
from spinefast.cli.options import option
from spinefast.errors import InputError

Routes = Annotated[bool, typer.Option("--routes", help="Also give each demand's working path and backup.")]
Upgrade = Annotated[
    float | None,
    option("--upgrade", "FACTOR", "What if the spine's links were down this many times less?"),
]


@dataclass(frozen=True, kw_only=True)
class ProblemOptions:
    """The fields are the keywords of `Problem`; None stands for a flag that was not given."""

    demands: Annotated[
        str | None,
        option(
            "--demands",
            "all|network|gravity|FILE",
            "Every pair, the network's own traffic, products of node weights, or a table.  [default: all]",
        ),
    ] = None
    protection: Annotated[
        list[str] | None,
        option("--protection", "link|node|srlg|node+srlg|none", "What a backup must avoid.  [default: link]"),
    ] = None
    min_availability: Annotated[
        str | None,
        option("--min-availability", "A", "The floor for every working path, such as 0.9995 or 99.95%."),
    ] = None
    sla: Annotated[
        str | None,
        option("--sla", "A", "The least availability of a demand with its backup, such as 99.999%."),
    ] = None
    keep: Annotated[
        list[str] | None,
        option("--keep", "LINK", "A link that the spine must have: an id, or A,B; may be repeated."),
    ] = None
    avoid: Annotated[
        list[str] | None, option("--avoid", "LINK", "A link that only backups may use; may be repeated.")
    ] = None
    max_latency: Annotated[
        float | None,
        option(
            "--max-latency", "MS", "The most delay one way, for services that have no limit of their own."
        ),
    ] = None
    fit: Annotated[
        list[str] | None,
        option(
            "--fit",
            "working|shared|dedicated|latency",
            "A load that must be within every capacity, or the limits on latency; may be repeated.",
        ),
    ] = None
    off_spine: Annotated[
        str | None,
        option("--off-spine", "SHARE", "The share of the weight that may leave the spine, such as 2%."),
    ] = None

    @property
    def demand_file(self) -> str | None:
        """The file that the demands come from, if any."""
        return None if self.demands in ("all", "network", "gravity") else self.demands

    def problem(self, network: "sf.Network", defaults: Mapping[str, Any] | None = None) -> "sf.Problem":
        """Apply the rules that were given, and the defaults for the others."""
        from spinefast.model.pins import pinned_links

        flags = {**vars(self), "protection": _one_protection(self.protection or [])}
        chosen = {**(defaults or {}), **given(**flags)}
        for pin, other in (("keep", "avoid"), ("avoid", "keep")):
            if pin in chosen and flags[pin] is None:  # a saved pin yields to a flag, or to the link's own
                overruled = {network.links[link].id for link in pinned_links(network, other, flags[other])}
                chosen[pin] = [link for link in chosen[pin] if link not in overruled]
        if self.demand_file is not None:
            chosen["demands"] = sf.load_demands(self.demand_file, network)
        return sf.Problem(network, **chosen)


def _one_protection(words: list[str]) -> str | None:
    """Node and risk-group protection add up. Any other two contradict each other."""
    kinds = list(dict.fromkeys("node+srlg" if word == "srlg+node" else word for word in words))
    if len(kinds) < 2:
        return kinds[0] if kinds else None
    if {*kinds} <= {"node", "srlg", "node+srlg"}:
        return "node+srlg"
    raise InputError(
        f"--protection is given as {' and as '.join(kinds)}; give it once (node and srlg each include link, "
        "and node+srlg is both)"
    )


def given(**flags: object) -> dict[str, Any]:
    """Keep the flags that were given, so that the library's defaults apply to the rest."""
    return {name: value for name, value in flags.items() if value is not None}
