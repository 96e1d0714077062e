"""Run the exact method over many networks, as the figures in docs/performance.md are taken.

python tools/check_solver.py optima     every proven value of data/optima.json, nodes shuffled and renamed
python tools/check_solver.py zoo        `mean` on the Topology Zoo, 10 s each
python tools/check_solver.py catalog    the whole catalog at 2 s each: does any overrun?
python tools/check_solver.py frontier   the hardest cases, 60 s each; then `worst` on any files named
python tools/check_solver.py backbones  the catalog's backbones, 30 s each, or 60 s above 1,000 nodes
python tools/check_solver.py cures      those with no spine: new links, and a best effort of 30 s
python tools/check_solver.py generated  twelve generated backbones: a spine and a gap, or new links
python tools/check_solver.py decided    100 of them, half with ducts: the time to a spine or a proof of none
python tools/check_solver.py largest    four near 5,000 nodes, 60 s each: a gap under 3%, in at most 2 GB?
python tools/check_solver.py complete   complete graphs with random lengths and weights, on one thread
python tools/check_solver.py hardening  floors and SLAs, with the tree chosen too, 30 s each
python tools/check_solver.py fitting    capacities, latencies and off-spine shares, then any maps named; 30 s
python tools/check_solver.py fitted WORKBOOK          its own services under `srlg` and `--fit working`, 10 s
python tools/check_solver.py weighted LINKS DEMANDS   a table of each, with no protection, on one thread

It exits 1 if a check fails.
"""

import itertools
import json
import math
import random
import runpy
import sys
import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import spinefast as sf
from spinefast.bench.memory import run_with_peak
from spinefast.formats.catalog import names
from spinefast.model.availability import LOSS_PER_KM

OPTIMA = Path(__file__).parents[1] / "data" / "optima.json"
TESTS = Path(__file__).parents[1] / "tests"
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
LARGEST = [(5, 4800, 0.0, 3.0), (1, 4900, 0.0, 3.5), (2, 4990, 0.02, 3.5), (3, 4990, 0.1, 4.0)]
LARGEST_JOB = """
import runpy
network = runpy.run_path({maker!r})["backbone"]({seed}, {nodes}, {huts}, {degree})
result = sf.solve(network, time_limit={seconds})
print(len(network.nodes), result.status, result.seconds, "nan" if result.gap is None else result.gap)
"""
A_CUT_A_YEAR = {"reference_availability": 0.99726, "reference_km": 450}
HARDENING = [
    ("polska", "min_availability", 0.99995),
    ("epan16", "min_availability", 0.9998),
    ("geant", "min_availability", 0.999),
    ("germany50", "min_availability", 0.9999),
    ("backbone/north_america", "min_availability", 0.999),
    ("polska", "sla", 0.99999),
    ("epan16", "sla", 0.99997),
    ("germany50", "sla", 0.99999),
]


def kilometres(result: sf.Result) -> float:
    """The objective: the weighted sum of the working paths, or the longest."""
    network = result.problem.network
    demands = result.problem.demands
    weight = math.comb(len(network.nodes), 2) if demands is None else sum(demand.weight for demand in demands)
    pairs = weight if result.objective == "mean" else 1
    return math.nan if result.loss is None else result.loss * pairs / network.loss_per_km


def describe(result: sf.Result) -> str:
    gap = "" if result.gap is None else f"gap {result.gap:.4%}"
    ties = {None: "", True: "ties proven", False: "ties open"}[result.ties_proven]
    case = f"{result.problem.network.name} {result.objective} {result.problem.protection}"
    notes = [gap, ties]
    if result.obstructions:
        notes.append(f"obstructions of {[len(nodes) for nodes in result.obstructions]} nodes")
    if result.new_links:
        notes.append(f"new links of {[round(link.length_km) for link in result.new_links]} km")
    if result.spine and result.spine.off_spine:
        notes.append(f"{result.spine.off_spine_share:.2%} off the spine")
    if result.unprotected:
        notes.append(f"{result.unprotected} unprotected")
    figures = f"{result.status:10} {kilometres(result):19,.3f} km {result.seconds:6.2f} s"
    return f"{case:42} {figures} {' '.join(filter(None, notes))}"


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


def backbones(*only: str) -> Iterator[tuple[bool, str]]:
    for name in only or (name for name in names() if name.startswith("backbone/")):
        network = sf.load(name)
        limit = 30 if len(network.nodes) <= 1000 else 60
        result = sf.solve(network, time_limit=limit)
        yield (
            bool(result.bound or result.obstructions)
            and result.status != "unknown"
            and result.seconds < limit + 5,
            describe(result),
        )


def cures() -> Iterator[tuple[bool, str]]:
    for name in ("south_america_nosc", "africa", "americas_nosc"):
        network = sf.load(f"backbone/{name}")
        yield bool((result := sf.solve(network, suggest_links=True)).new_links), describe(result)
        yield bool((result := sf.solve(network, best_effort=True, time_limit=30)).spine), describe(result)


def generated() -> Iterator[tuple[bool, str]]:
    backbone = runpy.run_path(str(TESTS / "backbones.py"))["backbone"]
    for seed in range(12):
        result = sf.solve(
            backbone(seed, 430 + 25 * seed, 0.1 + 0.1 * (seed % 3)), suggest_links=True, time_limit=30
        )
        yield bool(result.spine or result.new_links), describe(result)


