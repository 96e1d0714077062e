import html
import itertools
from dataclasses import replace

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import naive
import spinefast as sf
from samples import ODD_NAMES, odd_network, shortest_tree
from spinefast.report import map_figure
from spinefast.report.figures import availability_axis, drawing
from spinefast.report.layout import node_places
from spinefast.report.scene import build_scene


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
        boxes.update({text.get_text(): text.get_window_extent(renderer) for text in figure.axes[0].texts})
        boxes["sheet"] = figure.bbox

    network = sf.load("germany50")
    result = shortest_tree(network if placed else replace(network, positions=None))
    monkeypatch.setattr(map_figure, "save_figure", measure)
    map_figure.save_map(result, result.spine, "unused.png")
    names = [boxes[name] for name in network.nodes]
    assert all(boxes["sheet"].count_contains(box.corners()) == 4 for box in names)
    assert not any(
        one.padded(-1).overlaps(other.padded(-1)) for one, other in itertools.combinations(names, 2)
    )


def test_a_crowded_map_grows():
    """New York makes Europe small on the map of geant, and still every name has room."""
    assert build_scene(shortest_tree(sf.load("geant")).spine).still_remark == ""


def test_roles_and_orientation():
    """Bridges and the worst demand are marked, parallel links part, and north is up."""
    spine = shortest_tree(network := odd_network()).spine
    scene = build_scene(spine)
    marked = {role: {network.links[link] for link in links} for role, links in scene.links.items()}
    assert marked["bridge"] == set(network.bridges) != set()
    assert marked["spine"] | marked["bridge"] == set(spine.links) == set(network.links) - marked["other"]
    assert sum(link.loss for link in marked["worst"]) == pytest.approx(spine.max_loss)
    assert len(np.unique(scene.curves[:, 1], axis=0)) == len(network.links)
    x, y = scene.places.T
    assert (x[1] > x[0], y[1] < y[0]) == (True, True)


def test_the_pacific_is_not_cut():
    """Nodes on both sides of the antimeridian stay neighbours."""
    network = sf.Network.from_links([("Tokyo", "Hawaii", 1), ("Hawaii", "Seattle", 1)])
    places, _ = node_places(replace(network, positions=[(140, 36), (-158, 21), (-122, 48)], geographic=True))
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
    scene = build_scene(shortest_tree(replace(network, positions=positions[seed % 4])).spine)
    assert ((scene.places > 0) & (scene.places < (scene.width, scene.height))).all()
    assert len(np.unique(scene.places.round(), axis=0)) == count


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
