import json
import math
import re
from pathlib import Path

import networkx as nx
import pytest

import spinefast as sf
from input_files import load, reading, warned, xlsx
from spinefast.model.service_rows import cells_of

CARRIER = Path(__file__).parents[2] / "fixtures" / "tables" / "carrier.xlsx"
DUCTS = "from,to,km,srlg\nA,B,100,north duct\nB,C,200,north duct\nC,A,300,south"
HALF_A_CUT = 17532 / (17532 + 12)  # a year, at 12 h each


def node_availabilities(network):
    return [math.exp(-loss) for loss in network.node_losses]


def group_availabilities(network):
    return {name: math.exp(-loss) for name, loss in network.group_losses}


def near(value):
    return pytest.approx(value, rel=1e-13)


def test_carrier():
    """A planner's workbook is read whole: cuts, ducts, costs, SLAs and the sites' names."""
    network = sf.load(CARRIER)
    link = network.links[0]
    assert (len(network.nodes), len(network.links), len(network.demands)) == (36, 50, 73)
    assert link.availability == near(8766 / 0.021 / (8766 / 0.021 + 12))
    assert (link.id, link.srlg, link.hardening_cost) == ("S001", ("Grand Ave duct",), 105_000)
    assert {cells_of(demand).get("sla") for demand in network.demands} >= {0.99999}
    assert network.node_labels[0] == "Des Moines Downtown"
    assert network.unused == (
        'The column "Construction" of sheet "Spans".',
        'The column "Tier" of sheet "Sites".',
    )
    assert not network.warnings


@pytest.mark.parametrize(
    ("titles", "cells", "options"),
    [
        ("Cuts per year,MTTR", "0.5,12", {}),
        ("fibre cuts/yr,Repair time (days)", "0.5,0.5", {}),
        ("annual_failures,repair_hours", "0.5,12", {}),
        ("cuts per year", "0.5", {"repair_hours": 12}),
        ("MTBF (years)", "2", {"repair_hours": 12}),
        ('"Cuts per 1,000 km per year",MTTR', "2.5,12", {}),
        ("cuts/yr/100km", "0.25", {"repair_hours": 12}),
        ("cuts per 1000 miles a year,mttr", "4.02336,12", {}),
        ("cut rate,mttr", "2.5,720 min", {}),
        ("mttr", "12", {"cut_rate": 2.5}),
        ("cuts per year,cut rate,mtbf,mttr", "0.5,2.5,17532,12:00", {}),
    ],
)
def test_cuts(titles, cells, options):
    """Cuts a year or per 1,000 km, with the link's repair time or else the network's, give an MTBF."""
    network = load(f"from,to,km,{titles}\nA,B,200,{cells}", **options)
    assert network.links[0].availability == near(HALF_A_CUT)
    assert (network.warnings, network.unused) == ((), ())


def test_own_figures_come_first():
    """The options only fill what a link lacks."""
    text = "from,to,km,cuts per year,mttr\nA,B,200,0.5,12\nB,C,200,,\nC,A,200,0.5,"
    links = load(text, cut_rate=9, repair_hours=99).links
    expected = [HALF_A_CUT, math.exp(-200 * 9 * 99 / 8_766_000), 17532 / (17532 + 99)]
    assert [link.availability for link in links] == near(expected)


def test_cut_rate_of_a_measured_link():
    """A rate applies to a length that was measured, and opposite directions take the worse figures."""
    text = "from,to,cut rate,mttr,pin\nA,B,2.5,6,\nB,A,1,12,keep"
    link = load(text, nodes="node,x,y\nA,0,0\nB,0,200", coordinates="planar").links[0]
    assert (link.availability, link.pin) == (near(HALF_A_CUT), "keep")


def test_length_model_from_cuts():
    """The network's own cut rate replaces the paper's, which is 0.24 cuts at 12 h."""
    network = load("A,B,200", cut_rate=3, repair_hours=12)
    assert network.loss_per_km == near(36 / 8_766_000)
    assert network.links[0].loss == near(200 * 36 / 8_766_000)
    assert round(load("A,B,1").loss_per_km * 8_766_000 / 12, 2) == 0.24


def test_half_a_figure_is_told():
    """Cuts with no repair time, and the reverse, are named with the option that would use them."""
    for column, option in (("cuts per year", "repair_hours"), ("mttr", "cut_rate")):
        network = load(f"from,to,km,{column}\nA,B,200,3")
        assert network.links[0].loss == load("A,B,200").links[0].loss
        assert warned(network, "line 2", option)
        assert option in network.unused[0]
    assert warned(load("A,B,200", repair_hours=4), "not used")
    assert warned(load("from,to,availability\nA,B,0.9", cut_rate=4), "not used")
    assert warned(load(DUCTS, nodes="node,mtbf\nA,9000\nB,\nC,"), "only together")


