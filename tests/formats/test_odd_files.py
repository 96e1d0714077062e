"""Tables and graphs that are easily misread, most of them in ways that would flatter the network."""

from pathlib import Path

import openpyxl
import pytest

import spinefast as sf
from input_files import load, ods, reading, rows, saved, warned

FILES = Path(__file__).parents[1] / "fixtures" / "odd"
pytestmark = pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")


def size(network):
    return len(network.nodes), len(network.links), round(sum(link.length_km for link in network.links), 2)


@pytest.mark.parametrize(
    ("name", "options", "wanted", "warning"),
    [
        ("placeholder-ends.csv", {}, (4, 4, 240), '"TBD"'),
        ("gml-route.gml", {}, (4, 4, 463.01), None),
        ("netbox-language.csv", {}, (3, 2, 90), "Planifié"),
        ("nb_opposite.csv", {}, (3, 4, 1860), None),
        ("netbox-cloud.csv", {"nodes": FILES / "netbox-cloud-sites.csv"}, (4, 4, 378.26), "Acme MPLS"),
        ("formula_zero.xlsx", {"default_length_km": 5}, (3, 3, 215), "cell C4"),
        ("fmt_units_length.xlsx", {}, (3, 3, 531.08), None),
        ("rep_planar.graph", {}, (3, 3, 14770.47), "whole numbers"),
        ("failure-probability.txt", {}, (4, 4, 30992.59), None),
    ],
)
def test_size_and_warning(name, options, wanted, warning):
    """A file that is read without doubt gets no warning."""
    network = sf.load(FILES / name, **options)
    assert size(network) == wanted
    assert warned(network, warning) if warning else not network.warnings


@pytest.mark.parametrize(
    ("name", "availability"),
    [("unav.gml", 0.999), ("fmt_literal_percent.xlsx", 0.9999), ("failure-probability.txt", 0.998)],
)
def test_the_first_links_availability(name, availability):
    """It is the file's own, not that of its length."""
    assert sf.load(FILES / name).links[0].availability == pytest.approx(availability, abs=1e-12)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("ends-unknown.csv", 'two ends are not among the columns "Loc 1", "Loc 2"'),
        ("pyntm.csv", "pyNTM"),
        ("yaml.yaml", "YAML"),
        ("netbox-terminations.csv", "export the circuits"),
        ("netbox-port-ids.csv", "termination_a_id is the number of a port"),
        ("formula_zero.xlsx", "no length.*never calculated"),
        ("repetita-demands.demands", "REPETITA's demands"),
    ],
)
def test_an_error_names_the_cause(name, cause):
    """The content tells it, whatever the file is called."""
    with pytest.raises(sf.InputError, match=cause):
        load((FILES / name).read_bytes(), "net")


def test_devices_of_one_name_in_two_sites():
    """They are two nodes, so nothing joins the sites."""
    network = sf.load(FILES / "nb_device_names.csv", largest_component=True)
    assert network.nodes == ("core1 (Lyon)", "edge1 (Lyon)", "edge2")
    assert warned(network, "core1 (Paris)")


def test_netboxs_circuits():
    """Opposite ones protect each other, and a status in an unknown language gets a warning."""
    network = sf.load(FILES / "nb_opposite.csv")
    assert (network.bridges, network.links[0].capacity, network.capacity_unit) == ((), 1e7, "kb/s")
    assert warned(load((FILES / "nb_opposite.csv").read_text().replace("Active", "計画中")), "計画中")


def test_a_route_in_gml_is_kept():
    """It runs from the source to the target."""
    assert sf.load(FILES / "gml-route.gml").links[0].route == ((20, 45), (20.8, 45.3), (21, 45))


def test_repetitas_demands():
    """They give nodes by their place."""
    network, path = sf.load(FILES / "repetita-demands.graph"), FILES / "repetita-demands.demands"
    demands = sf.Problem(network, demands=sf.load_demands(path, network)).demands
    assert demands == (("0_Alder", "2_Cedar", 400), ("1_Birch", "3_Dunmore", 50))
    for old, new, fault in (("1 3", "1 4", 'line 5.*no node number "4"'), ("S 3", "S 4", "announces")):
        with pytest.raises(sf.InputError, match=fault):
            reading(sf.load_demands, path.read_text().replace(old, new), "net.demands", network)


@pytest.mark.parametrize(
    ("code", "km"),
    [
        ('#,##0" m"', 0.1),
        (r"0.0\ \m\i", 160.9344),
        ('General "km"', 100),
        ('0 "pcs"', 100),
        ('0 "h"', 100),
        ('0,,"M"', 100),
    ],
)
def test_a_unit_in_a_cells_format(code, km):
    """Only a unit of its column counts, and none in a format that scales the number."""
    book = openpyxl.Workbook()
    book.active.append(["from", "to", "length"])
    book.active.append(["A", "B", 100])
    book.active["C2"].number_format = code
    assert rows(load(saved(book), "net.xlsx")) == [("A", "B", km)]


def test_a_unit_that_an_ods_cell_shows():
    """The cell's text has it."""
    cell = '<table:table-cell office:value-type="float" office:value="100">'
    cell += "<text:p>100 mi</text:p></table:table-cell>"
    assert rows(load(ods([["from", "to", "length"], ["A", "B", cell]]), "net.ods")) == [("A", "B", 160.9344)]
