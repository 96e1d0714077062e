import json

import pytest

import spinefast as sf
from samples import EXAMPLES, odd_network, run, shortest_tree, write_network, write_table

LINKS, DEMANDS = EXAMPLES / "links.csv", EXAMPLES / "demands.csv"


def ids(document):
    return [link["link"] for link in document["spine"]]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "routes.csv", "a.graphml", "a.geojson"])
def test_reads_back_what_solve_wrote(name, tmp_path):
    """Every file that holds a spine gives it back, with odd names, parallel links and a single demand."""
    network = odd_network()
    links = write_network(tmp_path / "links.csv", network)
    places = [(node, *position) for node, position in zip(network.nodes, network.positions, strict=True)]
    nodes = write_table(tmp_path / "nodes.csv", [("node", "longitude", "latitude"), *places])
    demands = write_table(tmp_path / "demands.csv", [("source", "target", "weight"), (*network.nodes[:2], 2)])
    flags = ["--nodes", nodes, "--demands", demands, "--json"]
    solved = run(
        "solve", links, *flags, "-o", tmp_path / name, *["--routes"] * name.startswith("routes")
    ).json
    status, out, err = run("check", links, tmp_path / name, *flags)
    assert (status, "warning" in err) == (0, False)
    assert ids(json.loads(out)) == ids(solved)
    assert json.loads(out)["mean_availability"] == solved["mean_availability"]


@pytest.mark.parametrize("oversize", [False, True])
def test_routes_with_odd_ids_and_past_the_limit_on_size(oversize, tmp_path, monkeypatch):
    """What was saved opens again, however large its routes made it."""
    rows = [("=1", "A", "B", 1), ('duct "7"', "B", "C", 2), ("'3", "C", "D", 3), ("4", "D", "A", 40)]
    links = write_table(tmp_path / "links.csv", [("link", "source", "target", "km"), *rows])
    solved = run(
        "solve", links, "--routes", "--json", "-o", tmp_path / "a.json", "-o", tmp_path / "a.csv"
    ).json
    if oversize:
        monkeypatch.setattr("spinefast.formats.limits.FILE_BYTES", 200)
    for name in ("a.json", "a.csv"):
        assert ids(run("check", links, tmp_path / name, "--json").json) == ids(solved)
    assert sf.load_result(tmp_path / "a.json").status == "optimal"


def test_unprotected_demands_are_a_fault(tmp_path):
    """A user's table with a trap in it exits 1 and names the demands."""
    spine = shortest_tree(sf.load("polska")).spine
    rows = [(link.target.upper(), link.source) for link in spine.links]
    path = write_table(tmp_path / "mine.csv", [("From", "To"), *rows])
    status, out, _ = run("check", "polska", path)
    assert status == 1
    assert "not admissible" in out
    report = run("check", "polska", path, "--json").json
    assert report["unprotected_demands"] == [demand._asdict() for demand in spine.unprotected_demands] != []
    assert run("check", "polska", path, "--protection", "none").status == 0


def test_saved_rules_are_the_default(tmp_path):
    """A result, saved or printed, is judged by its own rules; a flag replaces one of them."""
    flags = "--protection", "node", "--demands", DEMANDS, "--min-availability", 0.999
    printed = run("solve", LINKS, *flags, "--json", "-o", tmp_path / "saved.json")
    (tmp_path / "printed.json").write_text(printed.out)
    for name in ("saved.json", "printed.json"):
        assert run("check", LINKS, tmp_path / name, "--json").json["problem"] == printed.json["problem"]
    status, out, _ = run("check", LINKS, tmp_path / "saved.json", "--min-availability", 0.99999)
    assert status == 1
    assert "below the floor" in out
    assert "shares no link or site on the way" in out


def test_rows_in_another_order(tmp_path):
    """Links are known by their ends when made-up ids have moved; routes, which have only ids, are refused."""
    rows = [(link.source, link.target, link.length_km) for link in sf.load("polska").links]
    first = write_table(tmp_path / "first.csv", [("source", "target", "km"), *rows])
    second = write_table(tmp_path / "second.csv", [("source", "target", "km"), *reversed(rows)])
    solved = run(
        "solve", first, "--json", "--routes", "-o", tmp_path / "a.json", "-o", tmp_path / "r.csv"
    ).json
    checked = run("check", second, tmp_path / "a.json", "--json").json
    assert checked["mean_availability"] == pytest.approx(solved["mean_availability"], abs=1e-15)
    assert "differs" in checked["warnings"][0]
    assert "r.csv, line 2: in second, the working path" in run("check", second, tmp_path / "r.csv").err


@pytest.mark.parametrize(
    ("content", "chosen"),
    [
        ("link\nL2\nL3\n", ["L2", "L3"]),
        ('Routes\n\n"Working";"Backup";"Source";"Target"\n"L2 L3";"L4";"a";"c"\n', ["L2", "L3"]),
        ("source,target,km\nA,B,2\nB,C,3\n", ["L2", "L3"]),
        ("link,source,target\nL1,B,A\n,A,C\n", ["L1", "L4"]),
    ],
)
def test_parallel_links_are_told_apart(content, chosen, tmp_path):
    """An id or a length says which of two parallel links is meant."""
    assert ids(check_text(content, tmp_path).json) == chosen


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("source,target\nA,B\nB,C\n", "line 2: 2 links join"),
        ("source,target\nA,Cc\n", 'line 2: no node "Cc" in net; did you mean "C"?'),
        ("source,target\nA,C\nA,C\n", "line 3: the link"),
        ("source,target\nA,C\n", "spine.txt: the spine does not join"),
        ("link\nL1\nL2\n", "closes a cycle"),
        ("link\nL1\nL9\n", 'line 3: no link "L9"'),
        ('{"format_version": 1, "status": "unknown", "spine": []}', "holds no spine"),
        ('{"format_version": 1, "spine": [7]}', "damaged"),
        ('{"format_version": 2, "spine": []}', "upgrade spinefast"),
        ('{"format_version": 1, "spine": [', "cut off"),
        ("", "empty"),
    ],
)
def test_what_is_no_spine_is_bad_input(content, words, tmp_path):
    """The message names the file, and the line where there is one."""
    status, _, err = check_text(content, tmp_path)
    assert status == 2
    assert words in err


def check_text(content, directory):
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 2), ("B", "C", 3), ("C", "A", 4)])
    (directory / "spine.txt").write_text(content)
    return run("check", write_network(directory / "net.csv", network), directory / "spine.txt", "--json")
