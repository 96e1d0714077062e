"""Joining lines never invents a loop. Near the equator, 0.001 degrees are 111 m."""

import math
import random
from itertools import pairwise

import pytest

from input_files import load, warned
from map_files import feature, geojson, line
from spinefast.bench.layers import street_layer

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def loops(network):
    return len(network.links) - len(network.nodes) + 1


def random_tree(chance, block):
    """Return the branches of a tree that grows on a bent grid, each as its corners."""
    spots = {(0, 0): (0.0, 0.0)}
    branches = []
    while len(spots) < 30:
        cell = chance.choice(list(spots))
        branch = [spots[cell]]
        for _ in range(chance.randint(1, 4)):
            east, north = chance.choice([(0, 1), (1, 0), (0, -1), (-1, 0)])
            cell = cell[0] + east, cell[1] + north
            if cell in spots:
                break
            spots[cell] = tuple(block * (axis + chance.uniform(-0.2, 0.2)) for axis in cell)
            branch.append(spots[cell])
        branches += [branch] * (len(branch) > 1)
    return branches


def in_pieces(chance, a, b, overrun):
    """Cut a segment at random, and draw some pieces too far, by up to this share of it."""
    cuts = sorted({0, 1, *(chance.random() ** 2 for _ in range(chance.choice([0, 1, 6])))})
    for first, last in pairwise(cuts):
        shares = [first - overrun * chance.choice([0, chance.random()])]
        shares.append(last + overrun * chance.choice([0, chance.random()]))
        points = [[p + share * (q - p) for p, q in zip(a, b, strict=True)] for share in shares]
        yield line(*points[:: chance.choice([1, -1])])


@pytest.mark.parametrize("seed", range(100))
def test_a_tree_stays_a_tree(seed):
    """At any scale and snap distance, with or without sites, however it is cut and overrun."""
    chance = random.Random(seed)
    block, overrun = 10 ** chance.uniform(-3.3, -0.5), chance.choice([0, 0.002, 0.02, 0.15])
    branches = random_tree(chance, block)
    lines = []
    for branch in branches:
        if chance.random() < 0.3:
            lines.append(line(*branch))
        else:
            lines += [piece for a, b in pairwise(branch) for piece in in_pieces(chance, a, b, overrun)]
    chance.shuffle(lines)
    corners = sorted({corner for branch in branches for corner in branch})
    sites = {f"S{k}": corner for k, corner in enumerate(chance.sample(corners, chance.choice([0, 5, 30])))}
    snap_km = chance.choice([None, 0, *(111 * block * 10 ** chance.uniform(-3, 1.5) for _ in range(4))])
    wide = snap_km is not None and snap_km > 111 * block * overrun * 1.5
    network = load(geojson(*lines, sites=sites), snap_km=snap_km, largest_component=not wide)
    assert loops(network) == 0


@pytest.mark.parametrize("snap_km", [None, 0, 0.5])
def test_a_town_has_the_loops_that_it_was_made_with(snap_km):
    text, made = street_layer(3500 if snap_km else 350)
    network = load(text, snap_km=snap_km)
    assert (loops(network), warned(network, "closes")) == (made, False)


def test_a_small_loop_that_ends_on_a_line_is_kept():
    block = line((0.5, 0), (0.5, 0.001), (0.501, 0.001), (0.501, 0))
    assert loops(load(geojson(line((0, 0), (1, 0)), block))) == 1


@pytest.mark.parametrize("sites", [{}, dict(zip("ABCD", SQUARE, strict=True))])
def test_a_gap_that_closes_a_loop_is_counted(sites):
    sides = [line(a, b) for a, b in pairwise([*SQUARE, (0, 0.002)])]
    network = load(geojson(*sides, sites=sites))
    assert (loops(network), warned(network, "closes 1 loop that exact ends do not")) == (1, True)
    assert loops(load(geojson(*sides, sites=sites), snap_km=0.1)) == 0


def test_a_ring_of_short_pieces_with_gaps_is_closed():
    def at(turn):
        return 0.1 * math.cos(turn * math.tau / 200), 0.1 * math.sin(turn * math.tau / 200)

    pieces = [line(at(k), at(k + 0.9)) for k in range(200)]
    assert loops(load(geojson(*pieces), snap_km=0.5)) == 1


def test_an_end_that_is_left_open_is_named():
    hook = line((0.5, 0), (0.5, 0.01), (0.51, 0.01), (0.51, 0.003), name="Hook")
    network = load(geojson(line((0, 0), (1, 0)), hook, sites={"A": (0, 0), "B": (1, 0)}))
    assert (loops(network), warned(network, 'doubtful loop: the line "Hook" at (0.5100, 0.0030)')) == (
        0,
        True,
    )


def test_cables_whose_parts_touch_are_named():
    x = feature("MultiLineString", [[(-1, 0), (0, 0)], [(0, 0), (1, 0)]], name="X")
    y = feature("MultiLineString", [[(0, -1), (0, 0)], [(0, 0), (0, 1)]], name="Y")
    assert warned(load(geojson(x, y)), 'the line "X" and the line "Y" were joined')
