"""How time and memory grow with the number of nodes, on Gabriel graphs."""

import math
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import spinefast as sf
from spinefast.bench.case import Side
from spinefast.bench.kernel_cases import TREES, node_pairs
from spinefast.bench.layers import street_layer
from spinefast.bench.timing import Watch

SIZES = (50, 100, 200, 500)
LAYER_SIZES = (3_500, 35_000)
_LAYER_SNAP_KM = 0.5  # the default on a large map, and longer than any of these lines
_DELTA_KM = 20.0
_ENOUGH_SECONDS = 5.0  # no further round starts after this long


class TimedJob(NamedTuple):
    """`prepare` builds the input, and returns the call to measure."""

    title: str
    order: str  # what the algorithm needs in time, with links in proportion to nodes
    prepare: Callable[[sf.Network], Callable[[], object]]


def _yen(network: sf.Network) -> Callable[[], object]:
    pairs = node_pairs(network)
    return lambda: [len(sf.k_shortest_paths(network, *pair, k=100)) for pair in pairs]


def _disjoint_pairs(network: sf.Network) -> Callable[[], object]:
    pairs = node_pairs(network)
    return lambda: [sf.disjoint_pair(network, *pair) for pair in pairs]


def _trap_check(network: sf.Network) -> Callable[[], object]:
    links = sf.spanning_trees(network, 1)[0]
    return lambda: sf.Spine(network, links).admissible


def _heuristic(network: sf.Network) -> Callable[[], object]:
    return lambda: sf.solve(network, method=sf.Enumerate(metric="C", delta_km=_DELTA_KM))


JOBS = (
    TimedJob("Yen, K = 100, 20 pairs", "n^1.5 log n", _yen),
    TimedJob("Betweenness, metric B", "n^2 log n", lambda network: lambda: sf.edge_betweenness(network)),
    TimedJob(
        f"Betweenness, δ = {_DELTA_KM:g} km",
        "the paths counted",
        lambda network: lambda: sf.edge_betweenness(network, delta_km=_DELTA_KM, time_limit=None),
    ),
    TimedJob(f"{TREES:,} trees in order", "n", lambda network: lambda: sf.spanning_trees(network, TREES)),
    TimedJob("Best disjoint pair, 20 pairs", "n log n", _disjoint_pairs),
    TimedJob("Trap check of a spine", "n^2 log^2 n", _trap_check),
    TimedJob(f"Heuristic, δ = {_DELTA_KM:g} km", "n^3", _heuristic),
    TimedJob("Proof, in at most 60 s", "n^2 a step", lambda network: lambda: sf.solve(network)),
)


def measure_growth(sizes: Sequence[int] = SIZES) -> Iterator[dict[str, Any]]:
    """Yield a record for each job, with the power of n that leads from its first size to its last."""
    networks = [sf.load(f"gabriel/{size}/0") for size in sizes]
    for job in JOBS:
        job.prepare(networks[0])()
        points = [{"nodes": len(network.nodes), **_measure(job.prepare(network))} for network in networks]
        first, last = points[0], points[-1]
        powers = {
            f"{figure}_power": math.log(last[figure] / first[figure], last["nodes"] / first["nodes"])
            for figure in ("seconds", "megabytes")
        }
        yield {"title": job.title, "order": job.order, "points": points, **powers}


def measure_layer_growth(sizes: Sequence[int] = LAYER_SIZES) -> dict[str, Any]:
    """Return the CPU time of loading a map with so many short lines, and the loops that it gets."""
    points = []
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.SpinefastWarning)
        for size in sizes:
            text, made = street_layer(size)
            path = Path(folder, "streets.geojson")
            path.write_text(text)
            seconds = []
            for _ in range(2):
                start = time.process_time()
                network = sf.load(path, snap_km=_LAYER_SNAP_KM)
                seconds.append(time.process_time() - start)
            loops = len(network.links) - len(network.nodes) + 1
            points.append({"lines": size, "seconds": min(seconds), "loops": loops, "loops_made": made})
    return {"title": "Loading a map of short lines", "points": points}


def _measure(call: Callable[[], object]) -> dict[str, Any]:
    """Kernels cannot allocate, so tracing Python's and NumPy's allocations sees all of a call's memory."""
    watch = Watch(Side(call, rounds=3))
    while len(watch.seconds) < watch.side.rounds and sum(watch.seconds) < _ENOUGH_SECONDS:
        watch.add_round()
    tracemalloc.start()  # it slows Python, so it gets a call of its own
    try:
        call()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    result = watch.answer if isinstance(watch.answer, sf.Result) else None
    status, gap = (None, None) if result is None else (result.status, result.gap)
    return {"seconds": min(watch.seconds), "megabytes": peak / 1e6, "status": status, "gap": gap}