def decided() -> Iterator[tuple[bool, str]]:
    made = runpy.run_path(str(TESTS / "backbones.py"))
    for seed in range(50):
        network = made["backbone"](seed, 430 + 25 * (seed % 12), 0.1 + 0.1 * (seed % 3))
        for protection in ("link", "srlg"):
            problem = sf.Problem(made["with_ducts"](network, seed, 20), protection=protection)
            result = sf.solve(problem, gap=1.0, time_limit=30)
            yield result.status != "unknown", describe(result)


def largest(seconds: str = "60") -> Iterator[tuple[bool, str]]:
    """Each has a process of its own, whose peak is measured. Most such maps have no spine; these do."""
    for seed, nodes, huts, degree in LARGEST:
        maker = str(TESTS / "backbones.py")
        job = LARGEST_JOB.format(
            maker=maker, seed=seed, nodes=nodes, huts=huts, degree=degree, seconds=float(seconds)
        )
        printed, megabytes = run_with_peak(job)
        count, status, taken, gap = printed.split()
        figures = f"{status:10} gap {float(gap):.2%} {float(taken):6.2f} s {megabytes:6,.0f} MB"
        passed = float(gap) < 0.03 and megabytes <= 2000
        yield passed, f"backbone{seed}, {int(count):,} nodes, {huts:.0%} through huts: {figures}"


def complete(*sizes: str) -> Iterator[tuple[bool, str]]:
    """Raidl's kind: a link and a demand for every pair, each with a whole number up to 100."""
    for size, seed in itertools.product(map(int, sizes or (50, 75, 90)), range(3)):
        chance, nodes = random.Random(seed), [f"n{node}" for node in range(size)]
        lengths = {pair: chance.randint(1, 100) for pair in itertools.combinations(nodes, 2)}
        links = [sf.Link(f"{a}-{b}", a, b, km, km * LOSS_PER_KM) for (a, b), km in lengths.items()]
        network = sf.Network(f"complete/{size}/{seed}", nodes, links)
        demands = {pair: chance.randint(1, 100) for pair in lengths}
        result = sf.solve(sf.Problem(network, demands=demands, protection="none"), workers=1)
        yield result.status == "optimal", describe(result)


def hardening() -> Iterator[tuple[bool, str]]:
    for name, rule, target in HARDENING:
        problem = sf.Problem(sf.load(name, **A_CUT_A_YEAR if rule == "sla" else {}), **{rule: target})
        plan = sf.harden(problem, time_limit=30)
        costs = f"{plan.cost:8,.0f}, uniform {plan.uniform_cost:8,.0f}, gap {plan.gap:.1%}"
        yield plan.hardened.admissible, f"{name:23} {rule:16} {target:<8} {costs} {plan.seconds:6.2f} s"


def with_known_fit(name: str, seed: int) -> sf.Network:
    """The network with just the capacities that a tree for other losses needs, and at least half its peak."""
    network, chance = sf.load(name), random.Random(seed)
    links = [
        replace(link, loss=link.loss * 30 ** chance.uniform(-1, 1), capacity=1.0) for link in network.links
    ]
    known = sf.solve(replace(network, links=links), method=sf.Search(restarts=1))
    loads = [record["working"] for record in known.to_dict()["loads"]]
    sized = zip(network.links, loads, strict=True)
    return replace(network, links=[replace(link, capacity=max(load, max(loads) / 2)) for link, load in sized])


def fitting(*maps: str) -> Iterator[tuple[bool, str]]:
    for seed in range(3):
        problem = sf.Problem(with_known_fit(f"gabriel/150/{seed}", seed), fit="working")
        plain = sf.solve(problem.network, gap=0.01).spine
        binding = not sf.Spine(problem, [link.id for link in plain.links]).admissible
        result = sf.solve(problem, time_limit=30)
        yield binding and result.spine is not None, f"{describe(result)} working"
    for name, limit in (("germany50", 5.62), ("gabriel/150/1", 9.46), ("gabriel/300/0", 14.42)):
        result = sf.solve(sf.Problem(sf.load(name), max_latency=limit, fit="latency"), time_limit=30)
        yield result.spine is not None, f"{describe(result)} {limit} ms"
    for name, demands in (("gabriel/150/0", "all"), ("gabriel/300/0", "all"), ("backbone/europe", "gravity")):
        problem = sf.Problem(sf.load(name), demands=demands, protection="node", off_spine="5%")
        result = sf.solve(problem, time_limit=30)
        yield result.gap is not None and result.gap <= 0.03, describe(result)
    for source in maps:
        network = sf.load(source, largest_component=True)
        effort = sf.solve(network, best_effort=True, time_limit=30)
        result = sf.solve(sf.Problem(network, off_spine="1%"), time_limit=30)
        yield result.gap is not None and result.loss <= effort.loss * (1 + 1e-7), describe(result)


def fitted(workbook: str) -> Iterator[tuple[bool, str]]:
    problem = sf.Problem(sf.load(workbook), demands="network", protection="srlg", fit="working")
    result = sf.solve(problem, time_limit=10)
    yield result.status == "optimal", f"{describe(result)} loss {result.loss}"


def weighted(links: str, demands: str) -> Iterator[tuple[bool, str]]:
    network = sf.load(links)
    problem = sf.Problem(network, demands=sf.load_demands(demands, network), protection="none")
    result = sf.solve(problem, workers=1, time_limit=None)
    yield result.status == "optimal", describe(result)


def main(arguments: list[str]) -> int:
    every = optima, zoo, catalog, frontier, backbones, cures, generated, decided, hardening, weighted
    checks = {check.__name__: check for check in (*every, fitting, fitted, largest, complete)}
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
