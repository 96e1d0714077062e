"""Graph files that say more than their nodes and edges, and files in formats that are not read."""

import json
import math

import networkx as nx
import pytest

import spinefast as sf
from input_files import EXAMPLES, load, rows, warned, xlsx
from map_files import LISBOA, PORTO, TRIANGLE, case, geojson, line, size

WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
}
N2P = (EXAMPLES / "line.n2p").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("repetita.graph", TRIANGLE),
        ("undirected.gml", (3, 4, 710)),
        ("simple-graph-twice.json", (3, 3, 1499)),
        ("net2plan-anycast.n2p", (3, 3, 1499)),
        ("multigraph-keys.json", (3, 4, 232)),
        ("nan.gml", (3, 3, 600)),
    ],
)
def test_cases(name, expected):
    """Each loads whole, with no bridge and no warning."""
    network = load(case(name), "net.dat")
    assert (size(network), network.bridges, network.warnings) == (expected, (), ())


def test_routing_unit():
    """An SNDlib demand weighs its value times its unit, in both formats."""
    assert load(case("routing-unit.txt")).demands[2] == ("A", "C", 64)
    text = (
        (EXAMPLES / "line-sndlib.xml")
        .read_text()
        .replace("</demand>", "<routingUnit>4</routingUnit></demand>")
    )
    assert load(text).demands[0].weight == 800


def test_repetita():
    """Nodes have their labels; 0 0 is no position; a file that is cut off is refused."""
    text = case("repetita.graph")
    assert load(text).nodes == ("Porto", "Lisboa", "Madrid")
    assert load(text.replace("-3.7 40.42", "0.0 0.0")).positions == (PORTO, LISBOA, None)
    with pytest.raises(sf.InputError, match='announces "6" EDGES and lists 5'):
        load(text[: text.rindex("edge_5")])
    with pytest.raises(sf.InputError, match='line 9: node "7" is not declared'):
        load(text.replace("edge_0 0", "edge_0 7"))


def test_keys_are_ids():
    """Keys name the links, but not where they count parallel edges."""
    assert [link.id for link in load(case("multigraph-keys.json")).links] == ["north", "south", "y", "x"]


@pytest.mark.parametrize("kind", WRITERS)
def test_what_networkx_writes(kind):
    """Keys, NaN, and the figures of nodes, links and groups are read from each format."""
    graph = nx.MultiGraph(risk_groups='{"d1": 0.999}')
    graph.add_node("A", availability=0.9999, weight=3.0)
    graph.add_node("Nan", availability=math.nan, weight=0.0)
    graph.add_node("C", availability=math.nan, weight=2.0)
    graph.add_edge("A", "Nan", "north", length=100.0, availability=math.nan, srlg="d1", pin="keep")
    graph.add_edge("A", "Nan", length=50.0, cuts_per_year=2.0, mttr=12.0)
    graph.add_edge("Nan", "C", 1, length=7.0, uptime=0.9)
    network = load(WRITERS[kind](graph), f"net.{kind}")
    assert (network.nodes, network.node_weights) == (("A", "Nan", "C"), (3, 0, 2))
    assert [(link.id, link.pin) for link in network.links] == [("north", "keep"), ("L2", None), ("L3", None)]
    assert network.links[1].availability == pytest.approx(4383 / 4395)
    assert network.node_losses == pytest.approx((-math.log(0.9999), 0, 0))
    assert dict(network.group_losses) == pytest.approx({"d1": -math.log(0.999)})
    assert '"uptime"' in network.unused[0]


@pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")
@pytest.mark.parametrize("suffix", ["graphml", "geojson"])
def test_own_output_reads_back(suffix, tmp_path):
    """Opposite parallel links stay two, and no figure is lost."""
    edges = [("A", "B", 100), ("B", "A", 100), ("B", "C", 200), ("C", "B", 260)]
    data = {
        "directed": False,
        "graph": {"risk_groups": {"d1": 0.999}},
        "nodes": [
            {"id": name, "lon": x, "lat": 40, "availability": 0.9999, "weight": x}
            for x, name in enumerate("ABC")
        ],
        "edges": [{"source": a, "target": b, "length_km": km} for a, b, km in edges],
    }
    data["edges"][0] |= {"srlg": "d1", "pin": "keep", "hardening_cost": 5}
    network = load(json.dumps(data), "net.json")
    sf.save(sf.solve(sf.Problem(network), workers=1), tmp_path / f"out.{suffix}")
    again = sf.load(tmp_path / f"out.{suffix}")
    assert (again.fingerprint, again.node_weights, again.warnings) == (network.fingerprint, (0, 1, 2), ())
    assert (len(again.links), again.links[0].pin, again.links[0].hardening_cost) == (4, "keep", 5)


