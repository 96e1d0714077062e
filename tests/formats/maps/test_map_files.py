"""GeoJSON, KML and the Open Fibre Data Standard."""

import json
import random
import re
import zipfile

import pytest

import spinefast as sf
from input_files import load, warned, xlsx
from map_files import (
    CASES,
    LISBOA,
    MADRID,
    PORTO,
    SIDES,
    SITES,
    TRIANGLE,
    case,
    geojson,
    line,
    pairs,
    size,
    zipped,
)
from spinefast.formats import limits

KML = case("google-earth.kml")
NODES = [["id", "nodes/0/id", "nodes/0/name", "nodes/0/location"]]
NODES += [["net", number, name, f"POINT ({x} {y})"] for number, (name, (x, y)) in enumerate(SITES.items())]
SPANS = [["id", "spans/0/id", "spans/0/status", "spans/0/start", "spans/0/end", "spans/0/route"]]
SPANS += [
    ["net", f"s{k}", "operational", k, (k + 1) % 3, f"LINESTRING ({a[0]} {a[1]}, {b[0]} {b[1]})"]
    for k, (a, b) in enumerate(SIDES)
]


def csv(table):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in table)


def before_wkt(table):
    """The same table as versions 0.1 and 0.2 flatten it."""
    return [[*table[0][:-1], f"{table[0][-1]}/coordinates"]] + [
        [
            *row[:-1],
            row[-1].partition("(")[2][:-1].replace(", ", ";").replace(" ", ";" if table is NODES else ","),
        ]
        for row in table[1:]
    ]


def package():
    return json.loads(case("ofds-package.json"))


FORMS = {
    **{name: case(name) for name in ("ofds-spans.geojson", "ofds-package.json", "reversed-line.geojson")},
    **{name: case(name) for name in ("unnamed-ends.geojson", "google-earth.kml")},
    "network.json": json.dumps(package()["networks"][0]),
    "lines.jsonl": json.dumps(package()["networks"][0]) + '\n{"id": "empty"}\n',
    "map.kmz": zipped({"doc.kml": KML, "files/icon.png": b"\x89PNG"}),
    "map.zip": zipped({"map/a.geojson": case("ofds-spans.geojson"), "__MACOSX/map/._a.geojson": b"\0"}),
    "flat.zip": zipped(
        {"spans.csv": csv(SPANS), "nodes.csv": csv(NODES), "networks.csv": "id,name\nnet,N\n"}
    ),
    "typed.xlsx": xlsx(nodes=[NODES[0], ["NET.", *NODES[1][1:]], *NODES[2:]], spans=SPANS),
    "old.zip": zipped({"spans.csv": csv(before_wkt(SPANS)), "nodes.csv": csv(before_wkt(NODES))}),
    "flat.xlsx": xlsx(
        nodes=NODES, spans=SPANS, owners=[["id", "spans/0/id", "spans/0/owners/0/id"], ["net", "s0", 1]]
    ),
}


@pytest.mark.parametrize("name", FORMS)
def test_forms_of_the_triangle(name):
    """Each gives the three named sites in their places, whatever the extension, and with no warning."""
    network = load(FORMS[name], "net.dat")
    assert (size(network), network.geographic, network.warnings) == (TRIANGLE, True, ())
    assert dict(zip(network.nodes, network.positions, strict=True)) == SITES


@pytest.mark.parametrize("reversed_lines", range(8))
def test_lines_drawn_either_way(reversed_lines):
    """A node is where its lines meet, also at the end of a spur."""
    faro = (-7.9, 37.0)
    named = [("Porto", "Lisboa"), ("Lisboa", "Madrid"), ("Lisboa", "Faro")]
    at = SITES | {"Faro": faro}
    lines = [
        line(*[at[a], at[b]][:: -1 if reversed_lines >> k & 1 else 1], source=a, target=b)
        for k, (a, b) in enumerate(named)
    ]
    network = load(geojson(*lines))
    assert dict(zip(network.nodes, network.positions, strict=True)) == at


def test_names_that_are_no_ends():
    """A data source and a height are no ends; a name that stands for two places gets a warning."""
    assert size(load(geojson(*(line(*side, source="survey", Z=12) for side in SIDES)))) == TRIANGLE
    far = line(MADRID, (-3.6, 40.4), source="Porto", target="Depot")
    assert warned(
        load(geojson(line(PORTO, LISBOA, source="Porto", target="Lisboa"), far)), '"Porto"', "km from it"
    )


def test_flat_spans():
    """Spans alone give their fibre lengths, and a table of nodes their names."""
    assert size(load(case("ofds-flat.csv"))) == (3, 3, 1499)
    assert size(load(case("ofds-flat.csv").replace(",", ";").replace("313", "313,5"))) == (3, 3, 1499.5)
    assert load(csv(SPANS), nodes=csv(NODES)).nodes == tuple(SITES)


