import html
import itertools
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.path import Path

import naive
import spinefast as sf
from reports import blocked_result, coded_plan, leaving_spine, loaded_ring, winding_network
from samples import ODD_NAMES, odd_network, shortest_tree
from spinefast.model.plans.plan import Level
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report.figures import availability_axis, drawing
from spinefast.report.maps import picture
from spinefast.report.maps.backdrop import backdrop, clipped
from spinefast.report.maps.layout import node_places
from spinefast.report.maps.marks import level_marks, network_marks, spine_marks, with_obstructions
from spinefast.report.maps.routes import simplified
from spinefast.report.maps.scene import build_scene, close_up
from spinefast.report.maps.traffic import load_marks, with_traffic


@pytest.mark.parametrize(("suffix", "start"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")])
def test_each_kind_is_written_alike_twice(suffix, start, tmp_path):
    """Names that are broken TeX do no harm, even if the caller has TeX on, and the bytes repeat."""
    result, paths = shortest_tree(odd_network()), [tmp_path / f"{name}.{suffix}" for name in "ab"]
    with matplotlib.rc_context({"text.usetex": True}):
        for path in paths:
            sf.save(result, path)
        assert matplotlib.rcParams["text.usetex"]
    assert paths[0].read_bytes().startswith(start)
    assert paths[0].read_bytes() == paths[1].read_bytes()


@pytest.mark.parametrize("placed", [True, False])
def test_germany50_is_readable(placed, monkeypatch):
    """As matplotlib measures them, all names are on the sheet and none overlaps another."""
    boxes = {}

    def measure(figure, _):
        renderer = FigureCanvasAgg(figure).get_renderer()
        boxes.update({text.get_text(): text.get_window_extent(renderer) for text in figure.axes[1].texts})
        boxes["sheet"] = figure.bbox

    network = sf.load("germany50")
    result = shortest_tree(network if placed else replace(network, positions=None))
    monkeypatch.setattr(picture, "save_figure", measure)
    picture.save_map(spine_marks(result.spine), "", "", "unused.png")
    names = [boxes[name] for name in network.nodes]
    assert all(boxes["sheet"].count_contains(box.corners()) == 4 for box in names)
    assert not any(
        one.padded(-1).overlaps(other.padded(-1)) for one, other in itertools.combinations(names, 2)
    )


def test_a_crowded_map_grows():
    """New York makes Europe small on the map of geant, and still every name has room."""
    assert build_scene(spine_marks(shortest_tree(sf.load("geant")).spine)).still_remark == ""


def test_roles_and_orientation():
    """Bridges and the worst demand are marked, parallel links part, and north is up."""
    spine = shortest_tree(network := odd_network()).spine
    scene = build_scene(spine_marks(spine))
    marked = {role: {network.links[link] for link in links} for role, links, _ in scene.layers}
    assert marked["bridge"] == set(network.bridges) != set()
    assert marked["spine"] | marked["bridge"] == set(spine.links) == set(network.links) - marked["other"]
    assert sum(link.loss for link in marked["worst"]) == pytest.approx(spine.max_loss)
    assert len(np.unique(scene.curves[:, 1], axis=0)) == len(network.links)
    x, y = scene.places.T
    assert (x[1] > x[0], y[1] < y[0]) == (True, True)


def test_the_pacific_is_not_cut():
    """Nodes on both sides of the antimeridian stay neighbours."""
    network = sf.Network.from_links([("Tokyo", "Hawaii", 1), ("Hawaii", "Seattle", 1)])
    places, *_ = node_places(replace(network, positions=[(140, 36), (-158, 21), (-122, 48)], geographic=True))
    assert places[0, 0] < places[1, 0] < places[2, 0]


@pytest.mark.parametrize("seed", range(40))
def test_any_network_gets_a_map(seed):
    """With no, some, equal or collinear coordinates, each node has a spot of its own on the sheet."""
    network = naive.random_network(seed, nodes=(2, 9))
    count = len(network.nodes)
    positions = [
        None,
        [(1, 1)] * count,
        [(k // 2, 0) for k in range(count)],
        [None, *((k, k * k) for k in range(1, count))],
    ]
    scene = build_scene(network_marks(replace(network, positions=positions[seed % 4])))
    assert ((scene.places > 0) & (scene.places < (scene.width, scene.height))).all()
    assert len(np.unique(scene.places.round(), axis=0)) == count


def test_too_many_nodes_to_lay_out(tmp_path):
    """A bare network can be larger than any problem, and is refused before memory runs out."""
    with pytest.raises(sf.InputError, match="5,001 nodes"):
        sf.save(sf.Network.from_links((k, k + 1, 1) for k in range(5000)), tmp_path / "a.png")


def test_axes_at_five_nines():
    """Ticks are whole availabilities, each different, with no offset in a corner."""
    with drawing() as figure:
        axes = figure.subplots()
        axes.plot([0.9999901, 0.9999904])
        availability_axis(axes.yaxis)
        figure.draw_without_rendering()
    ticks = [tick.get_text() for tick in axes.get_yticklabels()]
    assert all(tick.startswith("0.99999") for tick in ticks)
    assert (len(set(ticks)), axes.yaxis.get_offset_text().get_text()) == (len(ticks), "")


def test_a_missing_glyph_is_one_warning(tmp_path):
    """A character that no font has gives our own warning, once."""
    network = sf.Network.from_links([("\U000e0100\U0010fffd", "\U0010fffc", 1)])
    with pytest.warns(sf.SpinefastWarning, match="font") as caught:
        sf.save(shortest_tree(network), tmp_path / "a.png")
    assert len(caught) == 1


def test_notebook_display():
    """A result shows its summary and map, with names as text; with no spine, only the summary."""
    result = shortest_tree(odd_network())
    shown = result._repr_html_()
    assert f"{result.mean_availability:.10f}" in shown
    assert shown.count("data-node=") == len(ODD_NAMES)
    assert not any(markup in shown for markup in ("</script>", "<i>", "\x1b"))
    assert "</script>" in html.unescape(shown)
    assert "<svg" not in replace(result, spine=None, status="infeasible")._repr_html_()


def on_land(scene, place):
    ground = backdrop(scene.projection, np.array([(0, 0), (scene.width, scene.height)]))
    return sum(Path(ring).contains_point(place) for ring in (*ground["land"], *ground["lakes"])) % 2 == 1


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ([(-3.7, 40.4), (21.0, 52.2), (-1.9, 52.5)], [(3.0, 56.0), (6.0, 41.0)]),
        ([(116.4, 39.9), (-105.0, 39.7), (133.9, -23.7)], [(-170.0, 10.0), (170.0, 0.0)]),
        ([(-93.6, 41.6), (-84.5, 42.7)], [(-87.0, 43.0)]),
    ],
    ids=["Greenwich", "Pacific", "Lake Michigan"],
)
def test_the_coasts_lie_under_the_right_places(land, sea):
    """Inland cities are on land and points at sea are not, also across the meridians of 0 and 180 degrees."""
    chain = sf.Network.from_links([(k, k + 1, 1) for k in range(len(land + sea) - 1)])
    scene = build_scene(network_marks(replace(chain, positions=land + sea, geographic=True)))
    assert [on_land(scene, place) for place in scene.places] == [True] * len(land) + [False] * len(sea)


@pytest.mark.parametrize(("geographic", "span"), [(False, 5.0), (True, 0.05)])
def test_no_coasts_where_they_would_mislead(geographic, span):
    """Planar coordinates get none, and nor does a city, for which they are too coarse."""
    link = sf.Network.from_links([("A", "B", 1)])
    scene = build_scene(
        network_marks(replace(link, positions=[(4, 52), (4 + span, 52)], geographic=geographic))
    )
    assert backdrop(scene.projection, np.array([(0, 0), (scene.width, scene.height)])) == {}


@pytest.mark.parametrize("seed", range(10))
def test_clipping_keeps_what_is_inside(seed):
    """A point of the window is in the clipped ring exactly if it was in the ring."""
    random = np.random.default_rng(seed)
    ring, points = random.uniform(-2, 3, (9, 2)), random.uniform(0, 1, (50, 2))
    cut = clipped(ring, np.array([(0.0, 0.0), (1.0, 1.0)]), closed=True)
    assert ((cut > -1e-12) & (cut < 1 + 1e-12)).all()
    assert list(Path(cut).contains_points(points)) == list(Path(ring).contains_points(points))


def test_an_obstruction_can_be_found_on_a_large_map():
    """It has a ring around it, and a close-up in which all its sites are named."""
    network = sf.load("gabriel/500/1")
    hub = network.links[0].source
    nodes = sorted(
        {
            end
            for link in network.links
            if hub in (link.source, link.target)
            for end in (link.source, link.target)
        }
    )
    scene = build_scene(with_obstructions(network_marks(network), [nodes], []))
    (spot,) = scene.marks.spots
    *middle, radius = scene.ring(spot)
    assert np.hypot(*(scene.places[spot.nodes] - middle).T).max() < radius < scene.width / 6
    enlarged = close_up(scene, spot, 500, 360)
    assert [enlarged.labels[node].text for node in spot.nodes if enlarged.labels[node].fits] == nodes


@pytest.mark.parametrize("factors", [[4], [2, 4, 8, 16], [1.5, 2, 3, 5, 7, 9, 30]])
def test_levels_rise_in_width(factors):
    """Each hardened link is in one class, and a higher factor is never in a lower one."""
    spine = shortest_tree(network := sf.load("polska")).spine
    levels = {link.id: Level(factor, 1.0) for link, factor in zip(spine.links, factors, strict=False)}
    steps = [
        layer for layer in build_scene(level_marks(spine, levels)).layers if layer.role.startswith("step")
    ]
    assert [levels[network.links[link].id].factor for layer in steps for link in layer.links] == factors
    assert len(steps) == min(4, len(factors))


@pytest.mark.parametrize(
    ("kind", "parts"),
    [
        ("blocked", ['id="obstruction"', 'id="new"', 'id="land"', "Natural Earth", "+1: new link"]),
        ("plan", ['id="step2"', 'id="step3"', "=1+1 (2x)", "out of reach"]),
        ("curve", ["Cost of hardening", "this plan"]),
        ("failure", ['id="failed"', 'id="detour"']),
        ("ranking", ['id="step4"', "1: link"]),
        ("loaded", ['id="overload"', 'id="core"', "coloured by their working load", "1 link, up to 150%"]),
        ("leaving", ['id="off-spine"', "off the spine", "worst path in the spine"]),
    ],
)
def test_each_kind_of_picture(kind, parts, tmp_path):
    """It has its own layers and words."""
    found = {
        "blocked": blocked_result,
        "plan": lambda: coded_plan(curve=False),
        "curve": coded_plan,
        "failure": lambda: sf.impact(coded_plan().spine, fail=[coded_plan().spine.links[-2].id]),
        "ranking": lambda: sf.impact(shortest_tree(odd_network()).spine),
        "loaded": loaded_ring,
        "leaving": leaving_spine,
    }[kind]()
    sf.save(found, tmp_path / "a.svg")
    content = (tmp_path / "a.svg").read_text()
    assert [part for part in parts if part not in content] == []


def test_large_costs_are_plotted_in_millions(tmp_path):
    """Their ticks would otherwise run into each other."""
    network = sf.Network.from_links([("A", "B", 10), ("B", "C", 20), ("C", "A", 40)], "ring")
    sf.save(sf.harden(network, curve=True, levels={2: 1e6}, workers=1), tmp_path / "curve.svg")
    text = (tmp_path / "curve.svg").read_text(encoding="utf-8")
    assert ("in millions" in text, "0,000" in text) == (True, False)


def roles(marks):
    return {layer.role: list(layer.links) for layer in marks.layers if layer.links}


def test_links_are_coloured_by_utilisation():
    """Each is in the band of its load. A plan keeps its levels, and gains the overloads."""
    spine = loaded_ring()
    metrics = RouteMetrics(spine)
    bands = {"load1": [0], "load2": [1], "load3": [2], "unlimited": [4], "core": [0, 1, 2, 3, 4]}
    assert roles(with_traffic(spine_marks(spine), metrics)) == {**bands, "overload": [3], "other": [5]}
    assert roles(load_marks(metrics, "shared")) == {**bands, "overload": [3, 5]}
    levels = level_marks(spine, {spine.links[0].id: Level(2.0, 1.0)})
    assert roles(with_traffic(levels, metrics, keep=True)) == {**roles(levels), "overload-halo": [3]}


def test_the_working_paths_off_the_spine_are_marked():
    """Exactly the other links that working paths take."""
    spine = leaving_spine()
    used = {link for route in spine.routes() for link in route.working.links} - set(spine.links)
    marked = roles(with_traffic(spine_marks(spine), RouteMetrics(spine)))["off-spine"]
    assert {spine.problem.network.links[link] for link in marked} == used != set()


def test_a_link_follows_its_route():
    """Across the antimeridian, with only its bend kept, and all on the sheet."""
    scene = build_scene(network_marks(winding_network()))
    (start, bend, end), (a, b, c) = scene.routes[0], scene.places
    assert (list(scene.routes), start.tolist(), end.tolist()) == ([0], a.tolist(), b.tolist())
    assert bend == pytest.approx([c[0], a[1] - 3 * (c[1] - a[1])])
    assert 0 < bend[1] < scene.height


def distance_to(line, point):
    def to_segment(start, end):
        share = np.clip((point - start) @ (end - start) / ((end - start) @ (end - start) or 1.0), 0, 1)
        return np.hypot(*(start + share * (end - start) - point))

    return min(itertools.starmap(to_segment, itertools.pairwise(line)))


@pytest.mark.parametrize("seed", range(5))
def test_simplified_lines_stay_close(seed):
    """They keep their ends and every point is within the tolerance, unless the bends are rationed."""
    random = np.random.default_rng(seed)
    lines = [random.normal(size=(size, 2)).cumsum(axis=0) for size in (2, 3, 60, 40)]
    lines.append(np.vstack((lines[-1], lines[-1][:1])))
    for line, simple in zip(lines, simplified(lines, 1.5, 1000), strict=True):
        assert (simple[[0, -1]] == line[[0, -1]]).all()
        assert len(simple) < max(4, 0.7 * len(line))
        assert max(distance_to(simple, point) for point in line) <= 1.5
    assert sum(len(simple) - 2 for simple in simplified(lines, 0.0, 25)) == 25
