"""Proofs with demands of unequal weights, each beside the proof of the same network with equal ones."""

import dataclasses
import functools
import itertools
import random
from collections.abc import Callable

import spinefast as sf
from spinefast.bench.case import Case, Contest, Draw, Side, require

_SIGMA = 0.5  # of the lognormal noise on a measured matrix
_LIMIT_SECONDS = 30.0
_ROUNDING = 1 + 1e-6  # above the gap that a proof may leave


def _populated(name: str, chance: random.Random) -> sf.Network:
    network = sf.load(name)
    return dataclasses.replace(network, node_weights=tuple(chance.uniform(1, 30) for _ in network.nodes))


def _gravity(draw: Draw, rounds: int = 1) -> Contest:
    network = _populated(draw.network, random.Random(draw.seed))
    return _beside_equal_weights(draw.network, lambda: sf.Problem(network, demands="gravity"), rounds)


def _measured(draw: Draw) -> Contest:
    chance = random.Random(draw.seed)
    network = _populated(draw.network, chance)
    gravity = sf.Problem(network, demands="gravity").demands or ()
    matrix = {(one.source, one.target): one.weight * chance.lognormvariate(0, _SIGMA) for one in gravity}
    return _beside_equal_weights(draw.network, lambda: sf.Problem(network, demands=matrix), rounds=1)


def _beside_equal_weights(name: str, problem: Callable[[], sf.Problem], rounds: int) -> Contest:
    def solve() -> sf.Result:
        return sf.solve(problem(), time_limit=_LIMIT_SECONDS)

    sf.solve(problem(), gap=0.01, time_limit=1)  # warm, at a fraction of the cost of a round
    ours = Side(solve, rounds=rounds, warm_up=False)
    return Contest(ours, _equal_weights(name), _check, finished=lambda result: result.status == "optimal")


@functools.cache
def _equal_weights(name: str) -> Side:
    """Return one side for a network, so that its draws share its times."""
    return Side(functools.partial(sf.solve, sf.load(name)), rounds=3, warm_up=False)


def _check(weighted: sf.Result, equal: sf.Result) -> None:
    """Neither spine may beat the bound of the other's problem."""
    require(weighted.problem.demands and not equal.problem.demands, "the sides have the wrong demands")
    require(equal.status == "optimal", "the optimum for equal weights was not proven in a minute")
    for result, other in itertools.permutations((weighted, equal)):
        require(other.spine is not None and other.spine.admissible, "no admissible spine was found")
        assert other.spine is not None
        loss = sf.Spine(result.problem, other.spine.links).mean_loss
        require((result.bound or 0) <= loss * _ROUNDING, "a spine is better than a bound allows")


def _draws(nodes: int, networks: int, seeds: int) -> tuple[Draw, ...]:
    """Return so many draws on each network, every one with a seed of its own."""
    return tuple(Draw(f"gabriel/{nodes}/{seed // seeds}", seed) for seed in range(networks * seeds))


_traffic_case = functools.partial(
    Case,
    peer="equal weights",
    target=10,
    at_most=True,
    full_only=True,
    note=f"each node has a random population from 1 to 30; a proof is cut off after {_LIMIT_SECONDS:g} s",
)

CASES = (
    _traffic_case(
        name="gravity",
        title="Proof of gabriel/200/0, gravity",
        prepare=functools.partial(_gravity, Draw("gabriel/200/0", 0), rounds=3),
    ),
    *(
        _traffic_case(
            name=f"gravity-{nodes}",
            title=f"Proofs on {nodes} nodes, gravity",
            prepare=_gravity,
            instances=_draws(nodes, networks=5, seeds=4),
        )
        for nodes in (200, 300)
    ),
    _traffic_case(
        name="measured",
        title="Proofs on 200 nodes, measured",
        prepare=_measured,
        instances=_draws(200, networks=5, seeds=2),
        note=f"each pair has its gravity weight, times a lognormal noise of sigma {_SIGMA}",
    ),
)