@pytest.mark.parametrize(
    "nodes",
    [
        "node,availability\nb,99.9%",
        "Site;Site unavailability\nA;\nB;0,001\nC;n/a",
        "node,lat,lon,MTBF,MTTR\nA,0,0,,\nB,0,1,11988,12\nC,1,1,,",
    ],
)
def test_nodes_fail(nodes):
    """A node has its own availability, or else the one for all, or else 1."""
    assert node_availabilities(load(DUCTS, nodes=nodes)) == near([1, 0.999, 1])
    network = load(DUCTS, nodes=nodes, node_availability="99.99%")
    assert node_availabilities(network) == near([0.9999, 0.999, 0.9999])
    assert not network.warnings


@pytest.mark.parametrize(
    ("nodes", "weights"),
    [
        ('node,Population\nA,"1,200"\nB,950\nC,', (1200, 950, 0)),
        ("node;population\nA;1.200\nB;950\nC;0", (1200, 950, 0)),
        ("node,population\nA,1.200\nB,0.95\nC,0", (1.2, 0.95, 0)),
        ("node,population,weight\nA,5,1.5\nB,5,2\nC,5,0", (1.5, 2, 0)),
    ],
)
def test_node_weights(nodes, weights):
    """A weight comes before a population, and an empty cell is a junction."""
    assert load(DUCTS, nodes=nodes).node_weights == weights


@pytest.mark.parametrize(
    "groups",
    [
        "group,availability\nNorth Duct,99.9%\nsouth,",
        "Ducts, 2026\nID;Name;MTBF;MTTR\n1;north duct;11988;12",
        "north duct,0.999",
        f"srlg,cuts per year\nnorth duct,{8766 / 11988}",
        {"north duct": "99.9%"},
        {"north duct": {"mtbf": 11988, "mttr": 12}},
    ],
)
def test_groups_fail(groups):
    """The groups' figures come from a table or a mapping, and a group with none is not given."""
    network = load(DUCTS, risk_groups=groups, repair_hours=12)
    assert group_availabilities(network) == near({"north duct": 0.999})


def test_sheets_of_figures():
    """A workbook's sheets give the figures of groups and sites, and an option overrides them."""
    content = xlsx(
        Links=[line.split(",") for line in DUCTS.split("\n")],
        Ducts=[["Name", "Unavailability", "Owner"], ["north duct", 0.001, "us"], ["south", 0.002, "them"]],
        Power=[["Site", "Availability"], ["C", 0.9999]],
        Sites=[["Site", "Lat", "Lon"], ["A", 1, 1], ["B", 1, 2], ["C", 2, 2]],
        Notes=[["Draft"]],
        Quotes=[["link", "factor", "cost"], ["L1", 2, 9]],
    )
    network = load(content, risk_groups={"south": 0.99})
    assert group_availabilities(network) == near({"north duct": 0.999, "south": 0.99})
    assert (node_availabilities(network), network.positions[2]) == (near([1, 1, 0.9999]), (2, 2))
    assert [re.findall('"(.*?)"', line) for line in network.unused] == [
        ["Owner", "Ducts"],
        ["Quotes"],
        ["Notes"],
    ]
    assert "upgrades" in network.unused[1]


def test_pins_and_costs():
    """Pins are words in any case, and costs are money as people type it."""
    text = 'from,to,km,Pin,Hardening cost\nA,B,1,KEEP,"$105,000"\nB,C,1,avoid,$2.50\nC,A,1,-,'
    found = [(link.pin, link.hardening_cost) for link in load(text).links]
    assert found == [("keep", 105_000), ("avoid", 2.5), (None, None)]
    assert load("from;to;km;Hardening cost (EUR)\nA;B;1;1.500").links[0].hardening_cost == 1500


def test_columns_that_only_sound_right():
    """A yes or no is no duct, a postal code no pin, and a site's availability not its link's."""
    network = load("from,to,km,Shared duct,PIN,Site availability\nA,B,1,yes,110001,0.9\nB,C,1,no,560001,0.9")
    assert network.links == load("A,B,1\nB,C,1").links
    assert warned(network, '"Shared duct" was ignored')
    assert len(network.unused) == 3


def test_slas_and_unused_columns_of_demands():
    """A demand keeps its SLA, which is never its weight, and what else the table holds is named."""
    network = load(DUCTS)
    text = "from,to,SLA,customer\nA,B,99.999%,x\nB,C,0.9999,y\nC,A,99.9,z\nA,C,,z"
    demands, warnings = reading(sf.load_demands, text, "d.csv", network)
    assert [(d.weight, cells_of(d).get("sla")) for d in demands] == [
        (1, 0.99999),
        (1, 0.9999),
        (1, 0.999),
        (1, None),
    ]
    assert (demands.unused, warnings) == (('The column "customer" of d.csv.',), [])
    demands, warnings = reading(sf.load_demands, "from,to,sla\nA,B,gold", "d.csv", network)
    assert "99.999%" in demands.unused[0]
    assert "was ignored" in warnings[0]


