import json
from dataclasses import astuple, replace

import networkx
import pytest

import spinefast as sf
from reports import coded_plan
from samples import ODD_NAMES, odd_network, read_table, run, shortest_tree
from spinefast.formats.results.result_csv import join_ids, split_ids
from spinefast.formats.syntax.spreadsheet_text import from_text


@pytest.mark.parametrize("routes", [False, True])
def test_no_cell_is_a_formula(routes, tmp_path):
    """A name that starts like a formula gets an apostrophe, and Excel is told that the text is UTF-8."""
    sf.save(shortest_tree(odd_network()), tmp_path / "a.csv", routes=routes)
    rows = read_table(tmp_path / "a.csv")
    assert {from_text(row[end]) for row in rows for end in ("source", "target")} == set(ODD_NAMES)
    assert not any(cell.startswith("=") for row in rows for cell in row.values())
    assert (tmp_path / "a.csv").read_bytes().startswith(b"\xef\xbb\xbf")


def test_routes_hold_the_whole_spine(tmp_path):
    """A spine link that carries no demand has a row of weight 0."""
    network = sf.Network.from_links([("A", "B", 1), ("B", "C", 1), ("C", "A", 5)])
    sf.save(shortest_tree(network, demands={("A", "B"): 3}), tmp_path / "a.csv", routes=True)
    rows = [
        [row[key] for key in ("weight", "working", "backup", "backup_nodes")]
        for row in read_table(tmp_path / "a.csv")
    ]
    assert rows == [["3.0", "L1", "L3 L2", "A > C > B"], ["0", "L2", "", ""]]


def test_ids_in_one_cell():
    """Ids with spaces, quotes and line breaks come apart again."""
    ids = ["L1", "duct 7", 'the "old" one', "two\nlines", " "]
    assert split_ids(join_ids(ids)) == ids


def test_graphml_opens_in_networkx(tmp_path):
    """Every link is there with typed attributes, and those marked form the spine."""
    result = shortest_tree(odd_network())
    sf.save(result, tmp_path / "a.graphml")
    graph = networkx.read_graphml(tmp_path / "a.graphml")
    assert set(graph) == {name.replace("\x1b", "\\x1b") for name in ODD_NAMES}
    assert graph.number_of_edges() == len(result.problem.network.links)
    marked = {key: data["length_km"] for *_, key, data in graph.edges(keys=True, data=True) if data["spine"]}
    assert marked == {link.id: link.length_km for link in result.spine.links}
    assert graph.nodes["=1+1"]["longitude"] == 10


@pytest.mark.parametrize("suffix", ["graphml", "geojson"])
def test_the_network_can_be_loaded_again(suffix, tmp_path):
    """Both formats hold the whole network."""
    network = sf.load("polska")
    sf.save(shortest_tree(network), tmp_path / f"a.{suffix}")
    again = sf.load(tmp_path / f"a.{suffix}")
    assert [link[:4] for link in map(astuple, again.links)] == [
        link[:4] for link in map(astuple, network.links)
    ]
    assert dict(zip(again.nodes, again.positions, strict=True)) == dict(
        zip(network.nodes, network.positions, strict=True)
    )


def test_geojson_geometry(tmp_path):
    """Longitude comes first, a line is cut at the antimeridian, and an unplaced node has no geometry."""
    network = sf.Network.from_links([("A", "B", 1), ("B", "C", 1), ("C", "D", 1)])
    network = replace(network, positions=[(160, 0), (170, 10), (-170, 30), None], geographic=True)
    sf.save(shortest_tree(network), tmp_path / "a.geojson")
    shapes = [feature["geometry"] for feature in json.loads((tmp_path / "a.geojson").read_text())["features"]]
    assert shapes[0] == {"type": "LineString", "coordinates": [[160, 0], [170, 10]]}
    assert shapes[1]["coordinates"] == [[[170, 10], [180, 20]], [[-180, 20], [-170, 30]]]
    assert shapes[2] is shapes[-1] is None


