import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.problem import problem_layout
from spinefast.model.service_rows import cells_of

RING = sf.Network.from_links(
    [("A", "B", 1), ("B", "C, east", 2), ("C, east", "D", 3), ("D", "A", 4), ("A", "B", 5)]
)
DUCTED = replace(RING, links=[replace(link, srlg=("duct",)) for link in RING.links])


def test_only_the_failure_model_changes_a_fingerprint():
    """Weights, labels, pins, costs and nodes that never fail leave it as it was released."""
    polska = sf.load("polska")
    count = len(polska.nodes)
    links = [replace(link, pin="keep", hardening_cost=1.0) for link in polska.links]
    same = replace(
        polska, links=links, node_losses=[0] * count, node_weights=[2] * count, node_labels=polska.nodes
    )
    assert same.fingerprint == polska.fingerprint == "abc2d45ff08fae6f"
    changes = [
        {},
        {"node_losses": [0, 0, 0, 1e-9]},
        {"group_losses": {"duct": 0}},
        {"group_losses": {"duct": 1}},
    ]
    assert len({replace(DUCTED, **change).fingerprint for change in changes}) == 4


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"node_losses": [0.1]}, "one loss for each node"),
        ({"node_losses": [0, 0, 0, -1]}, 'the loss of node "D"'),
        ({"node_weights": [0, math.nan, 0, 1]}, 'the weight of node "B"'),
        ({"node_labels": ["a"]}, "one label"),
        ({"group_losses": {"duck": 0.1}}, 'did you mean "duct"?'),
        ({"group_losses": [("duct", math.inf)]}, 'the loss of risk group "duct"'),
        ({"group_losses": [("duct", 1), ("duct", 2)]}, "each risk group"),
        ({"group_losses": 3}, "(name, loss)"),
        ({"links": [replace(link, pin="yes") for link in RING.links]}, "the pin of link L1"),
        (
            {"links": [replace(link, hardening_cost=-1) for link in RING.links]},
            "the hardening cost of link L1",
        ),
    ],
)
def test_a_bad_failure_model_gets_one_clear_error(fields, message):
    """A network is validated when it is made."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        replace(DUCTED, **fields)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"keep": ["L5", "L2", "L1"]}, "the kept links L5 (A to B), L1 (A to B) form a cycle"),
        ({"avoid": ["L1", "L3", "L4"]}, 'avoiding L3 (C, east to D), L4 (D to A) cuts "D" off'),
        ({"keep": "L2", "avoid": "L2"}, "L2 (B to C, east) is both kept and avoided"),
        ({"keep": "A,B"}, "name one: L1, L5"),
        ({"keep": "B,D"}, 'joins "B" and "D"'),
        ({"avoid": "A,E"}, 'no node "E"'),
        ({"avoid": "l1"}, 'did you mean "L1"?'),
        ({"keep": 3}, "takes links or their ids"),
        ({"sla": 99.99}, "write 99.99%"),
        ({"sla": "101%"}, "from 0% to 100%"),
        ({"sla": "nan%"}, "from 0% to 100%"),
        ({"sla": "five nines"}, "such as 0.9999 or 99.99%"),
        ({"sla": 0}, "an SLA of 0"),
        ({"demands": [("A", "B", 1, 2)]}, "the SLA of demand A to B"),
        ({"demands": "gravity"}, "needs node weights"),
        ({"protection": "node+srlg"}, "use node protection"),
    ],
)
def test_bad_pins_and_slas_get_one_clear_error(rules, message):
    """A problem is validated when it is made."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        sf.Problem(RING, **rules)


def test_pins_are_merged_into_ids():
    """From ids, links, ends that hold a comma, and the links' own pins. A copy keeps them."""
    network = replace(RING, links=[*RING.links[:4], replace(RING.links[4], pin="avoid")])
    problem = sf.Problem(network, keep=["D, C, east", RING.links[0], ("C, east", "B"), "L1"], avoid="A,D")
    assert (problem.keep, problem.avoid) == (("L1", "L2", "L3"), ("L4", "L5"))
    assert replace(problem) == problem
    broken = sf.Spine(replace(problem, protection="none"), ["L1", "L2", "L4"])
    assert ([link.id for link in broken.broken_pins], broken.admissible) == (["L3", "L4"], False)


def test_a_percentage_is_the_same_number():
    """To the last bit, in floors and SLAs. Of a pair's two SLAs, the stricter holds."""
    problem = sf.Problem(
        RING, min_availability="99.95 %", sla="99.999%", demands=[("A", "B", 1, "99.99%"), ("B", "A", 2, 0.9)]
    )
    assert (problem.min_availability, problem.sla) == (0.9995, 0.99999)
    assert (problem.demands, cells_of(replace(problem).demands[0]).get("sla")) == ((("A", "B", 3),), 0.9999)


def test_gravity_demands_are_those_listed_by_hand():
    """As a sequence and as arrays; a node of weight 0 has none."""
    for seed in range(20):
        plain = naive.random_network(seed)
        weights = [(node * 7 + seed) % 4 * 1.5 for node in range(len(plain.nodes))]
        network = replace(plain, node_weights=weights)
        pairs = itertools.combinations(zip(network.nodes, weights, strict=True), 2)
        listed = sf.Problem(network, demands=[(a, b, x * y) for (a, x), (b, y) in pairs])
        gravity = sf.Problem(network, demands="gravity")
        assert gravity == listed == replace(gravity, network=network)
        assert gravity.demands[:] == tuple(gravity.demands) == listed.demands
        assert all(
            map(
                np.array_equal,
                (*problem_layout(gravity).pairs, problem_layout(gravity).weights),
                (*problem_layout(listed).pairs, problem_layout(listed).weights),
            )
        )
        assert exemptions(replace(gravity, protection="node")) == exemptions(
            replace(listed, protection="node")
        )
        assert problem_layout(gravity).total_weight == pytest.approx(problem_layout(listed).total_weight)