@pytest.mark.parametrize(
    ("titles", "cells", "message"),
    [
        (
            "Cuts per year,mttr",
            "-1,12",
            'line 2: the number of cuts "-1" is negative (column "Cuts per year")',
        ),
        ("cuts per 1000 km per year", "-1", 'line 2: the cut rate "-1" is negative (column "cuts per'),
        ("mtbf,repair time", "9,soon", 'line 2: MTTR "soon" is not a number (column "repair time")'),
        ("availability,unavailability", "0.999,0.0001", '"availability" is "0.999" and "unavailability" is'),
        ("availability,mtbf,mttr", "0.99999,8766,12", "which disagree"),
        ("availability,cuts per year,mttr", "0.99,1,12", "which disagree"),
        ("mtbf,cuts per year", "8766,3", "which disagree"),
        ("cuts per year,cut rate", "0.5,9", "which disagree"),
        ("cuts per year,mttr", "1e300,1e300", "never works"),
        ("pin", "kep", 'line 2: pin "kep" is not known'),
        ("hardening cost", "-5", 'line 2: hardening cost "-5" is negative'),
        ("hardening cost", "$5\nB,C,1,€5", "line 3: the hardening cost is in $ and €"),
        ("pin", "keep\nB,A,200,avoid", "line 3: the pin is avoid, but keep"),
    ],
)
def test_mistakes_in_links(titles, cells, message):
    """A bad value gets its line and its column."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        load(f"from,to,km,{titles}\nA,B,200,{cells}")


def test_rounded_figures_agree():
    """Columns that differ only by rounding agree, and the first counts."""
    network = load("from,to,availability,mtbf,mttr\nA,B,99.99%,87660,12")
    assert (network.links[0].availability, network.warnings) == (near(0.9999), ())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": "node,availability\nA,0"}, 'nodes.csv, line 2: availability "0" is out of range: a node'),
        ({"nodes": "node,availability\nQ,0.9"}, 'nodes.csv, line 2: no node "Q"'),
        ({"nodes": "node,population\nA,-3"}, 'line 2: population "-3" is negative'),
        (
            {"risk_groups": "group,availability\nsouht,0.9"},
            'line 2: no link is in the risk group "souht"; did',
        ),
        ({"risk_groups": "group,availability\nsouth,0.9\nSouth,0.8"}, "line 3: the risk group"),
        ({"risk_groups": "group,owner\nsouth,us"}, "gives no figures"),
        ({"risk_groups": {"south": 0}}, 'risk_groups, "south": availability "0"'),
        ({"risk_groups": 7}, "expected a file"),
        ({"node_availability": 0}, "must be above 0"),
        ({"node_availability": "high"}, "must be a number"),
        ({"cut_rate": 3}, "repair_hours"),
        ({"cut_rate": -3, "repair_hours": 1}, "the cut rate must be"),
        ({"cut_rate": 3, "repair_hours": 1, "reference_km": 100}, "only one"),
    ],
)
def test_mistakes_beside_the_links(options, message):
    """A bad table of nodes or groups, or a bad option, gets one error."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        load(DUCTS, **options)


def test_bad_sla_in_a_workbook():
    """A bad SLA is an error, where other faults only leave the sheet out."""
    sheets = {
        "Links": [["From", "To", "km"], ["A", "B", 1]],
        "Traffic": [["From", "To", "SLA"], ["A", "B", 101]],
    }
    with pytest.raises(sf.InputError, match='sheet "Traffic", cell C2: SLA "101"'):
        load(xlsx(**sheets))


def test_networkx_keeps_it_all():
    """A graph's attributes say what columns do, and come back from a round trip."""
    graph = nx.Graph(risk_groups=json.dumps({"d": 0.999}), demands=[("A", "B", 5, 0.9999), ("B", "C", 1)])
    graph.add_node("A", availability=0.9999, population=7)
    graph.add_edge("A", "B", km=200, cuts_per_year=0.5, srlg="d", pin="keep", hardening_cost=3)
    graph.add_edge("B", "C", km=200, cut_rate=2.5)
    network = sf.from_networkx(graph, repair_hours=12, node_availability=0.99999)
    assert [link.availability for link in network.links] == near([HALF_A_CUT] * 2)
    assert node_availabilities(network) == near([0.9999, 0.99999, 0.99999])
    assert (network.node_weights, group_availabilities(network)) == ((7, 0, 0), near({"d": 0.999}))
    assert (network.links[0].pin, network.links[0].hardening_cost) == ("keep", 3)
    back = sf.from_networkx(sf.to_networkx(network))
    assert (back, [cells_of(demand).get("sla") for demand in back.demands]) == (network, [0.9999, None])


@pytest.mark.parametrize("title", ["FIT", "Nines", "Downtime (min/yr)"])
def test_a_figure_in_another_measure(title):
    """It gets a warning, which asks for its conversion and not for a mere new title."""
    network = load(f"source,target,km,{title}\nA,B,10,5")
    assert warned(network, title, "give it as an availability")
