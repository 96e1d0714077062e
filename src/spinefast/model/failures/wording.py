"""What the figures assume, and what they leave out, in words."""

import contextlib
import math
from collections.abc import Sequence

from spinefast.errors import InputError
from spinefast.keywords import worded
from spinefast.model.availability import LOSS_PER_KM
from spinefast.model.demands import GravityDemands, merge_demands
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.problem import Problem
from spinefast.model.service_rows import cells_of

_MOST_GROUPS = 5


def failure_model(network: Network) -> str:
    """Say in one line what fails, and where its availability comes from."""
    failing = sum(loss > 0 for loss in network.node_losses)
    parts = [
        _links(network),
        f"{_some(failing, len(network.nodes), 'nodes')} can fail" if failing else "nodes never fail",
    ]
    # A group of one link with no figure is only another name for that link.
    groups = sum(
        len(links) > 1 or name in layout_of(network).group_loss
        for name, links in layout_of(network).groups.items()
    )
    if known := len(network.group_losses):
        parts.append(f"{_some(known, groups, 'risk groups')} at a given availability")
    if known < groups:
        parts.append(f"{_some(groups - known, groups, 'risk groups')} of unknown availability, taken as 1")
    return "; ".join([*parts, "failures are independent"])


def unused_input(problem: Problem) -> list[str]:
    """Name what came with the network and plays no part, with what would use it."""
    network, lines = problem.network, []
    if network.demands and not _uses_own_demands(problem):
        with_slas = isinstance(problem.demands, tuple) and any(
            "sla" in cells_of(row) for row in network.demands
        )
        what = f"The network's own traffic{' and its SLAs' if with_slas else ''}"
        lines.append(f"{what}. Use {'them' if with_slas else 'it'} with --demands network.")
    if sum(weight > 0 for weight in network.node_weights) > 1 and not isinstance(
        problem.demands, GravityDemands
    ):
        idle = network.node_weights.count(0)
        spared = f", which gives no demands to the {idle:,} of weight 0" if idle else ""
        lines.append(f"The nodes' weights. Use them with --demands gravity{spared}.")
    given = (*network.unused, *getattr(problem.demands, "unused", ()))  # both may be from one workbook
    return [*dict.fromkeys(given), *map(worded, lines)]


def range_warning(demands: int, groups: Sequence[str]) -> str:
    """Word the warning that some availabilities with backup are only known as a range."""
    return worded(
        f"both paths of {_demands(demands)} run in a risk group of unknown availability ({_listed(groups)}), "
        "so the availability with backup is a range; give the groups' availabilities with --risk-groups"
    )


def shared_duct_warning(problem: Problem, demands: int | None, groups: Sequence[str]) -> str:
    """Word the warning that backups share risk groups, or for `demands` None that they may."""
    flag = "--protection node+srlg" if problem.protection == "node" else "--protection srlg"
    found = f"{problem.protection} protection lets a backup share a risk group"
    if demands is not None:
        found = f"for {_demands(demands)}, the backup shares a risk group ({_listed(groups)})"
    fault = f"{found} with the working path"
    return worded(
        f"{fault}, so one failure can take down both; {flag} avoids that wherever the network allows"
    )


def _links(network: Network) -> str:
    per_km, count = network.loss_per_km, len(network.links)
    by_length = sum(math.isclose(link.loss, link.length_km * per_km, rel_tol=1e-12) for link in network.links)
    source = " (the paper's figure, not this network's)" if math.isclose(per_km, LOSS_PER_KM) else ""
    rate = f"by length, at {math.exp(-1000 * per_km):.8g} per 1,000 km{source}"
    if by_length == count:
        return f"links fail {rate}"
    if not by_length:
        return "links fail at their own rates"
    return f"{_some(count - by_length, count, 'links')} at their own rates, the rest {rate}"


def _uses_own_demands(problem: Problem) -> bool:
    with contextlib.suppress(InputError):
        return isinstance(problem.demands, tuple) and problem.demands == merge_demands(
            problem.network, "network"
        )
    return False


def _some(part: int, whole: int, things: str) -> str:
    if whole == 1:
        return f"1 {things.removesuffix('s')}"
    return f"all {whole:,} {things}" if part == whole else f"{part:,} of {whole:,} {things}"


def _demands(count: int) -> str:
    return "1 demand" if count == 1 else f"{count:,} demands"


def _listed(groups: Sequence[str]) -> str:
    more = f" and {len(groups) - _MOST_GROUPS:,} more" if len(groups) > _MOST_GROUPS else ""
    return ", ".join(f'"{group}"' for group in groups[:_MOST_GROUPS]) + more
