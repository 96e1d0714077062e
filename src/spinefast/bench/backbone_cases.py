"""Every backup of a large backbone, and the gap on the largest, beside scipy's Dijkstra from every node."""

import functools
import math
import random
import statistics
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np

import spinefast as sf
from spinefast.bench.case import Case, Contest, Draw, Side, require
from spinefast.bench.kernel_cases import scipy_matrix
from spinefast.model.route_metrics import RouteMetrics

_BACKBONES = tuple(f"backbone/{name}" for name in ("europe", "eurasia_nosc", "americas", "atlantica", "emea"))
_SPINE_GAP = 0.2  # a spine this near its bound is found in a second or so
_SAMPLE = 400  # pairs of nodes, routed one by one to check the figures of all
_STANDARD_ERRORS = 5
_ROUNDING = 1e-12

Figures = tuple[float, float]  # the mean and the least availability of the pairs
TwoPaths = tuple[sf.Path, sf.Path | None]


def _scipy_dijkstra(network: sf.Network) -> Side:
    from scipy.sparse.csgraph import dijkstra

    matrix = scipy_matrix(network)
    return Side(lambda: dijkstra(matrix, directed=True), rounds=3, warm_up=False)


@functools.cache
def _some_spine(name: str) -> sf.Spine:
    spine = sf.solve(sf.load(name), gap=_SPINE_GAP, workers=1).spine
    require(spine is not None, "no spine was found in a minute")
    assert spine is not None
    return spine


def _backups(name: str) -> Contest:
    def figures(spine: sf.Spine) -> Figures:
        return spine.mean_pair_availability, spine.min_pair_availability

    def paths(spine: sf.Spine, source: str, target: str) -> TwoPaths:
        route = spine.route(source, target)
        return route.working, route.backup

    return _all_pairs(name, figures, paths)


def _suurballe(name: str) -> Contest:
    def figures(spine: sf.Spine) -> Figures:
        down = RouteMetrics(spine).suurballe_downtimes.pair
        return 1 - float(down.mean()), 1 - float(down.max())

    return _all_pairs(name, figures, lambda spine, *ends: sf.disjoint_pair(spine.problem.network, *ends))


def _all_pairs(name: str, figures: Callable[[sf.Spine], Figures], paths: Callable[..., TwoPaths]) -> Contest:
    """Each round has a new problem and a new spine, since both keep what they have worked out."""

    def check(ours: Figures, distances: Any) -> None:
        require(np.isfinite(distances).all(), "scipy did not reach every node")
        chance = random.Random(0)
        sample = [_availability(*paths(spine, *chance.sample(network.nodes, 2))) for _ in range(_SAMPLE)]
        mean, least = ours
        doubt = _STANDARD_ERRORS * statistics.stdev(sample) / math.sqrt(_SAMPLE)
        require(abs(mean - statistics.fmean(sample)) <= doubt, "the mean is far from that of a sample")
        require(least <= min(sample) + _ROUNDING, "a pair is less available than the minimum")

    spine = _some_spine(name)
    network = spine.problem.network
    ours = Side(lambda: figures(sf.Spine(network, spine.links)), rounds=3, warm_up=False)
    return Contest(ours, _scipy_dijkstra(network), check)


def _availability(first: sf.Path, second: sf.Path | None) -> float:
    """Return the share of time that either path works, where only links fail."""
    if second is None:
        return first.availability
    both = math.exp(-math.fsum(link.loss for link in {*first.links, *second.links}))
    return first.availability + second.availability - both


def _gap(multiple: int, yardstick: str, draw: Draw) -> Contest:
    """Solve for a multiple of the time that scipy takes on another network."""

    def check(result: sf.Result, _: object) -> None:
        require(result.spine is not None and result.spine.admissible, "no admissible spine was found")
        require(result.gap is not None, "no bound was found")

    network, peer = sf.load(draw.network), _scipy_dijkstra(sf.load(yardstick))
    sf.solve(sf.load(yardstick), time_limit=2)  # warm
    limit = multiple * min(timeit.repeat(peer.call, number=1, repeat=5))
    solve = functools.partial(sf.solve, network, time_limit=limit, seed=draw.seed)
    return Contest(Side(solve, rounds=1, warm_up=False), peer, check)


_routing_case = functools.partial(
    Case, peer="scipy, from every node", target=12, at_most=True, instances=_BACKBONES, full_only=True
)


def _gap_case(name: str, multiple: int, target: float, seeds: int) -> Case:
    return Case(
        name=name,
        title=f"backbone/world, {multiple} times the peer",
        peer="scipy, backbone/atlantica",
        target=target,
        at_most=True,
        of_gap=True,
        prepare=functools.partial(_gap, multiple, "backbone/atlantica"),
        instances=tuple(Draw("backbone/world", seed) for seed in range(seeds)),
        full_only=True,
        note="the figure is a gap; the time limit is that multiple of scipy's Dijkstra from every node",
    )


CASES = (
    _routing_case(
        name="backups",
        title="mean_pair_availability, all pairs",
        prepare=_backups,
        note=f"backbones of 852 to 1,560 nodes, each with a spine within {_SPINE_GAP:.0%} of its bound",
    ),
    _routing_case(
        name="suurballe",
        title="Suurballe's pairs, all pairs",
        prepare=_suurballe,
        note="the pairs and their availabilities: what Result.suurballe adds to the spine's own backups",
    ),
    _gap_case("world", 300, target=0.01, seeds=1),
    _gap_case("world-early", 100, target=0.05, seeds=3),
)