def test_inactive_spans():
    """They are left out with the site that only they reach, unless they are asked for."""
    data = package()
    data["networks"][0]["nodes"].append({"id": "n4", "name": "Faro"})
    data["networks"][0]["spans"] += [
        {"id": "s4", "start": "n2", "end": "n4", "fibreLength": 280, "status": "underConstruction"},
        {"id": "s5", "start": "n1", "end": "n2", "fibreLength": 300, "status": "decommissioned"},
    ]
    network = load(json.dumps(data))
    assert size(network) == TRIANGLE
    assert warned(network, "2 links", "underConstruction", "keep_inactive")
    assert size(load(json.dumps(data), keep_inactive=True)) == (4, 5, 1780.86)


def test_spans_without_ends():
    """OFDS lets a span leave its ends out; it is then joined by where it runs."""
    data = package()
    del data["networks"][0]["spans"][1]["start"]
    network = load(json.dumps(data))
    assert (size(network), network.nodes) == (TRIANGLE, tuple(SITES))


def test_several_networks():
    """The largest is read, and the others are named."""
    data = package()
    data["networks"].insert(0, {"name": "Metro", "spans": [{"start": "n1", "end": "n2", "fibreLength": 5}]})
    assert size(load(json.dumps(data))) == TRIANGLE
    assert warned(load(json.dumps(data)), '"Metro"')


def test_a_span_listed_twice():
    """Two spans on one route share a risk group."""
    data = package()
    spans = data["networks"][0]["spans"]
    spans[0]["route"]["coordinates"].insert(1, [-8.43, 40.2])
    spans.append(spans[0] | {"id": "s4"})
    assert [link.srlg for link in load(json.dumps(data)).links] == [("route-1",), (), (), ("route-1",)]


@pytest.mark.parametrize(
    ("route", "properties", "km", "warning"),
    [
        ((PORTO, LISBOA), {"length": 313_000}, 313, "metres"),
        ((PORTO, LISBOA), {"Shape_Length": 2.49}, 274.8, None),
        ((PORTO, (-8.7, 41.0)), {}, 274.8, "shorter"),
    ],
)
def test_doubtful_lengths(route, properties, km, warning):
    """Metres, a GIS's own field and a route that stops short do not pass as km."""
    text = geojson(
        line(*route, source="Porto", target="Lisboa", **properties), sites={"Porto": PORTO, "Lisboa": LISBOA}
    )
    network = load(text)
    assert network.links[0].length_km == pytest.approx(km, abs=0.1)
    assert warned(network, warning) if warning else not network.warnings


@pytest.mark.parametrize(("status", "count"), [("In service", 4), ("Planned", 3)])
def test_kml_attributes_in_a_description(status, count):
    """A table of attributes in a description counts as ExtendedData does."""
    rows = {"FID": "7", "SRLG": "R&amp;D", "Availability": "99.5%", "MTTR": "&lt;Null&gt;", "Status": status}
    table = "".join(
        f'<tr bgcolor="#D4E4F3">\n<td>{key}</td><td>{text}</td></tr>' for key, text in rows.items()
    )
    more = f"""<Placemark><name>Spur</name><description><![CDATA[<html><body><table><tr><td>Spur</td></tr>
    <tr><td><table>{table}</table></td></tr></table></body></html>]]></description>
    <LineString><coordinates>-3.7,40.42 -3,40</coordinates></LineString></Placemark></Document>"""
    links = load(KML.replace("</Document>", more)).links
    assert len(links) == count
    assert [(link.id, link.srlg, round(link.availability, 9)) for link in links[3:]] == [
        ("Spur", ("R&D",), 0.995)
    ][: count - 3]


def test_a_property_on_failures_that_is_not_understood():
    """It gets advice, while the other unused properties are only listed."""
    network = load(geojson(line(*SIDES[0], CUTS_2019_23=7, default_colour="red", product="DF")))
    assert [("CUTS_2019_23" in note, "colour" in note or "product" in note) for note in network.unused] == [
        (True, False),
        (False, True),
    ]


def test_kml_details():
    """Folders, data, tracks, loose commas and links to other files are understood."""
    more = """<Folder><name>Planned routes</name><Placemark><LineString>
    <coordinates>-8.63,41.16 -9.14,38.72</coordinates></LineString></Placemark></Folder>
    <Folder><Placemark><name>Spur</name><ExtendedData><Data name="availability"><value>99.9%</value></Data>
    <SchemaData><SimpleData name="srlg">d1</SimpleData></SchemaData></ExtendedData>
    <MultiGeometry><Point><coordinates>-3.5, 40.2</coordinates></Point><gx:Track xmlns:gx="gx">
    <gx:coord>-3.7 40.42 0</gx:coord><gx:coord>-3 40 0</gx:coord></gx:Track></MultiGeometry></Placemark>
    <Placemark><Polygon/></Placemark></Folder>
    <NetworkLink><Link><href>more.kml</href></Link></NetworkLink></Document>"""
    network = load(KML.replace("</Document>", more))
    spur = network.links[3]
    assert (len(network.links), spur.source, spur.srlg) == (4, "Madrid", ("d1",))
    assert spur.availability == pytest.approx(0.999)
    assert warned(network, "Planned routes")
    assert warned(network, '"more.kml" were not followed')


