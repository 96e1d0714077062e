"""Whole solves, sweeps and studies."""

import functools
import math
from typing import Any

import spinefast as sf
from spinefast.bench.case import Case, Contest, Side, require
from spinefast.bench.kernel_cases import SAMPLED, TREES, networkx_trees


def _heuristic() -> Contest:
    def check(result: sf.Result, _: object) -> None:
        tried = result.enumeration.trees if result.enumeration else 0
        require(result.status == "feasible" and tried == TREES, f"{result.status} after {tried:,} trees")

    network, method = sf.load("paper/germany50"), sf.Enumerate(metric="C", delta_km=123.78)
    return Contest(Side(lambda: sf.solve(network, method=method)), networkx_trees(), check)


def _proof() -> Contest:
    def check(result: sf.Result, _: object) -> None:
        require(result.status == "optimal", f"the status is {result.status}")

    network = sf.load("paper/germany50")
    return Contest(Side(lambda: sf.solve(network)), networkx_trees(), check)


def _proof_in_cbc() -> Contest:
    def check(ours: sf.Result, theirs: sf.Result) -> None:
        require(ours.status == theirs.status == "optimal", f"the statuses are {ours.status}, {theirs.status}")
        require(math.isclose(ours.loss or 0, theirs.loss or 0, rel_tol=1e-7), "the two optima differ")

    network, method = sf.load("paper/polska"), sf.Mip(formulation="paper")
    sf.solve(network, method=sf.Search())  # CBC's start comes from the search, which is to be warm
    return Contest(
        Side(lambda: sf.solve(network)),
        Side(lambda: sf.solve(network, method=method, time_limit=None), rounds=3, warm_up=False),
        check,
    )


def _sweep(deltas_km: str, rounds: int) -> Contest:
    def check(two: Any, one: Any) -> None:
        rows = [[row._replace(seconds=0) for row in sweep.rows] for sweep in (two, one)]
        require(rows[0] == rows[1], "one worker and two gave different rows")

    network = sf.load("paper/germany50")
    sf.sweep(network, metric="D", delta_km="0,20", alpha=0.1)  # warm, at a fraction of the cost of a round
    sweep = functools.partial(sf.sweep, network, metric="D", delta_km=deltas_km, alpha="0:1:0.1")
    two, one = (
        Side(functools.partial(sweep, workers=count), rounds=rounds, warm_up=False) for count in (2, 1)
    )
    return Contest(two, one, check)


def _study() -> Contest:
    def check(two: sf.Study, one: sf.Study) -> None:
        require({row["status"] for row in two} == {"optimal"}, "an optimum was not proven")
        rows = [[row | {"seconds": 0} for row in study] for study in (two, one)]
        require(rows[0] == rows[1], "one worker and two gave different rows")

    networks = [sf.load(f"gabriel/150/{index}") for index in (0, 1, 2, 3, 4, 6, 8, 9)]
    study = functools.partial(sf.study, networks, grid={"seed": range(10)}, time_limit=None)
    study(grid={}, workers=1)  # warm
    two, one = (Side(functools.partial(study, workers=count), rounds=1, warm_up=False) for count in (2, 1))
    return Contest(two, one, check)


CASES = (
    Case(
        name="heuristic",
        title="The whole heuristic, metric C",
        peer="networkx, trees alone",
        target=3000,
        prepare=_heuristic,
        note=SAMPLED,
    ),
    Case(
        name="proof",
        title="Proof, search included",
        peer="networkx, trees alone",
        target=800,
        prepare=_proof,
        note=SAMPLED,
    ),
    Case(
        name="cbc",
        title="Proof of polska",
        peer="the paper's model in CBC",
        target=2000,
        prepare=_proof_in_cbc,
        full_only=True,
        note="CBC starts from the search's spine and branches on links alone, as --method mip does",
    ),
    Case(
        name="sweep",
        title="Sweep of 121 points, two workers",
        peer="one worker",
        target=1.8,
        prepare=functools.partial(_sweep, "0:200:20", 7),
    ),
    Case(
        name="long-sweep",
        title="Sweep of 1,111 points, two workers",
        peer="one worker",
        target=1.8,
        prepare=functools.partial(_sweep, "0:200:2", 3),
        full_only=True,
    ),
    Case(
        name="study",
        title="Study of 80 proofs, two workers",
        peer="one worker",
        target=1.8,
        prepare=_study,
        full_only=True,
        note="eight meshes of 150 nodes, ten seeds each; gabriel/150/5 and 7 take longest, and are left out",
    ),
)
