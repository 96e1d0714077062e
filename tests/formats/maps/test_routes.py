"""A link keeps the route along which it was drawn."""

import json
from dataclasses import replace

import pytest

import spinefast as sf

A, B, C, BEND = (0.0, 0.0), (2.0, 0.0), (1.0, -1.0), (1.0, 0.5)


def load_features(tmp_path, features):
    path = tmp_path / "map.geojson"
    rows = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": points}, "properties": properties}
        for kind, points, properties in features
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    return sf.load(path)


@pytest.fixture
def ring(tmp_path):
    sites = [("Point", point, {"name": name}) for name, point in zip("ABC", (A, B, C), strict=True)]
    lines = [
        ("LineString", [B, BEND, A], {"source": "A", "target": "B"}),
        ("MultiLineString", [[C, (1.6, -0.8)], [B, (1.6, -0.8)]], {"source": "B", "target": "C"}),
        ("LineString", [C, A], {"source": "C", "target": "A"}),
    ]
    return load_features(tmp_path, sites + lines)


def routes(network):
    return [link.route for link in network.links]


def test_a_route_runs_from_source_to_target_however_it_was_drawn(ring):
    assert routes(ring) == [(A, BEND, B), (B, (1.6, -0.8), C), (C, A)]


def test_a_split_line_gives_each_piece_its_part(tmp_path):
    sites = [("Point", point, {"name": name}) for name, point in zip("ABM", (A, B, BEND), strict=True)]
    network = load_features(tmp_path, [*sites, ("LineString", [A, (0.5, 0.5), BEND, B], {})])
    first, second = routes(network)
    assert (first[:2], first[-1], second[0], second[-1]) == ((A, (0.5, 0.5)), BEND, BEND, B)


def test_a_route_is_no_part_of_what_a_network_is(ring):
    bare = replace(ring, links=[replace(link, route=()) for link in ring.links])
    assert (bare, bare.fingerprint, repr(bare.links)) == (ring, ring.fingerprint, repr(ring.links))


def test_routes_survive_geojson(ring, tmp_path):
    sf.save(ring, tmp_path / "out.geojson")
    assert routes(sf.load(tmp_path / "out.geojson")) == routes(ring)


def test_routes_survive_a_saved_result(ring, tmp_path):
    sf.save(sf.solve(ring), tmp_path / "result.json")
    assert routes(sf.load_result(tmp_path / "result.json").spine.problem.network) == routes(ring)
