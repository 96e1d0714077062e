import random
from dataclasses import replace

import pytest

import naive
import naive_services as twin
import spinefast as sf
from naive_paths import simple_paths
from spinefast.model.routing import routers
from spinefast.model.routing.assessment import Assessment
from spinefast.model.routing.availability import judge_paths
from spinefast.model.routing.no_spine import free_routing
from spinefast.model.service_rows import service


def varied_network(seed, nodes, extra):
    """With bridges and parallel links; the losses are spread widely, or tie, or are often nothing."""
    chance, plain = random.Random(seed), naive.random_network(seed, nodes=nodes, extra=extra)
    draws = [
        lambda: 10 ** chance.uniform(-6, -1),
        lambda: chance.randint(1, 3) * 1e-4,
        lambda: chance.choice([0.0, chance.uniform(1e-4, 1e-3)]),
    ]
    return replace(plain, links=[replace(link, loss=draws[seed % 3](), srlg=()) for link in plain.links])


def test_no_pair_of_paths_is_better(monkeypatch):
    """A service that needs no backup gets its best path. The room is so small that it must grow."""
    monkeypatch.setattr(routers, "_LINKS_EACH", 0)
    monkeypatch.setattr(routers, "free_pairs", None)
    for seed in range(45):
        network, chance = varied_network(seed, (3, 8), (0, 7)), random.Random(seed)
        rows = [
            service(source, target, 1, **({"protection": "none"} if chance.random() < 0.2 else {}))
            for place, source in enumerate(network.nodes)
            for target in network.nodes[place + 1 :]
        ]
        problem = sf.Problem(network, demands=rows)
        free = Assessment(problem, lambda problem=problem: free_routing(problem))
        for record, down in zip(free.service_records(), free.downtimes.pair, strict=True):
            ends = record["source"], record["target"]
            working, backup = (twin.links_of(network, record, path) for path in ("working", "backup"))
            assert working in simple_paths(network.links, *ends)
            allowed = simple_paths(naive.backup_links(problem, *ends, working), *ends)
            assert backup in allowed if record["protected"] else not backup
            best = twin.best_pair(problem, *ends, record["protected"])
            assert down == pytest.approx(best, rel=1e-8, abs=1e-15), (seed, ends)


@pytest.mark.parametrize("most_paths", [1, 2000])
def test_the_general_search_agrees(most_paths, monkeypatch):
    """On meshes too large to try every pair of paths, and also where the listing is cut short."""
    monkeypatch.setattr(routers, "_MOST_PATHS", most_paths)
    for seed in range(0, 24, 3):
        problem = sf.Problem(varied_network(seed, (20, 30), (8, 25)))
        services = free_routing(problem).services
        lean, general = (routers.FreeRouter(problem, 1) for _ in range(2))
        general._links_only = False
        ours, theirs = (judge_paths(problem.network, each.route(services)) for each in (lean, general))
        assert ours.pair == pytest.approx(theirs.pair, rel=1e-9, abs=0)
        assert ours.working == pytest.approx(theirs.working, rel=1e-9, abs=0)
