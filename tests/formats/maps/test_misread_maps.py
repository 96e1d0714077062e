"""Maps that could be misread, most of them so that the network would look safer than it is."""

import json
import shutil
import warnings
from pathlib import Path

import pytest

import spinefast as sf
from input_files import load, warned
from map_files import LISBOA, MADRID, PORTO, SITES, feature, geojson, line, size, write_layer
from spinefast.formats.assembly.geometry import great_circle

MAPS = Path(__file__).parents[2] / "fixtures" / "maps"
SQUARE = (4, 4, 378.26)


def read(name, **options):
    if name.endswith((".zip", ".gpkg")) or name.startswith(("postgis", "scale")):
        pytest.importorskip("pyogrio")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sf.SpinefastWarning)
        return sf.load(MAPS / name, **options)


@pytest.mark.parametrize(
    ("name", "expected", "warning"),
    [
        ("short-drops.geojson", (10, 9, 157.69), "left 4 line ends open"),
        ("overrun-pieces.kml", (11, 11, 458.26), None),
        ("cables-at-sea.geojson", (5, 4, 2988.55), None),
        ("ofds_two_networks_silent.geojson", (3, 2, 630), 'only the largest was read: "Ghana", not "Togo"'),
        ("zero-length.zip", (4, 4, 386.19), '"length_km" gives 0 km, so the line was measured'),
        ("length-against-route.json", (4, 4, 117081), 'the link "s1" is 111.2 km on the map'),
        ("mercator-length.gpkg", SQUARE, '"length_m" was computed in the layer'),
        ("feet.zip", SQUARE, '"LENGTH" are 3,281 times those of their routes, so they were read as feet'),
        ("cut-titles.zip", (4, 4, 460), None),
        ("unavailability-cut.zip", (3, 3, 312.25), '"unavailabi" was read as a fraction'),
        ("ofds-geopackage.gpkg", (4, 4, 420), 'left out 1 link with the status "planned"'),
        ("fid_named_id.gpkg", (3, 3, 312.25), None),
        ("no_geometry.kml", (3, 3, 314.42), None),
        ("kml-commas.kml", SQUARE, None),
        ("xsi_undeclared.kml", (3, 3, 312.25), None),
        ("postgis_crs.geojson", (3, 3, 312.25), None),
        ("past-180.geojson", (3, 3, 2788.14), "beyond 180"),
        ("loose-end-place.zip", (4, 3, 33.35), '"R0" at (-118.2000, 33.8000)'),
    ],
)
def test_the_size_and_the_warning(name, expected, warning):
    network = read(name)
    assert size(network) == expected
    assert warned(network, warning) if warning else not network.warnings


def test_a_cut_title_keeps_its_duct():
    assert [link.srlg for link in read("cut-titles.zip").links] == [("d1",), ("d1",), (), ()]


def test_a_geopackage_keeps_its_sites():
    assert read("ofds-geopackage.gpkg").nodes == ("Alder", "Birch", "Cedar", "Dunmore")
    network = read("fid_named_id.gpkg")
    assert network.nodes == ("Porto", "Coimbra", "Guarda")
    assert network.node_losses == pytest.approx([1e-4] * 3, rel=1e-3)


def test_edits_in_the_write_ahead_log_are_read_and_left_there(tmp_path):
    pytest.importorskip("pyogrio")
    copies = [Path(shutil.copy(MAPS / name, tmp_path)) for name in ("edited.gpkg", "edited.gpkg-wal")]
    assert [link.length_km for link in sf.load(copies[0]).links] == [500, 100]
    assert all(copy.read_bytes() == (MAPS / copy.name).read_bytes() for copy in copies)


def test_a_projection_that_shears_is_measured_on_the_globe():
    network = read("scale_3035_28.1.geojson")
    place = dict(zip(network.nodes, network.positions, strict=True))
    true_km = [great_circle(place[link.source], place[link.target]) for link in network.links]
    assert [link.length_km for link in network.links] == pytest.approx(true_km, rel=0.01)


def test_a_node_on_a_span():
    with pytest.raises(sf.InputError, match=r'the node "Fork" lies on the line "s1".*snap_km=0\.5'):
        read("node-on-span.json")
    network = read("node-on-span.json", snap_km=0.5)
    assert size(network) == (6, 6, 440.61)
    assert [link.id for link in network.links] == ["s0", "s1/1", "s1/2", "s2", "s3", "s4"]


def test_a_document_of_links_alone():
    with pytest.raises(sf.InputError, match=r'NetworkLink to "routes\.kml", "sites\.kml" is never followed'):
        read("kml-links-only.kml")


def test_pairs_that_run_together_are_refused():
    text = "<kml><Placemark><LineString><coordinates>1,2,3,4,5,6</coordinates></LineString></Placemark></kml>"
    with pytest.raises(sf.InputError, match="run together"):
        load(text)


def test_a_loose_end_on_a_plane_is_placed_in_the_file_s_units():
    network = load(geojson(line((500_000, 4_000_000), (510_000, 4_000_000), name="N")))
    assert warned(network, '"N" at (510000, 4000000)')


def triangle(**first):
    sides = [("Porto", "Lisboa"), ("Lisboa", "Madrid"), ("Madrid", "Porto")]
    return [line(SITES[a], SITES[b], source=a, target=b, **(first if a == "Porto" else {})) for a, b in sides]


@pytest.mark.parametrize(("km", "doubt"), [(170, "may flatter"), (290, None), (290_000, "was kept")])
def test_each_length_is_held_against_its_own_line(km, doubt):
    network = load(geojson(*triangle(length_km=km, id="west")))
    assert network.links[0].length_km == km
    assert warned(network, '"west" is 274.8 km') and warned(network, doubt) if doubt else not network.warnings


def test_a_title_that_may_be_miles_is_named(tmp_path):
    path = write_layer(tmp_path / "r.shp", [[PORTO, LISBOA], [LISBOA, MADRID]], distance_m=[180.0, 320.0])
    with pytest.warns(sf.SpinefastWarning):
        network = sf.load(path)
    assert warned(network, '"distance_m" was read as metres')
    assert size(network)[2] > 700


def test_unused_attributes_are_listed():
    site = feature("Point", PORTO, name="Porto", landlord="X", status="operational")
    network = load(geojson(*triangle(owner="Y", Shape_Leng=2.5, status="operational"), site))
    assert set(network.unused) == {
        'The attribute "landlord" of the nodes.',
        'The attributes "owner", "Shape_Leng" of the links.',
    }


def test_a_node_with_no_position_and_no_span_is_listed():
    spans = [{"start": "A", "end": "B", "fibreLength": 9}]
    network = load(json.dumps({"nodes": [{"id": name} for name in "ABC"], "spans": spans}))
    assert network.unused == ('The features "C", which have no position and no line.',)


def test_the_capacity_of_a_span_is_in_gigabits():
    spans = [{"id": "1", "start": "A", "end": "B", "fibreLength": 9, "capacity": 400}]
    spans[0]["capacityDetails"] = {"description": "4 x 100G"}
    flat = "id,spans/0/id,spans/0/start,spans/0/end,spans/0/fibreLength,spans/0/capacity\nn,1,A,B,9,400\n"
    for text in (json.dumps({"networks": [{"spans": spans}]}), flat):
        network = load(text)
        assert (network.links[0].capacity, network.capacity_unit, network.warnings) == (400, "Gb/s", ())
