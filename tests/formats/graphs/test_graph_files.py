import json
import re

import pytest

import spinefast as sf
from input_files import EXAMPLES, load, rows, warned

RING = [("Porto", "Lisboa", 313), ("Lisboa", "Madrid", 625), ("Madrid", "Porto", 561)]


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("name", "format"),
    [
        ("ring.gml", "gml"),
        ("ring.graphml", "graphml"),
        ("ring.json", "node-link"),
        ("ring-matrix.csv", "matrix"),
        ("ring-sndlib.txt", "sndlib"),
        ("line-sndlib.xml", "sndlib"),
        ("line-gnpy.json", "gnpy"),
        ("line.n2p", "net2plan"),
        ("line.geojson", "geojson"),
    ],
)
def test_choice_of_reader(name, format):
    """The content tells the format, whatever the extension and encoding; the manual shows each example."""
    network = load(example(name), "net.dat", format=format)
    assert load(example(name).encode("utf-16"), "net.csv") == network
    assert not network.warnings
    pages = [EXAMPLES.parents[1] / "docs" / f"{page}.md" for page in ("tables", "graphs", "maps")]
    assert any(example(name) in page.read_text(encoding="utf-8") for page in pages)


@pytest.mark.parametrize("name", ["ring.gml", "ring.graphml", "ring.json"])
def test_rings(name):
    """Three formats give the same links."""
    assert rows(sf.load(EXAMPLES / name)) == RING


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("ring.gml", "625", "62s", 'line 6: length "62s" is not a number'),
        ("ring.gml", "target 2", "target 9", 'line 6: node "9" is not declared'),
        ("ring.gml", "id 1", "id 0", 'line 3: node "0" is declared twice'),
        ("ring.graphml", "625", "-625", 'line 6: length "-625" is negative'),
        ("ring.graphml", 'target="Madrid"', "", "line 6: the target is empty"),
        ("ring.graphml", '"Lisboa"/>', '"L & L"/>', "line 4: bad XML near"),
        ("ring.graphml", "</graph>", "<hyperedge/></graph>", "line 8: a hyperedge"),
        ("ring.json", "625", "NaN", 'link 2: the link from "Lisboa" to "Madrid" has no length'),
        ("ring.json", "625", "true", 'link 2: length "True" is not a number'),
        ("ring.json", "561}", "561},", "line 4: JSON allows no trailing comma"),
        (
            "ring.json",
            '"target": "Madrid"',
            '"target": "Madird"',
            'link 2: node "Madird" is not declared; did',
        ),
        ("ring-sndlib.txt", "1 250", "1 25o", 'line 13: weight "25o"'),
        ("ring-sndlib.txt", "( Madrid Porto )", "( Madrid )", "line 10: expected"),
        ("line-gnpy.json", "Roadm", "Transceiver", "has no ROADM"),
        ("line-gnpy.json", '"length": 120, ', "", 'element "north": the fibre has no length'),
        ("line-gnpy.json", '"to_node": "Lisboa"', '"to_node": "north"', "lines branch or join"),
        ("line.n2p", "<link ", "<other ", "has no links"),
        ("line.geojson", "-8.43", '"west"', "feature 1: "),
    ],
)
def test_mistakes(name, old, new, message):
    """A mistake gets its place and its text."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        load(example(name).replace(old, new), name)


@pytest.mark.parametrize("name", ["ring.gml", "ring.graphml", "ring.json", "ring-sndlib.txt", "line.n2p"])
def test_cut_off(name):
    """A file that stops early is said to be cut off."""
    text = example(name)
    with pytest.raises(sf.InputError, match=r"line \d+.*cut off"):
        load(text[: len(text) * 2 // 3], name)


def test_parallel_edges_without_multigraph():
    """Two GML edges between nodes 0 and 1 are two links, with no `multigraph 1`."""
    text = "graph [ node [ id 0 ] node [ id 1 ]" + " edge [ source 0 target 1 dist 5 ]" * 2 + " ]"
    assert rows(load(text)) == [("0", "1", 5)] * 2


def test_repeated_labels():
    """Two GML nodes with one label are two nodes."""
    nodes = 'node [ id 3 label "Springfield" ] node [ id 4 label "Springfield" ]'
    network = load(f"graph [ {nodes} edge [ source 3 target 4 length 5 ] ]")
    assert network.nodes == ("Springfield (3)", "Springfield (4)")


def test_gml_details():
    """Entities are decoded, repeated keys are a list, and a drawing's x and y yield to degrees."""
    text = example("ring.gml").replace('"Porto"', '"P&#244;rto [#1]" graphics [ x 900 y 40 ]')
    network = load('Creator "me"\n# note\n' + text.replace("length 313", 'srlg "a" srlg "b"'))
    assert (network.nodes[0], network.links[0].srlg) == ("Pôrto [#1]", ("a", "b"))
    assert network.links[0].length_km == pytest.approx(274.3, abs=0.1)


