import itertools
import random

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_paths import either_works, grid, km, simple_paths
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.routing import routing as routing_module
from spinefast.model.routing.availability import downtimes
from spinefast.model.spine import spine_layout

PROTECTIONS = ["link", "node", "srlg", "none"]


def random_spine(seed, protection=None):
    problem = naive.random_problem(seed, protection, floor=False, nodes=(3, 7), extra=(0, 4))
    return sf.Spine(problem, random.Random(seed).choice(list(naive.spanning_trees(problem.network))))


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_routes_equal_the_naive_ones(protection):
    """The backup is the shortest allowed path, and each availability is the sum over all link states."""
    traps = 0
    for seed in range(60):
        spine = random_spine(seed, protection)
        problem = spine.problem
        for route, (source, target, weight) in zip(spine.routes(), naive.demands_of(problem), strict=True):
            assert (route.source, route.target, route.weight) == (source, target, weight)
            paths = [tuple(naive.paths_from(spine.links, source)[target])]
            assert route.working.links == paths[0]
            backups = list(
                simple_paths(naive.backup_links(problem, source, target, paths[0]), source, target)
            )
            assert (route.backup is None) == (not backups)
            traps += not backups
            if backups:
                assert route.backup.links in backups
                assert route.backup.length_km == pytest.approx(min(map(km, backups)), rel=1e-12)
                paths.append(route.backup.links)
            best = [path.links for path in sf.disjoint_pair(problem.network, source, target)]
            assert route.working_availability == pytest.approx(either_works(paths[0]), abs=1e-14)
            assert route.pair_availability == pytest.approx(either_works(*paths), abs=1e-14)
            assert route.best_pair_availability == pytest.approx(either_works(*best), abs=1e-14)
    assert traps > 0


@pytest.mark.parametrize("sliced", [False, True])
def test_the_table_the_list_and_single_routes_agree(sliced, monkeypatch):
    """Every way of asking gives the same routes, however the demands are cut into blocks."""
    if sliced:
        monkeypatch.setattr(routing_module, "_BLOCK", 2)
    for seed in range(40):
        spine = random_spine(seed)
        links, routes = spine.problem.network.links, spine.routes()
        routing = spine_layout(spine).routing
        table, held = downtimes(routing), routing.all_paths()
        paths = [tuple(links[k] for k in held.links[a:b]) for a, b in itertools.pairwise(held.starts)]
        for index, route in enumerate(routes):
            assert route == routes[index] == spine.route(route.source, route.target)
            assert paths[2 * index] == route.working.links
            assert paths[2 * index + 1] == (route.backup.links if route.backup else ())
            assert table.pair_availability[index] == route.pair_availability
        assert np.average(table.working_availability, weights=routing.weights) == pytest.approx(
            spine.mean_availability, abs=1e-14
        )


def test_a_route_may_be_asked_for_backward_and_for_no_demand():
    """The paths run from the end that was named first, and a pair that is not listed weighs nothing."""
    problem = sf.Problem(grid(2), demands={("0,0", "1,1"): 3})
    spine = sf.Spine(problem, ["L1", "L2", "L3"])
    forward, backward = spine.route("0,0", "1,1"), spine.route("1,1", "0,0")
    assert (backward.source, backward.target, backward.weight) == ("1,1", "0,0", 3)
    assert backward.working.nodes == forward.working.nodes[::-1]
    assert backward.backup.nodes == forward.backup.nodes[::-1]
    assert spine.route("0,0", "0,1").weight == 0
    with pytest.raises(sf.InputError, match="both ends"):
        spine.route("0,0", "0,0")


def test_the_table_reports_progress_and_can_be_stopped(monkeypatch):
    """Progress rises to one, and what the callback raises ends the work."""
    spine, seen = sf.Spine(grid(2), ["L1", "L2", "L3"]), []
    monkeypatch.setattr(routing_module, "_BLOCK", 4)
    spine_layout(spine).routing.held(seen.append)
    assert seen == [3 / 6, 1]  # a block ends with the last row of a source
    with pytest.raises(ZeroDivisionError):
        spine_layout(spine).routing.held(lambda done: done / 0)


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_exemptions_are_what_some_demand_cannot_avoid(protection):
    """A bridge, node or group is listed exactly when losing it cuts a demand that does not end there."""
    for seed in range(150):
        problem = naive.random_problem(seed, protection, floor=False, nodes=(3, 9), extra=(0, 4))
        network = problem.network

        def cuts(lost, node=None, problem=problem):
            rest = [link for link in problem.network.links if link not in lost]
            demands = [ends for *ends, _ in naive.demands_of(problem) if node not in ends]
            return any(target not in naive.paths_from(rest, source) for source, target in demands)

        at = {node: [k for k in network.links if node in (k.source, k.target)] for node in network.nodes}
        ducts = {group: [k for k in network.links if group in k.srlg] for group in ("g0", "g1", "g2")}
        found = exemptions(problem)
        assert list(found.bridges) == [k for k in network.links if protection != "none" and cuts([k])]
        assert list(found.nodes) == [node for node in at if protection == "node" and cuts(at[node], node)]
        assert sorted(found.groups) == [group for group in ducts if cuts(ducts[group])]
