"""Run the exact method over many networks, as the figures in docs/performance.md are taken.

python tools/check_solver.py optima     every proven value of data/optima.json, nodes shuffled and renamed
python tools/check_solver.py zoo        `mean` on the Topology Zoo, 10 s each
python tools/check_solver.py catalog    the whole catalog at 2 s each: does any overrun?
python tools/check_solver.py frontier   the hardest cases, 60 s each; then `worst` on any files named

It exits 1 if a check fails.
"""

import json
import math
import random
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import spinefast as sf
from spinefast.formats.catalog import names

OPTIMA = Path(__file__).parents[1] / "data" / "optima.json"
FRONTIER = [
    ("topozoo/TataNld", "mean", "link"),
    ("backbone/africa_nosc", "worst", "link"),
    ("backbone/north_america_nosc", "mean", "link"),
    ("backbone/south_america_nosc", "mean", "link"),
    ("sndlib/norway", "worst", "link"),
    ("gabriel/200/1", "worst", "link"),
    ("sndlib/nobel-eu", "mean", "node"),
    ("sndlib/cost266", "mean", "node"),
    ("paper/germany50", "mean", "node"),
    ("gabriel/150/0", "mean", "link"),
    ("gabriel/300/0", "mean", "link"),
    ("gabriel/500/1", "mean", "link"),
]


def kilometres(result: sf.Result) -> float:
    """The objective: the sum of the working paths, or the longest."""
    network = result.problem.network
    pairs = math.comb(len(network.nodes), 2) if result.objective == "mean" else 1
    return math.nan if result.loss is None else result.loss * pairs / network.loss_per_km


def describe(result: sf.Result) -> str:
    gap = "" if result.gap is None else f"gap {result.gap:.4%}"
    ties = {None: "", True: "ties proven", False: "ties open"}[result.ties_proven]
    case = f"{result.problem.network.name} {result.objective} {result.problem.protection}"
    return f"{case:42} {result.status:10} {kilometres(result):17,.3f} km {result.seconds:6.2f} s {gap} {ties}"


def disguised(network: sf.Network) -> sf.Network:
    chance = random.Random(network.name)
    name = dict(zip(network.nodes, map(str, chance.sample(range(10**6), len(network.nodes))), strict=True))
    links = [replace(link, source=name[link.source], target=name[link.target]) for link in network.links]
    return sf.Network(network.name, tuple(sorted(name.values())), tuple(chance.sample(links, len(links))))


def optima() -> Iterator[tuple[bool, str]]:
    for name, entry in json.loads(OPTIMA.read_text())["networks"].items():
        for objective in ("mean", "worst"):
            if entry[objective]["proven"]:
                limit = 10 if name.startswith("sndlib") else 60
                result = sf.solve(disguised(sf.load(name)), objective=objective, time_limit=limit)
                same = math.isclose(kilometres(result), entry[objective]["km"], rel_tol=1e-6, abs_tol=0.01)
                yield same and result.status == "optimal", describe(result)


def zoo() -> Iterator[tuple[bool, str]]:
    for name in names():
        if name.startswith("topozoo/"):
            result = sf.solve(sf.load(name), time_limit=10)
            yield result.status in ("optimal", "infeasible"), describe(result)


def catalog() -> Iterator[tuple[bool, str]]:
    for name in names():
        network, start = sf.load(name), time.perf_counter()
        result = sf.solve(network, time_limit=2)
        yield time.perf_counter() - start < 3, describe(result)


def frontier(*files: str) -> Iterator[tuple[bool, str]]:
    for source, objective, protection in [*FRONTIER, *((file, "worst", "link") for file in files)]:
        result = sf.solve(sf.Problem(sf.load(source), protection=protection), objective=objective)
        yield result.status != "unknown", describe(result)


def main(arguments: list[str]) -> int:
    checks = {"optima": optima, "zoo": zoo, "catalog": catalog, "frontier": frontier}
    if not arguments or arguments[0] not in checks:
        print(__doc__)
        return 2
    warnings.simplefilter("ignore", sf.SpinefastWarning)
    for objective in ("mean", "worst"):  # compile
        sf.solve(sf.load("germany50"), objective=objective)
    failed = 0
    for passed, line in checks[arguments[0]](*arguments[1:]):
        failed += not passed
        print("ok    " if passed else "FAILED", line, flush=True)
    print(f"{failed} failed")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