def test_node_table_for_a_graph():
    """A node table gives positions to a file that declares its own nodes."""
    network = load(example("ring.json"), nodes="name,lat,lon\nporto,41,-8\nMadrid,40,-3")
    assert network.positions == ((-8, 41), None, (-3, 40))
    with pytest.raises(sf.InputError, match='line 2: no node "Faro"'):
        load(example("ring.json"), nodes="name,lat,lon\nFaro,37,-8")


def test_graphml_details():
    """Defaults, yEd's labels and groups, and a directed graph's opposite edges are understood."""
    text = """<graphml xmlns:y="y"><key id="k" for="edge" attr.name="length"><default>7</default></key>
    <graph edgedefault="directed"><node id="group"><graph>
    <node id="a"><data key="g"><y:ShapeNode><y:NodeLabel>Porto</y:NodeLabel></y:ShapeNode></data></node>
    <node id="b"/></graph></node><node id="c"/><node id="d"/><edge source="a" target="b"/>
    <edge source="b" target="a"/><edge source="b" target="c"/><edge source="c" target="d"/>
    </graph></graphml>"""
    assert rows(load(text)) == [("Porto", "b", 7), ("b", "c", 7), ("c", "d", 7)]


def test_declared_encoding():
    """XML is read in the encoding that it declares."""
    text = '<?xml version="1.0" encoding="ISO-8859-2"?>' + example("ring.graphml").replace("Porto", "Gdańsk")
    network = load(text.encode("iso-8859-2"))
    assert (network.nodes[0], network.warnings) == ("Gdańsk", ())


def test_links_or_edges():
    """Node-link JSON is the same network with `links` as with `edges`."""
    assert load(example("ring.json").replace('"edges"', '"links"')) == load(example("ring.json"))


@pytest.mark.parametrize(
    ("data", "ends"),
    [
        ({"nodes": [{"name": "A"}, {"name": "B"}]}, ("A", "B")),
        ({"nodes": [{"id": "A"}, {"id": "B"}]}, ("A", "B")),
        ({"nodes": [{"id": 1}, {"id": 0}], "graph": []}, ("1", "0")),
        ({"nodes": [{"id": 1}, {"id": 0}], "graph": {}}, ("0", "1")),
    ],
)
def test_old_node_link(data, ends):
    """Old files refer to nodes by their place, and new ones by their id."""
    assert rows(load(json.dumps(data | {"links": [{"source": 0, "target": 1, "dist": 5}]}))) == [(*ends, 5)]


def test_sndlib():
    """Both SNDlib formats give longitude first, ids and demands; pixels are never degrees."""
    extra = "META (\n origin = us (mostly\n)\nADMISSIBLE_PATHS (\n D1 (\n P0 ( L2 )\n )\n)\n"
    native, xml = load(example("ring-sndlib.txt") + extra), load(example("line-sndlib.xml"))
    assert native.links[0] == xml.links[0]
    assert xml.links[0].length_km == pytest.approx(274.3, abs=0.1)
    assert (native.demands, xml.demands) == ((("Lisboa", "Madrid", 250),), (("Porto", "Lisboa", 200),))
    for text in (
        example("line-sndlib.xml").replace("geographical", "pixel"),
        example("ring-sndlib.txt").replace("40.4168", "404"),
    ):
        assert load(text).links[0].length_km == pytest.approx(2.488, abs=0.001)
        assert warned(load(text), "planar")


def test_gnpy_spans():
    """A link is the sum of its spans, and an amplifier is no node."""
    assert rows(load(example("line-gnpy.json"))) == [("Porto", "Lisboa", 313)]


def test_net2plan_layers():
    """The layer that carries the others is read, with its demands and groups."""
    upper = '<layer id="8"><link id="9" originNodeId="2" destinationNodeId="3" lengthInKm="1"/></layer>'
    upper += '<layerCouplingDemand lowerLayerDemandId="6" upperLayerLinkId="9"/><layer id="1" name="Ground"'
    network = load(example("line.n2p").replace('<layer id="1" name="WDM"', upper))
    assert (rows(network), network.links[0].srlg) == ([("Porto", "Lisboa", 313)], ("srg7",))
    assert (network.demands, network.geographic) == ((("Porto", "Lisboa", 200),), True)
    assert warned(network, '"Ground"')


def test_oldest_net2plan():
    """The first schema numbers its nodes by their order."""
    text = """<network><physicalTopology><node name="A" xCoord="0" yCoord="0"/>
    <node name="B" xCoord="9" yCoord="0"/>
    <link originNodeId="1" destinationNodeId="0" linkLengthInKm="9"/></physicalTopology><demandSet>
    <demandEntry ingressNodeId="0" egressNodeId="1" offeredTrafficInErlangs="2"/></demandSet></network>"""
    assert (rows(load(text)), load(text).demands) == ([("B", "A", 9)], (("A", "B", 2),))


def test_geojson_route():
    """A line with no length is measured along its route, not between its ends."""
    assert load(example("line.geojson")).links[0].length_km == pytest.approx(283.6, abs=0.2)