def test_undirected_twins_are_doubted():
    """An undirected file with every link both ways keeps them, and warns."""
    network = load(case("undirected.gml").replace("150", "100").replace("260", "200"))
    assert len(network.links) == 4
    assert warned(network, "both ways")


def test_repeat_in_a_simple_graph():
    """The worse figures count, with a warning."""
    network = load(case("undirected.gml").replace("multigraph 1", "multigraph 0"))
    assert rows(network) == [("A", "B", 150), ("B", "C", 260)]
    assert warned(network, "repeats")


def test_opposite_lines_on_two_routes():
    """In GeoJSON, they are two links; on one route, one."""
    there = line(PORTO, LISBOA, source="P", target="L")
    assert len(load(geojson(there, line(LISBOA, (-7, 40), PORTO, source="L", target="P"))).links) == 2
    assert len(load(geojson(there, line(LISBOA, PORTO, source="L", target="P"))).links) == 1


def test_ends_that_are_whole_nodes():
    """D3 replaces an end by its node."""
    nodes = [{"id": "A", "x": 1}, {"id": "B", "x": 2}]
    text = json.dumps({"nodes": nodes, "links": [{"source": nodes[0], "target": nodes[1], "length": 5}]})
    assert rows(load(text)) == [("A", "B", 5)]


def with_groups(*groups):
    """The example design with a third node, and groups that are up 99% of the time."""
    third = '<node id="9" name="Faro" xCoord="-7.9" yCoord="37"/><layer'
    link = '<link id="8" originNodeId="3" destinationNodeId="9" lengthInKm="280"/></layer>'
    times = 'meanTimeToFailInHours="990" meanTimeToRepairInHours="10"'
    srgs = "".join(f'<srg id="{number}" {times} {group}</srg>' for number, group in enumerate(groups))
    return load(
        N2P.replace("<layer", third).replace("</layer>", link).replace('<srg id="7" links="4 5"/>', srgs)
    )


@pytest.mark.parametrize(
    ("groups", "availability"),
    [
        (['links="4 5">'], 0.99),
        (['links="4">', 'links="5">'], 0.99**2),
        (['><link id="4"/>'], 0.99),
        (['><link layerId="1" linkId="4"/>', '><link layerId="2" linkId="5"/>'], 0.99),
    ],
)
def test_net2plan_group_of_one_link(groups, availability):
    """Its times are the link's own, in every schema."""
    network = with_groups(*groups)
    assert (network.links[0].availability, network.group_losses) == (pytest.approx(availability), ())
    assert network.links[0].repair_hours == 10


def test_net2plan_groups_of_several():
    """A duct and a building fail as groups, and a node alone as itself."""
    network = with_groups('links="4 5 8">', 'nodes="3">', 'nodes="2 9">')
    loss = -math.log(0.99)
    assert dict(network.group_losses) == pytest.approx({"srg0": loss, "srg2": loss})
    assert dict(zip(network.nodes, network.node_losses, strict=True)) == pytest.approx(
        {"Porto": 0, "Lisboa": loss, "Faro": 0}
    )
    assert [link.srlg for link in network.links] == [("srg0", "srg2")] * 2
    assert (dict(network.group_repair_hours), {*network.node_repair_hours}) == (
        {"srg0": 10, "srg2": 10},
        {10, None},
    )


def test_net2plan_bad_times():
    """An SRG that never works is a mistake."""
    with pytest.raises(sf.InputError, match=r"line 9: .*never works"):
        load(N2P.replace("<srg", '<srg meanTimeToFailInHours="0" meanTimeToRepairInHours="1"'))


def test_gnpy_spans_in_series():
    """The cuts of a link's spans add up."""
    links = [["Node A", "Node Z", "Distance (km)", "cuts per year"], ["A", "x", 50, 1], ["x", "B", 70, 2]]
    book = xlsx(Nodes=[["City", "Type"], ["A", "ROADM"], ["x", "ILA"], ["B", "ROADM"]], Links=links)
    assert load(book, repair_hours=12).links[0].availability == pytest.approx(2922 / 2934)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2 5\n', "Pajek"),
        ("graph G {\ngraph [rankdir=LR]\na -- b\n}\n", "DOT"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 4\n", "DIMACS"),
        ("NAME: x\nNODE_COORD_SECTION\n1 2 3\n2 3 4\n", "TSPLIB"),
        ("SECTION Graph\nNodes 2\nE 1 2 5\nEND\n", "SteinLib"),
        ("Topology: ( 2 Nodes, 1 Edges )\n0 1 5\n", "BRITE"),
        ("name: ring\nlinks:\n  - a b 5\n  - b c 4\n", "YAML"),
        (b"%PDF-1.4\n1 0 5\n", "PDF"),
    ],
)
def test_foreign_formats(content, name):
    """A format that is not read is named, and does not pass as a table."""
    with pytest.raises(sf.InputError, match=name):
        load(content, "net.txt")
