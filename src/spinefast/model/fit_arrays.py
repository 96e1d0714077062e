"""What a spine must fit, laid out as the arrays that kernels read."""

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats
from spinefast.kernels.core.rooted_tree import new_rooted_tree, root_tree
from spinefast.kernels.feasibility.rules import BACKUP_MS, LEAST_MS, NONE, WEIGHT, WORKING_MS, Rules
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.kernels.trees.loads import Capacities, link_loads
from spinefast.kernels.trees.objective import ALL_PAIRS, DemandPairs
from spinefast.model.demands import ListedDemands
from spinefast.model.layout import layout_of
from spinefast.model.masses import product_masses
from spinefast.model.network import UNITS
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.loads import ROUNDING
from spinefast.model.routing.routers import LATENCY_ROUNDING

_NOISE = 1e-12  # of the total weight
_SHORTEST = 1e-9  # of the longest link: what one of no length counts for, so that its overload is not nothing


def volume_per_weight(problem: Problem) -> float:
    """Return what turns a weight into the unit of the capacities."""
    listed, unit = isinstance(problem.demands, ListedDemands), problem.network.capacity_unit
    own = problem_layout(problem).services.unit if listed else None
    return UNITS[own] / UNITS[unit] if own and unit else 1.0


def demand_pairs(problem: Problem) -> DemandPairs:
    """Lay out the demands, with their masses if the weights are a product."""
    if problem.demands is None:
        return ALL_PAIRS
    pairs = DemandPairs(*problem_layout(problem).pairs)
    return pairs._replace(mass=product_masses(pairs, problem_layout(problem).weights))


def splits_fit(problem: Problem, tree: Flags) -> bool:
    """Say whether the volume across each split of a spanning tree is within its link's capacity."""
    graph, capacities = layout_of(problem.network).graph, capacity_arrays(problem, demand_pairs(problem))
    rooted, loads = new_rooted_tree(graph), np.empty(len(tree))
    count = root_tree(graph, tree, 0, rooted)
    link_loads(graph, capacities, rooted, np.empty((2, count)), loads)
    return bool((loads <= capacities.room).all())


def capacity_arrays(problem: Problem, pairs: DemandPairs) -> Capacities:
    """Lay out the capacities, and what each demand sends in each direction."""
    network, layout = problem.network, problem_layout(problem)
    forward = backward = pairs.weight
    mass = np.ones(len(network.nodes)) if problem.demands is None else pairs.mass
    if isinstance(problem.demands, ListedDemands) and layout.services.one_way:
        backward, mass = np.array(layout.services.backward), np.zeros(0)  # these services are the demands
        forward = pairs.weight - backward
    lengths = np.array([link.length_km for link in network.links], np.float64)
    listed = slice(0 if len(mass) else None)
    return Capacities(
        room=layout_of(network).capacity * (1 + ROUNDING) / volume_per_weight(problem),
        length_km=np.maximum(lengths, _SHORTEST * (lengths.max() or 1.0)),
        noise=_NOISE * layout.total_weight,
        mass=mass,
        source=pairs.source[listed],
        target=pairs.target[listed],
        forward=forward[listed],
        backward=backward[listed],
    )


def path_rules(problem: Problem) -> Rules:
    """Return the problem's rules, with the limits on latency if they must fit.

    Where demands may leave the spine, the rules weigh them.
    """
    layout, count = problem_layout(problem), len(problem.network.nodes)
    timed, weighed = "latency" in problem.fit, problem.off_spine is not None and problem.demands is not None
    if not (timed or weighed):
        return layout.rules
    terms = np.ones((4 if timed else 1, count, count))
    if weighed:
        terms[WEIGHT] = layout.weights * (layout.demand_count / layout.total_weight)
    if not timed:
        return layout.rules._replace(terms=terms)
    graph, link_ms = layout_of(problem.network).graph, layout_of(problem.network).latency_ms
    _fill_limits(problem, terms)
    fastest = new_shortest_path_tree(graph)
    for node in range(count):
        dijkstra(graph, link_ms, node, fastest)
        terms[LEAST_MS, node] = fastest.distance
    return layout.rules._replace(link_ms=link_ms, terms=terms)


def _fill_limits(problem: Problem, terms: Floats) -> None:
    """A demand's working path must suit all its services, and its backup those that need one."""
    layout = problem_layout(problem)
    if isinstance(problem.demands, ListedDemands):
        services, (source, target, _) = layout.services, layout.pairs
        of_backups = np.where(services.protected, services.max_latency, np.inf)
        for layer, limits in ((WORKING_MS, services.max_latency), (BACKUP_MS, of_backups)):
            terms[layer] = np.inf
            strictest = services.of_demands(limits, np.minimum, np.inf) * LATENCY_ROUNDING
            terms[layer, source, target] = terms[layer, target, source] = strictest
    else:
        terms[[WORKING_MS, BACKUP_MS]] = (
            np.inf if problem.max_latency is None else problem.max_latency * LATENCY_ROUNDING
        )
    if layout.rules.protection == NONE:
        terms[BACKUP_MS] = np.inf
