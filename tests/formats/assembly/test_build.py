import math
import re

import pytest

import spinefast as sf
from input_files import load, rows, warned

DEGREE_KM = 6371 * math.pi / 180
LINE = "from,to\nA,B\nB,C"


def test_order_of_availability():
    """A link's own availability comes first, then MTBF and MTTR, its length, and its ends' positions."""
    text = "from,to,km,availability,MTBF (years),MTTR\nA,B,9,0.99,1,12\nB,C,9,,1,12\nC,D,9,n/a,,\nD,E,,,,"
    network = load(text, nodes="node,lat,lon\nA,0,0\nB,0,1\nC,0,2\nD,0,3\nE,0,4")
    expected = [0.99, 8766 / 8778, 0.99987 ** (9 / 402.325), 0.99987 ** (DEGREE_KM / 402.325)]
    assert [link.availability for link in network.links] == pytest.approx(expected, rel=1e-13)
    assert warned(network, "line 5", "no length")


@pytest.mark.parametrize("cell", ["0.99999", "0,99999", "99.999", "99,999", "99,999 %", "99.999%"])
def test_fractions_and_percentages(cell):
    """An availability alone is enough, and gives a length in equivalent km."""
    link = load(f"from;to;Availability (%)\nA;B;{cell}").links[0]
    assert link.availability == pytest.approx(0.99999, rel=1e-15)
    assert 0.99987 ** (link.length_km / 402.325) == pytest.approx(0.99999, rel=1e-15)


def test_doubtful_availabilities():
    """Impossible values are refused, and unlikely or incomplete ones get a warning."""
    for cell in ("0", "101", "-1", "high"):
        with pytest.raises(sf.InputError, match=f'line 2: availability "{cell}"'):
            load(f"from,to,availability\nA,B,{cell}")
    assert warned(load("from,to,availability\nA,B,0.0001"), "mostly down")
    assert warned(load("from,to,km,mtbf\nA,B,5,8000"), "only together")
    assert load("from,to,unavailability\nA,B,1e-4").links[0].availability == pytest.approx(0.9999, rel=1e-15)


def test_length_model():
    """The model's constants are options."""
    network = load("A,B,200", reference_availability=0.99, reference_km=100)
    assert network.links[0].availability == pytest.approx(0.99**2)
    assert any("a link of 100 km is up 99% of the time" in line for line in network.assumptions)


@pytest.mark.parametrize(
    "options",
    [
        {"reference_availability": 1},
        {"reference_km": 0},
        {"default_length_km": -1},
        {"coordinates": "polar"},
        {"format": "pdf"},
        {"nodes": 7},
    ],
)
def test_bad_options(options):
    """A bad option gets our own error."""
    with pytest.raises(sf.InputError, match=r"must be|expected"):
        load("A,B,1", **options)


@pytest.mark.parametrize(
    "nodes",
    [
        "node,latitude,longitude\nA,1,-3\nB,2,-3\nC,3.5,-3",
        "Lon;Lat;Name\n-3;1;A\n−3;2,0;B\n-3;3,5;C\n-9;6,5;Total",
        "Id,Label,Lat,Long\n1,A,1 N,3 W\n2,B,2°,3°W\n3,C,3°30'N,-3",
    ],
)
def test_degrees(nodes):
    """Latitude and longitude come in either order and any notation, under an id or a label."""
    network = load(LINE, nodes=nodes)
    assert (network.nodes, network.geographic) == (("A", "B", "C"), True)
    assert network.positions == ((-3, 1), (-3, 2), (-3, 3.5))
    assert [link.length_km for link in network.links] == pytest.approx([DEGREE_KM, 1.5 * DEGREE_KM])


def test_x_and_y_are_not_degrees():
    """Small pixels are planar, with a warning, unless an option or the lengths say otherwise."""
    nodes = "node,x,y\nA,0,0\nB,0,1\nC,0,2"
    assert rows(load(LINE, nodes=nodes))[0][2] == 1
    assert warned(load(LINE, nodes=nodes), "`coordinates`")
    assert not load(LINE, nodes=nodes, coordinates="planar").warnings
    assert rows(load(LINE, nodes=nodes, coordinates="geo"))[0][2] == pytest.approx(DEGREE_KM)
    assert load("A,B,120\nB,C,130", nodes=nodes).geographic
    assert not load("A,B,1\nB,C,1", nodes=nodes).geographic


def test_vertical_and_horizontal():
    """Columns V and H are the North American grid."""
    network = load("A,B", nodes="site,V,H\nA,5000,1400\nB,5030,1410")
    assert network.links[0].length_km == pytest.approx(16.093)


