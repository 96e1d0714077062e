import dataclasses
import itertools
import math
import pickle
import re
from functools import reduce
from operator import xor

import pytest

import naive
import spinefast as sf
from spinefast.model.layout import layout_of

TRIANGLE = sf.Network.from_links([("Aachen", "Berlin", 1), ("Berlin", "Celle", 2), ("Aachen", "Celle", 3)])


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([], "has no links"),
        ([("A", "B", -1)], "the length of link L1 (A to B) must be a finite number"),
        ([("A", "B", math.nan)], "not nan"),
        ([("A", "B", math.inf)], "not inf"),
        ([("A", "B", 1e300)], "from 0 to 1e+15"),
        ([("A", "B", "ten")], "not 'ten'"),
        ([("A", "B")], "link 1 must be (source, target, km)"),
        ([("A", "B", 1), ("B", "B", 1)], 'joins "B" to itself'),
        ([("A", "B", 1), ("C", "D", 1)], 'no path joins "A" and "C"'),
    ],
)
def test_bad_links_get_one_clear_error(links, message):
    """Each error says what is wrong, and is a ValueError too."""
    with pytest.raises(sf.InputError, match=re.escape(message)) as caught:
        sf.Network.from_links(links)
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"protection": "nodes"}, "one of link, node, srlg, none"),
        ({"protection": "srlg"}, "has a risk group"),
        ({"min_availability": 99.9}, "from 0 to 1"),
        ({"demands": "network"}, "no demands of its own"),
        ({"demands": {("Aachen", "Berln"): 1}}, 'did you mean "Berlin"?'),
        ({"demands": {("Aachen", "Berlin"): -1}}, "the weight of demand Aachen to Berlin"),
        ({"demands": {("Aachen", "Berlin"): 0}}, "no demand has a positive weight"),
        ({"demands": [("Aachen", "Aachen", 1)]}, "to itself"),
        ({"demands": ["Aachen"]}, "(source, target, weight)"),
    ],
)
def test_bad_rules_get_one_clear_error(options, message):
    """A problem is validated when it is made."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        sf.Problem(TRIANGLE, **options)


def test_both_directions_of_a_demand_add_up():
    """Opposite rows merge, and a weight of zero is no demand."""
    rows = [("Berlin", "Aachen", 2), ("Aachen", "Berlin", 3), ("Aachen", "Celle", 0)]
    assert sf.Problem(TRIANGLE, demands=rows).demands == (("Aachen", "Berlin", 5.0),)


def test_the_model_is_frozen_and_survives_pickling():
    """No field can be set, and a result comes back equal from another process."""
    result = sf.solve(TRIANGLE)
    for thing in (TRIANGLE, TRIANGLE.links[0], result.problem, result.spine, result):
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(thing, dataclasses.fields(thing)[0].name, None)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_fingerprint_follows_the_links_and_not_the_name():
    """A new name keeps it, and a new length changes it."""
    assert dataclasses.replace(TRIANGLE, name="other").fingerprint == TRIANGLE.fingerprint
    longer = sf.Network.from_links(
        [(link.source, link.target, link.length_km + 1) for link in TRIANGLE.links]
    )
    assert longer.fingerprint != TRIANGLE.fingerprint


def test_labels_sum_to_zero_on_cuts_alone():
    """The sets of links whose labels cancel are the cuts, and the bridges are the cuts of one link."""
    for seed in range(60):
        network = naive.random_network(seed, nodes=(2, 7), extra=(0, 4))
        sides = (
            set(itertools.compress(network.nodes, bits))
            for bits in itertools.product([0, 1], repeat=len(network.nodes))
        )
        cuts = {
            tuple((link.source in side) != (link.target in side) for link in network.links) for side in sides
        }
        labels, subsets = (
            layout_of(network).cycle_space.labels(),
            itertools.product([False, True], repeat=len(network.links)),
        )
        assert {bits for bits in subsets if not reduce(xor, itertools.compress(labels, bits), 0)} == cuts
        assert set(network.bridges) == {network.links[cut.index(True)] for cut in cuts if sum(cut) == 1}