@pytest.mark.parametrize("name", ["a.geojson", "a.graphml"])
def test_risk_groups_come_back(name, tmp_path):
    """A file that holds the whole network loads with its ducts."""
    network = sf.Network.from_links([("A", "B", 1), ("B", "C", 1)])
    links = [replace(network.links[0], srlg=("east", "old")), network.links[1]]
    network = replace(network, links=links, positions=[(1, 50), (2, 50), (3, 50)], geographic=True)
    sf.save(shortest_tree(network), tmp_path / name)
    assert [link.srlg for link in sf.load(tmp_path / name).links] == [("east", "old"), ()]


def test_refusals_leave_no_file(tmp_path):
    """Planar GeoJSON, a table of no spine, an unknown extension and swapped arguments."""
    result = shortest_tree(sf.load("newyork"))
    for what, path, words in (
        (result, tmp_path / "a.geojson", "no longitudes"),
        (replace(result, spine=None, status="unknown"), tmp_path / "a.csv", "no spine"),
        (result, tmp_path / "a.txt", "extension"),
        (tmp_path / "a.json", result, "a result and then a path"),
        (result.problem, tmp_path / "a.json", "what solve"),
    ):
        with pytest.raises(sf.InputError, match=words):
            sf.save(what, path)
    assert not list(tmp_path.iterdir())


def test_a_sweep_becomes_a_plot(tmp_path):
    """`save` takes a sweep too."""
    sf.save(sf.sweep([sf.load("polska")], delta_km=[0, 100], workers=1), tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "graphml", "geojson"])
@pytest.mark.filterwarnings("ignore:.*csv lacks the nodes")
def test_a_network_loads_again(suffix, tmp_path):
    """With its ducts and its pins, and in all but a lone table of links with its sites."""
    network = sf.load("polska")
    links = [replace(network.links[0], srlg=("east", "old"), pin="keep"), *network.links[1:]]
    sites = {"node_losses": [1e-5] * 12, "node_weights": range(12)} if suffix != "csv" else {}
    network = replace(network, links=links, **sites)
    sf.save(network, tmp_path / f"a.{suffix}")
    again = sf.load(tmp_path / f"a.{suffix}")
    for old, new in zip(network.links, again.links, strict=True):
        assert replace(new, loss=old.loss) == old
        assert new.loss == pytest.approx(old.loss)
    if sites:
        assert (again.nodes, again.positions, again.node_weights) == (
            network.nodes,
            network.positions,
            network.node_weights,
        )
        assert again.node_losses == pytest.approx(network.node_losses)


def test_a_file_that_drops_a_failure_rate_warns(tmp_path):
    """Loaded again, it would look better than the network is. The other kinds hold them all."""
    network = sf.Network.from_links([("A", "B", 1), ("B", "C", 1)])
    links = [replace(link, srlg=("east",)) for link in network.links]
    network = replace(network, links=links, group_losses=[("east", 1e-4)])
    with pytest.warns(sf.SpinefastWarning, match="risk groups"):
        sf.save(network, tmp_path / "a.csv")
    network = replace(network, positions=[(1, 50), (2, 50), (3, 50)], geographic=True)
    for name in ("a.xlsx", "a.graphml", "a.geojson", "a.json"):
        sf.save(network, tmp_path / name)
        assert dict(sf.load(tmp_path / name).group_losses) == pytest.approx({"east": 1e-4})


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "graphml", "geojson"])
def test_a_spine_is_checked_again(suffix, tmp_path):
    """`save` takes a bare spine, and `check` reads each file that holds it."""
    spine = shortest_tree(sf.load("polska")).spine
    sf.save(spine, path := tmp_path / f"a.{suffix}")
    assert run("check", "polska", path, "--json").json["mean_availability"] == spine.mean_availability


def test_a_plans_graph_has_its_levels(tmp_path):
    """Beside the availabilities of today, so that none is applied twice."""
    sf.save(plan := coded_plan(), tmp_path / "a.geojson")
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    links = {each["properties"].get("link"): each["properties"] for each in features}
    for link in plan.spine.links:
        factor = plan.levels[link.id].factor if link.id in plan.levels else 1
        assert (links[link.id]["factor"], links[link.id]["availability"]) == (factor, link.availability)