def test_positions_beside_the_links():
    """A table of links may give the positions of their ends."""
    text = "from,to,from_lat,from_lon,to_lat,to_lon\nA,B,1,0,2,0\nB,C,2,0,3,0"
    assert load(text).positions == ((0, 1), (0, 2), (0, 3))
    with pytest.raises(sf.InputError, match='line 3: "B" is elsewhere'):
        load(text.replace("C,2", "C,9"))


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("node,lat,lon\nA,1,1\nB,120,2\nC,3,3", "nodes.csv, line 3: longitude 2 and latitude 120"),
        ("node,lat,lon\nA,1,1\nB,2x,2\nC,3,3", 'nodes.csv, line 3: latitude "2x"'),
        ("node,lat,lon\nA,1,1\nB,2,2", 'net.csv, line 3: node "C" is not declared'),
        ("node,lat,lon\nA,1,1\nB,2,2\nC,3,3\nB,4,4", 'line 5: node "B" is declared twice'),
        ("node,lat,lon\nA,1,1\nB,,\nC,,", "default_length_km"),
        ("node,lat,lon\nA,0,0\nB,0,0\nC,0,0", "default_length_km"),
    ],
)
def test_mistakes_in_nodes(nodes, message):
    """A mistake in a node table gets its line, and too few positions are no lengths."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        load(LINE, nodes=nodes)


def test_estimated_lengths():
    """A node with no position lies amid its neighbours, even at the date line; a leaf's link is typical."""
    nodes = "node,lat,lon\nA,0,179\nB,,\nC,0,-179\nD,,"
    network = load(LINE + "\nC,A\nC,D", nodes=nodes)
    assert [link.length_km / DEGREE_KM for link in network.links] == pytest.approx([1, 1, 2, 2])
    assert warned(network, "estimated", '"B", "D"')
    assert network.positions[1] is None
    assert rows(load(LINE + "\nC,A\nC,D", nodes=nodes, default_length_km=7))[0][2] == 7


def test_lengths_that_cannot_be_km():
    """Metres and miles with no unit, weights that are all 1, and lengths that are all 0 get a warning."""
    nodes = "node,lat,lon\nA,1,0\nB,2,0"
    assert warned(load("from,to,length\nA,B,120000"), "another unit")
    assert warned(load("from,to,length\nA,B,70", nodes=nodes), "another unit")
    assert warned(load("A,B,0"), "every length is 0")
    assert rows(load("Source,Target,Weight\nA,B,1", nodes=nodes))[0][2] == pytest.approx(DEGREE_KM)


def test_both_ways_is_one_link():
    """In a table that lists every link both ways, A,B and B,A are one link, which is not its own backup."""
    network = load("A,B,10\nB,A,10\nB,C,5\nC,B,5")
    assert rows(network) == [("A", "B", 10), ("B", "C", 5)]
    assert network.bridges == network.links
    assert not network.warnings


def test_uneven_directions():
    """Directions pair by length; where they differ the longer counts, and a lone one is kept."""
    network = load("A,B,10\nA,B,20\nB,A,20\nB,A,10\nB,C,5\nC,B,6\nC,D,1")
    assert rows(network) == [("A", "B", 10), ("A", "B", 20), ("B", "C", 6), ("C", "D", 1)]
    assert warned(network, "line 5", "another length")
    assert warned(network, "line 7", "one way only")


def test_few_opposite_rows_are_parallel():
    """Where most pairs appear once, opposite rows are two links, unless they share an id."""
    network = load("A,B,10\nB,A,10\nB,C,5\nC,D,5")
    assert len(network.links) == 4
    assert warned(network, "line 2", "parallel")
    assert len(load("id,from,to,km\np,A,B,10\np,B,A,10\nq,B,C,5\nr,C,D,5").links) == 3


def test_copies_and_self_loops():
    """A repeated row stays and a self-loop goes, each with a warning."""
    network = load("A,B,10\nA,B,10\nB,B,1")
    assert rows(network) == [("A", "B", 10)] * 2
    assert warned(network, "line 2", "repeats")
    assert warned(network, "line 3", "self-loop")


def test_components():
    """Several components are an error, or else the largest is kept with its links' ids."""
    text = "X,Y,1\nA,B,1\nB,C,1"
    with pytest.raises(sf.InputError, match=r'2 components.*"X", "Y".*largest_component'):
        load(text)
    network = load(text, largest_component=True)
    assert (network.nodes, [link.id for link in network.links]) == (("A", "B", "C"), ["L2", "L3"])
    assert warned(network, '"X", "Y"')
