import random
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from naive_failures import frail_spine
from samples import EXAMPLES, read_table, run
from spinefast.model.failures.regions import Circle, elements_within
from spinefast.model.geodesy import great_circles
from spinefast.model.service_rows import service
from spinefast.report.maps.marks import network_marks
from spinefast.report.maps.scene import build_scene

CORNERS = ((0.0, 0.0), (10.0, 0.0), (10.0, 10.0), (0.0, 10.0))


def square(route=(), positions=CORNERS):
    """A ring, with a chord from B to D."""
    links = [sf.Link(a + b, a, b, 100, 1e-3) for a, b in ("AB", "BC", "CD", "DA", "BD")]
    links[0] = replace(links[0], route=route)
    network = sf.Network("square", "ABCD", links, positions=positions, geographic=True)
    rows = [
        service("A", "B", 10, id="S1", class_name="bronze", protection="none"),
        service("A", "C", 3, id="S2", class_name="gold"),
        service("A", "D", 1, id="S3", class_name="gold"),
    ]
    return sf.Spine(sf.Problem(network, demands=rows), ["AB", "BC", "CD"])


def along_great_circle(start, end):
    east, north = np.radians([start, end]).T
    ends = np.column_stack((np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)))
    x, y, z = np.linspace(*ends, 20_000).T
    return np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))


def test_a_link_is_hit_where_some_point_of_its_great_circle_is():
    """Anywhere on the Earth, across the date line too."""
    chance = random.Random(0)
    for _ in range(60):
        start, end, middle = ((chance.uniform(-180, 180), chance.uniform(-85, 85)) for _ in range(3))
        network = sf.Network(
            "one", "AB", [sf.Link("L", "A", "B", 1, 0.1)], positions=(start, end), geographic=True
        )
        km = great_circles(np.array(middle), along_great_circle(start, end)).min()
        for radius, hit in ((km + 5, True), (km - 5, False)):
            assert (("link", "L") in elements_within(network, Circle(*middle[::-1], radius))) == hit


def test_a_real_route_counts_in_place_of_the_great_circle():
    """A circle that holds nothing is no ranking, and gets a warning."""
    bent = square(route=((0, 0), (5, -4), (10, 0)))
    assert sf.impact(square(), fail_near=(0, 5, 50)).failed == (("link", "AB"),)
    assert sf.impact(bent, fail_near=["-4,5,50"]).failed == (("link", "AB"),)
    missed = sf.impact(bent, fail_near=(0, 5, 50))
    assert (missed.failed, missed.elements, missed.to_dict()["lost_volume"]) == ((), (), 0)
    assert "nothing lies within 50 km of 0, 5" in missed.warnings[0]
    assert "0 switched and 0 lost" in missed._repr_html_()


def test_the_volume_lost_by_class():
    """S1 has no backup but could be restored, and S2 is cut off with its end."""
    found = sf.impact(square(), fail="AB", fail_near=[(10, 10, 1)])
    assert [(each.service, each.state, each.restorable) for each in found.demands] == [
        ("S1", "lost", True),
        ("S2", "lost", False),
        ("S3", "switched", False),
    ]
    assert (found.lost_volume, found.lost_by_class) == (13, (("bronze", 1, 10, 1, 10), ("gold", 1, 3, 0, 0)))
    assert [each.get("restorable") for each in found.to_dict()["demands"]] == [True, False, None]


def test_a_lost_demand_is_restorable_if_a_path_is_left():
    """By a search over the links that are up."""
    seen = set()
    for seed in range(30):
        spine = frail_spine(seed)
        links = spine.problem.network.links
        found = sf.impact(spine, fail=random.Random(seed).choices(links, k=2))
        left = [link for link in links if link not in found.failed_links]
        for demand in (each for each in found.demands if each.state == "lost"):
            assert demand.restorable == (demand.target in naive.paths_from(left, demand.source))
            seen.add(demand.restorable)
    assert seen == {True, False}


@pytest.mark.parametrize("bad", ["1,2", "a,b,c", (91, 0, 1), (0, 0, -1), "0,0,nan", 5, [(1, 2, 3, 4)]])
def test_bad_circles(bad):
    """Each is an error."""
    with pytest.raises(sf.InputError):
        sf.impact(square(), fail_near=bad)


def test_positions_are_needed():
    """With none it is an error, and with some missing a warning."""
    with pytest.raises(sf.InputError, match="needs latitudes and longitudes"):
        sf.impact(frail_spine(0), fail_near=(0, 0, 1))
    partly = sf.impact(square(positions=(*CORNERS[:3], None)), fail_near=(0, 0, 1))
    assert 'such as "D"' in partly.warnings[0]


@pytest.mark.parametrize("west", [-5.0, 175.0])
def test_the_map_draws_the_circle_around_its_middle(west):
    """Across the date line too."""
    positions = [((west + east + 180) % 360 - 180, north) for east, north in CORNERS]
    network, circle = square(positions=positions).problem.network, Circle(*positions[2][::-1], 100)
    assert great_circles(np.array(positions[2]), circle.outline()) == pytest.approx(100)
    scene = build_scene(network_marks(network)._replace(regions=[circle.outline()]))
    assert scene.regions[0].mean(axis=0) == pytest.approx(scene.places[2], abs=1)


def test_the_command(tmp_path):
    """A circle may start with a minus sign."""
    network = sf.load(EXAMPLES / "iberia.xlsx")
    sf.save(sf.solve(sf.Problem(network, demands="network"), workers=1), tmp_path / "spine.json")
    outputs = [word for kind in ("csv", "html", "svg", "xlsx") for word in ("-o", tmp_path / f"a.{kind}")]
    near = ("--fail-near", "40.4,-3.7,30", "--fail-near", "-40,0,1")
    ran = run("impact", EXAMPLES / "iberia.xlsx", tmp_path / "spine.json", *near, *outputs)
    assert (ran.status, "1 node (Madrid)" in ran.out, "nothing lies" in ran.err) == (0, True, True)
    rows = read_table(tmp_path / "a.csv")
    assert all(bool(row["restorable"]) == (row["state"] == "lost") for row in rows)
    assert 'class="region"' in (tmp_path / "a.html").read_text()
    assert 'id="region"' in (tmp_path / "a.svg").read_text()
