"""The capacities of each format of graphs."""

import json

import pytest

import spinefast as sf
from input_files import load, reading
from spinefast.model.service_rows import cells_of

NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBITPERSEC
)
NODES (
  A ( 1.5 1 )
  B ( 2 1 )
  C ( 2 2 )
)
LINKS (
  L1 ( A B ) 9920.00 0 0 0 ( 40000 804 )
  L2 ( B C ) 0.00 0 0 0 ( 40000 804 )
)
DEMANDS (
  D1 ( A B ) 1 5 UNLIMITED
  D2 ( B A ) 1 7 UNLIMITED
)
"""
OFFER = "<additionalModules><addModule><capacity>40000</capacity></addModule></additionalModules>"
XML = f"""<network><meta><unit>MBITPERSEC</unit></meta><networkStructure>
<nodes><node id="A"/><node id="B"/><node id="C"/></nodes><links>
<link id="L1"><source>A</source><target>B</target>{OFFER}
<preInstalledModule><capacity>9920.0</capacity></preInstalledModule></link>
<link id="L2"><source>B</source><target>C</target>{OFFER}</link></links></networkStructure></network>"""
REPETITA = "NODES 3\nlabel x y\nC 1.5 1\nA 2 1\nB 2 2\n\nEDGES 2\nlabel src dest weight bw delay\n"
REPETITA += "e0 1 2 1 900 5\ne1 2 1 1 400 5\n"


def capacities(network):
    return [link.capacity for link in network.links], network.capacity_unit


@pytest.mark.parametrize("text", [NATIVE, XML])
def test_sndlib_has_what_is_installed(text):
    """Modules on offer are no capacity."""
    assert capacities(load(text, "net", default_length_km=1)) == ([9920, None], "Mb/s")


def test_sndlibs_demands_stay_a_matrix():
    """Their ids would make two-way services of the two directions, and double the load."""
    network = load(NATIVE, "net")
    assert [cells_of(row) for row in network.demands] == [{}, {}]
    assert sf.Problem(network, demands="network").demands == (("A", "B", 12),)


@pytest.mark.parametrize(
    ("units", "back", "wanted"),
    [
        (("", ""), "10.0", ([10], None)),
        (("Gbps", "Mbps"), "1.7976931348623157E308", ([40], "Gb/s")),
        (("Erlangs", "Erlangs"), "0.0", ([40], None)),
        (("Frequency slots", "Gbps"), "10.0", ([None], None)),
    ],
)
def test_net2plan(units, back, wanted):
    """The smaller direction counts, if traffic can be compared with it."""
    network = load(
        f"""<network><node id="2" name="A"/><node id="3" name="B"/>
        <layer id="1" linkCapacityUnitsName="{units[0]}" demandTrafficUnitsName="{units[1]}">
        <link id="4" originNodeId="2" destinationNodeId="3" lengthInKm="3" capacity="40.0"/>
        <link id="5" originNodeId="3" destinationNodeId="2" lengthInKm="3" capacity="{back}"/>
        <demand id="6" ingressNodeId="2" egressNodeId="3" offeredTraffic="2"
         maximumAcceptableE2EWorstCaseLatencyInMs="8.0"/></layer></network>""",
        "net.n2p",
    )
    assert (capacities(network), cells_of(network.demands[0])["max_latency"]) == (wanted, 8)
    assert ("Frequency slots" in str(network.unused)) == (wanted[0] == [None])


def test_repetita():
    """Its demands would go to other nodes once one is left out."""
    network = load(REPETITA, "net.graph", largest_component=True)
    assert capacities(network) == ([400], "kb/s")
    with pytest.raises(sf.InputError, match="by their place"):
        reading(sf.load_demands, "DEMANDS 1\nlabel src dest bw\nd0 0 1 5\n", "net.demands", network)


@pytest.mark.parametrize(
    ("attributes", "wanted"),
    [
        ({"capacity": 40}, ([40], None)),
        ({"bw": "10Mbps"}, ([10], "Mb/s")),
        ({"LinkSpeedRaw": 2.5e9}, ([2.5e9], "b/s")),
    ],
)
def test_attributes(attributes, wanted):
    """Those that are not read are listed."""
    edge = {"source": "A", "target": "B", "km": 1, "owner": "us", "class": "metro", **attributes}
    network = load(json.dumps({"nodes": [{"id": "A", "tier": 1}, {"id": "B"}], "edges": [edge]}), "net.json")
    assert capacities(network) == wanted
    assert network.unused == (
        'The attribute "tier" of the nodes.',
        'The attributes "owner", "class" of the links.',
    )