def test_sites_in_a_file_of_their_own(tmp_path):
    """A table or a map gives the sites that split a line, and a map gives a table's positions."""
    ring = geojson(line(PORTO, LISBOA, MADRID, PORTO))
    table = "name,lon,lat,population\n" + "".join(f"{name},{x},{y},7\n" for name, (x, y) in SITES.items())
    (tmp_path / "sites.json").write_text(geojson(sites=SITES))
    for network in (
        load(ring, nodes=table),
        load(ring, nodes=tmp_path / "sites.json"),
        load("from,to\nPorto,Lisboa\nLisboa,Madrid\nMadrid,Porto", nodes=tmp_path / "sites.json"),
    ):
        assert (size(network), len(set(pairs(network))), network.nodes) == (TRIANGLE, 3, tuple(SITES))
    assert load(ring, nodes=table).node_weights == (7, 7, 7)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (geojson(sites=SITES), "has no lines"),
        (KML.replace("38.72", "138.72"), "line 4: longitude -9.14 and latitude 138.72 are not degrees"),
        (KML.replace("-3.7,40.42,0<", "here<"), "line 5: "),
        (geojson(line(PORTO, LISBOA), crs={"type": "link", "properties": {"href": "a.wkt"}}), "crs"),
        (geojson(line(PORTO, LISBOA, status="planned")), "has only 1 link with the status"),
        (case("ofds-flat.csv").replace("625", "62s"), 'line 3: length "62s" is not a number'),
        (case("ofds-flat.csv").replace(",Lisboa,Madrid", ",Lisboa,"), "line 3: the link has no route"),
        (csv(SPANS).replace("40.42)", "40"), "line 3: "),
        (zipped({"notes.txt": "hello"}), 'but "notes.txt"; unpack it'),
        (zipped({"doc.kml": KML})[:-30], "cut off"),
        (zipped({"doc.kml": KML}, zipfile.ZIP_BZIP2), "other than deflate"),
        (zipped({"doc.kml": '<!DOCTYPE kml [<!ENTITY e "ha">]><kml>&e;</kml>'}), "never expanded"),
        (zipped({"doc.kml": "<kml>" + "<Folder>" * 200}), "levels of nesting"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_mistakes(content, message):
    """A mistake gets its place and its cause."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        load(content, "net.dat")


def test_unpacked_size(monkeypatch):
    """An archive is refused by its stated sizes, before anything is unpacked."""
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    content = zipped({"doc.kml": KML + " " * 200_000})
    monkeypatch.delattr(zipfile.ZipFile, "open")
    with pytest.raises(sf.InputError, match="bytes unpacked"):
        load(content)


WORDS = [
    "null",
    "[]",
    "{}",
    '""',
    "true",
    "NaN",
    "1e999",
    "-1",
    "0",
    "1e11",
    "180",
    '"x"',
    "[[0,0]]",
    '{"id":[]}',
]
TEXTS = [path.read_text(encoding="utf-8") for path in sorted(CASES.iterdir())] + [
    csv(SPANS),
    csv(before_wkt(SPANS)),
]


def mutated(text, chance):
    """Replace, drop or repeat a few tokens."""
    tokens = re.findall(r'"[^"\n]*"|[\w.-]+|\[[^\[\]]*\]|\{[^{}\[]*\}|\s+|.', text)
    for _ in range(chance.randint(1, 3)):
        place = chance.choice([k for k, token in enumerate(tokens) if len(token) > 1])
        tokens[place] = chance.choice([chance.choice(WORDS), chance.choice(tokens), tokens[place] * 2, ""])
    return "".join(tokens)


@pytest.mark.parametrize("rounds", [600, pytest.param(30_000, marks=pytest.mark.slow)])
def test_fuzzing(rounds):
    """A damaged text or archive loads, or gets an InputError."""
    chance, loaded = random.Random(rounds), 0
    for _ in range(rounds):
        content = mutated(chance.choice(TEXTS), chance)
        if chance.random() < 0.1:
            content = bytearray(zipped({chance.choice(["a.kml", "a.json", "a.csv"]): content}))
            content[chance.randrange(len(content))] ^= chance.choice([0, 1, 128])
            content = bytes(content)
        try:
            loaded += bool(load(content, "net.dat", largest_component=True).links)
        except sf.InputError:
            continue
    assert 0 < loaded < rounds
