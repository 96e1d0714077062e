"""Every plan of a small problem, judged one by one, and the random problems to try `harden` on."""

import itertools
import math
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import naive
import spinefast as sf
from spinefast.model.layout import layout_of
from spinefast.model.plans.levels import quoted_offers
from spinefast.model.routing.availability import downtimes
from spinefast.model.routing.paths import path_sums
from spinefast.model.spine import spine_layout, with_levels
from spinefast.solvers.hardening.layout import hardening_data


class Judged(NamedTuple):
    links: tuple
    factors: tuple
    cost: float
    working: np.ndarray  # the loss of each demand's working path
    pair: np.ndarray  # the low end of each demand's availability with its backup
    alone: np.ndarray  # each working path's availability


class Case(NamedTuple):
    problem: sf.Problem
    quotes: list

    @property
    def hardening(self):
        return hardening_data(self.problem, quoted_offers(self.problem.network, self.quotes))


def random_case(seed, nodes=(4, 5), extra=(1, 3), most_levels=2, plain=False):
    """A problem, perhaps with failing nodes and groups or pins, and quotes that may be free or useless."""
    chance = random.Random(f"case {seed}")
    make = naive.random_problem if plain or seed % 2 else naive.planner_problem
    rules = {"listed": False, "protection": "link"} if plain else {}
    problem = make(seed, floor=False, nodes=nodes, extra=extra, **rules)
    network = problem.network
    worse = 0.02 / max(1e-9, *(link.loss for link in network.links), *network.node_losses)
    network = replace(
        network,
        links=[replace(link, loss=link.loss * worse) for link in network.links],
        node_losses=[loss * worse / 30 for loss in network.node_losses],
        group_losses=[(group, loss * worse / 3) for group, loss in network.group_losses],
    )
    cost = chance.choice([lambda: chance.randint(0, 9), lambda: chance.uniform(1, 100)])
    quotes = [
        (link.id, chance.choice([2, 4, 16, chance.uniform(1.1, 20)]), cost())
        for link in network.links
        for _ in range(chance.choice([most_levels, most_levels, 1, 0 if link != network.links[0] else 1]))
    ]
    return Case(replace(problem, network=network), quotes)


def every_plan(case, tree=None):
    """Each choice of quotes on each admissible tree, or on the one given."""
    admissible = [verdict.links for verdict in naive.verdicts(case.problem) if not verdict.unprotected]
    plans = []
    for links in admissible if tree is None else [tree]:
        spine = sf.Spine(case.problem, links)
        choices = [[(1, 0), *(quote[1:] for quote in case.quotes if quote[0] == link.id)] for link in links]
        for levels in itertools.product(*choices):
            factors = tuple(factor for factor, _ in levels)
            hardened = with_levels(spine, {link.id: f for link, f in zip(links, factors, strict=True)})
            routing, layout = spine_layout(hardened).routing.held(), layout_of(hardened.problem.network)
            km = path_sums(routing.paths, layout.graph.km)[0]
            km += layout.end_km[routing.sources] + layout.end_km[routing.targets]
            working, judged = km * routing.network.loss_per_km, downtimes(routing)
            pair, alone = judged.pair_availability_low, judged.working_availability
            plans.append(Judged(links, factors, math.fsum(cost for _, cost in levels), working, pair, alone))
    return plans


def least_cost(plans, floor=None, slas=0.0):
    """The least cost of the plans that meet a floor and SLAs; infinity if none does."""
    limit = -math.log(floor) if floor else math.inf
    good = (plan for plan in plans if plan.working.max() <= limit and (plan.pair >= slas).all())
    return min((plan.cost for plan in good), default=math.inf)


def worst_loss(plan, with_backup):
    """What a budget makes least."""
    return -math.log(plan.pair.min()) if with_backup else float(plan.working.max())
