"""Networks, results and plans that use all that a report can show."""

from dataclasses import replace

import naive
import spinefast as sf
from samples import ODD_NAMES, odd_network, shortest_tree
from spinefast.model.plans.plan import Curve, Level, Plan, Shortfall

CODE = ("=1+1", "</script>", "<r>&</r>", "_x0041_")


def coded_network():
    """The odd network, with code for its name, its links' ids, its ducts and its sites' full names too."""
    network = odd_network()
    links = [
        replace(
            link, id=CODE[index] if index < len(CODE) else link.id, srlg=CODE[:2] if index in (0, 3) else ()
        )
        for index, link in enumerate(network.links)
    ]
    labels = [f"{name} site" if index % 2 else "" for index, name in enumerate(network.nodes)]
    return replace(
        network,
        name="=1+1</script>",
        links=links,
        node_labels=labels,
        assumptions=CODE,
        unused=CODE,
        warnings=CODE,
    )


def blocked_result():
    """An infeasible result with an obstruction and a new link."""
    problem = sf.Problem(coded_network())
    new = sf.Link("new", ODD_NAMES[1], ODD_NAMES[4], 12.5, 0.0)
    fields = {"status": "infeasible", "objective": "mean", "method": "exact", "spine": None}
    return sf.Result(problem=problem, obstructions=(ODD_NAMES[:3],), new_links=(new,), **fields)


def coded_plan(curve=True):
    """A plan with two levels, a demand out of reach and a curve."""
    spine = shortest_tree(coded_network(), sla=0.999999).spine
    levels = {link.id: Level(2.0 * k, 100.0 * k, CODE[k - 1]) for k, link in enumerate(spine.links[:2], 1)}
    plan = Plan(problem=spine.problem, goal="cost", status="optimal", spine=spine, levels=levels, bound=300.0)
    points = replace(plan, levels={}), plan
    miss = Shortfall(*ODD_NAMES[:2], "sla", 0.999999, 0.9999, True, ("group", CODE[1]))
    return replace(
        plan,
        out_of_reach=(miss,),
        uniform_cost=900.0,
        curve=Curve(points, False, True, True) if curve else None,
    )


def loaded_ring():
    """A ring of six and its spine. Working loads are 30, 60, 90 and 150%; one link has no capacity."""
    ring = sf.Network.from_links([(a, b, 10) for a, b in zip("ABCDEF", "BCDEFA", strict=True)], "ring")
    capacities = (100.0, 50.0, 100 / 3, 20.0, None, 20.0)
    links = [replace(link, capacity=each) for link, each in zip(ring.links, capacities, strict=True)]
    return sf.Spine(sf.Problem(replace(ring, links=links), demands=[("A", "F", 30)]), links[:5])


def leaving_spine():
    """A spine of the subdivided K4, which some demands must leave."""
    network = naive.subdivided_k4()
    return shortest_tree(network, off_spine=1.0).spine


def winding_network():
    """A triangle across the antimeridian. Its first link has 2,001 points, and swings far to the north."""
    triangle = sf.Network.from_links([("A", "B", 900), ("B", "C", 300), ("C", "A", 300)], "winding")
    route = [((358 + k / 500) % 360 - 180, 6 - abs(k - 1000) * 0.006) for k in range(2001)]
    links = [replace(triangle.links[0], route=tuple(route)), *triangle.links[1:]]
    return replace(triangle, links=links, positions=[(178, 0), (-178, 0), (180, -2)], geographic=True)
