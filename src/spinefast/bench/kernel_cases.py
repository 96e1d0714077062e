"""The four kernels, each beside the library that a user would otherwise call.

Each side starts from its own graph, already built, and is called in its fastest documented way.
"""

import functools
import itertools
import random
from typing import Any

import numpy as np

import spinefast as sf
from spinefast.bench.case import Case, Contest, Side, require
from spinefast.model.layout import layout_of

TREES = 4400  # nodes × links
_SAMPLE = 200  # of the trees, for networkx
_PAIRS = 20
_PATHS = 100
_YEN_NETWORKS = ("paper/germany50", "sndlib/nobel-eu", "sndlib/cost266", "gabriel/100/0", "gabriel/200/0")

SAMPLED = f"networkx is timed on the first {_SAMPLE} trees, best of three, and extrapolated to {TREES:,}"


def node_pairs(network: sf.Network) -> list[tuple[str, str]]:
    """Return the same few random pairs of nodes in every run."""
    chance = random.Random(0)
    return [(first, second) for first, second in (chance.sample(network.nodes, 2) for _ in range(_PAIRS))]


@functools.cache
def networkx_trees() -> Side:
    """Return networkx listing germany50's trees in order: one side, so that its cases share its times."""
    import networkx as nx

    graph = nx.Graph()
    graph.add_weighted_edges_from((link.source, link.target, link.length_km) for link in _germany50().links)
    return Side(
        lambda: list(itertools.islice(nx.SpanningTreeIterator(graph), _SAMPLE)),
        rounds=3,
        scale=TREES / _SAMPLE,
        warm_up=False,
    )


def scipy_matrix(network: sf.Network) -> Any:
    """Return the links' lengths. The matrix is symmetric, and scipy is faster if it takes it as directed."""
    from scipy.sparse import csr_array

    graph = layout_of(network).graph
    return csr_array((graph.km[graph.link], graph.neighbor.astype(np.int32), graph.start.astype(np.int32)))


def _numbered_pairs(network: sf.Network) -> list[list[int]]:
    return [list(map(layout_of(network).node, pair)) for pair in node_pairs(network)]


def _germany50() -> sf.Network:
    return sf.load("paper/germany50")


def _same(ours: Any, theirs: Any) -> None:
    agree = np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, rtol=1e-9, atol=0)
    require(agree, "the two sides gave different answers")


def _scipy_yen(network: sf.Network, count: int, **options: bool) -> Side:
    from scipy.sparse.csgraph import yen

    matrix, numbered = scipy_matrix(network), _numbered_pairs(network)
    return Side(lambda: [yen(matrix, *pair, count, directed=True, **options) for pair in numbered])


def _yen() -> Contest:
    network = _germany50()
    pairs = node_pairs(network)
    ours = Side(lambda: [sf.k_shortest_paths(network, *pair, k=_PATHS).lengths_km for pair in pairs])
    return Contest(ours, _scipy_yen(network, _PATHS), _same)


def _yen_with_nodes(count: int, name: str) -> Contest:
    def check(ours: list[list[tuple[str, ...]]], theirs: list[Any]) -> None:
        km = {frozenset((link.source, link.target)): link.length_km for link in network.links}
        ends = [{(nodes[0], nodes[-1]) for nodes in paths} for paths in ours]
        require(ends == [{pair} for pair in pairs], "a path joins other nodes than were asked for")
        hops = [[map(frozenset, itertools.pairwise(nodes)) for nodes in paths] for paths in ours]
        for paths, (lengths, _) in zip(hops, theirs, strict=True):
            _same([sum(km[hop] for hop in path) for path in paths], lengths)

    network = sf.load(name)
    pairs = node_pairs(network)
    ours = Side(
        lambda: [[path.nodes for path in sf.k_shortest_paths(network, *pair, k=count)] for pair in pairs]
    )
    return Contest(ours, _scipy_yen(network, count, return_predecessors=True), check)


def _betweenness(name: str) -> Contest:
    import igraph

    network = sf.load(name)
    ends = np.column_stack((layout_of(network).graph.source, layout_of(network).graph.target)).tolist()
    graph, weights = igraph.Graph(len(network.nodes), ends), layout_of(network).graph.km.tolist()
    return Contest(
        Side(lambda: sf.edge_betweenness(network)),
        Side(lambda: graph.edge_betweenness(directed=False, weights=weights)),
        _same,
    )


def _trees() -> Contest:
    def check(costs: Any, trees: list[Any]) -> None:
        require(len(costs) == TREES, f"{len(costs):,} trees were listed")
        _same(costs[:_SAMPLE], [tree.size("weight") for tree in trees])

    network = _germany50()
    return Contest(Side(lambda: sf.spanning_trees(network, TREES).costs), networkx_trees(), check)


def _disjoint_pair() -> Contest:
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    network = _germany50()
    graph, pairs = layout_of(network).graph, node_pairs(network)
    tails = np.concatenate((graph.source, graph.target)).astype(np.int32)
    heads = np.concatenate((graph.target, graph.source)).astype(np.int32)
    capacities, costs = np.ones(len(tails), np.int64), np.tile(graph.km, 2).astype(np.int64)  # whole km
    numbered = _numbered_pairs(network)

    def two_units(source: int, target: int) -> Any:
        flow = SimpleMinCostFlow()
        arcs = flow.add_arcs_with_capacity_and_unit_cost(tails, heads, capacities, costs)
        flow.set_node_supply(source, 2)
        flow.set_node_supply(target, -2)
        flow.solve()
        return flow.flows(arcs)

    def check(paths: list[tuple[sf.Path, sf.Path]], flows: list[Any]) -> None:
        _same([first.length_km + second.length_km for first, second in paths], np.array(flows) @ costs)

    return Contest(
        Side(lambda: [sf.disjoint_pair(network, *pair) for pair in pairs]),
        Side(lambda: [two_units(*pair) for pair in numbered]),
        check,
    )


CASES = (
    Case(name="yen", title=f"Yen, K = {_PATHS}, {_PAIRS} pairs", peer="scipy", target=15, prepare=_yen),
    *(
        Case(
            name=f"yen-nodes-{count}",
            title=f"Yen, K = {count}, every path's nodes",
            peer="scipy",
            target=10,
            prepare=functools.partial(_yen_with_nodes, count),
            instances=_YEN_NETWORKS,
            note="scipy returns a matrix of predecessors, and is not charged for reading the paths from it",
        )
        for count in (_PATHS, 5)
    ),
    Case(
        name="betweenness",
        title="Betweenness, metric B",
        peer="igraph",
        target=1.5,
        prepare=functools.partial(_betweenness, "paper/germany50"),
        needs="igraph",
    ),
    Case(
        name="betweenness-500",
        title="The same on some 500 nodes",
        peer="igraph",
        target=5,
        prepare=_betweenness,
        instances=(*(f"gabriel/500/{index}" for index in range(5)), "backbone/europe_nosc"),
        needs="igraph",
    ),
    Case(
        name="trees",
        title=f"{TREES:,} trees in order",
        peer="networkx",
        target=4000,
        prepare=_trees,
        note=SAMPLED,
    ),
    Case(
        name="pair",
        title=f"Best disjoint pair, {_PAIRS} pairs",
        peer="OR-Tools",
        target=4,
        prepare=_disjoint_pair,
        needs="ortools",
        note="OR-Tools builds each minimum-cost flow from ready arrays, and returns the flow, not paths",
    ),
)
