"""Routes that are taken as they are given, by `check` and `impact`."""

import csv
import json
import math
import shutil
from pathlib import Path

import pytest

import spinefast as sf
from samples import odd_network, run, shortest_tree, write_network, write_table

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"

# A square with a diagonal, and a spur to E.
LINKS = [("AB", "A", "B", 10), ("BC", "B", "C", 20), ("CD", "C", "D", 30), ("DA", "D", "A", 40)]
LINKS += [("AC", "A", "C", 50), ("DE", "D", "E", 60)]
SERVICES = [("S1", "A", "C", 10, ""), ("S2", "C", "A", 5, "none"), ("S3", "A", "E", 1, "")]
GOOD = "service,working,backup\nS1,AB BC,AC\nS2,AC,\nS3,DA DE,AC CD DE\n"


@pytest.fixture
def judge(tmp_path):
    """Run a command on the square, with a table of routes."""
    links = write_table(tmp_path / "net.csv", [("link", "source", "target", "km"), *LINKS])
    header = ("service", "source", "target", "Gbps", "protection")
    services = write_table(tmp_path / "services.csv", [header, *SERVICES])

    def command(routes, *flags, name="check"):
        (tmp_path / "routes.csv").write_text(routes, encoding="utf-8")
        return run(name, links, tmp_path / "routes.csv", "--as-routed", "--demands", services, *flags)

    return command


def paths(document):
    return {row["service"]: (row["working"], row["backup"]) for row in document["services"]}


def faults(document):
    return {row["service"]: row["fault"] for row in document["broken_routes"]}


def test_paths_are_judged_as_they_are(judge):
    """They form a cycle, and one backup shares a bridge, which it may."""
    ran = judge(GOOD, "--json", "--routes")
    found, rate = json.loads(ran.out), sf.Network.from_links([("A", "B", 1)]).loss_per_km
    down = lambda km: -math.expm1(-km * rate)  # noqa: E731
    assert (ran.status, found["broken_routes"], found["cover"]) == (
        0,
        [],
        {"full": 1, "partial": 1, "none": 1},
    )
    expected = [1 - down(30) * down(50), 1 - down(50), (1 - down(60)) * (1 - down(40) * down(80))]
    assert [row["availability"] for row in found["services"]] == pytest.approx(expected, abs=1e-15)
    loads = {row["link"]: row["working"] for row in found["loads"]}
    assert loads == {"AB": 10, "BC": 10, "CD": 0, "DA": 1, "AC": 5, "DE": 1}


@pytest.mark.parametrize(
    "table",
    [
        "source,target,working,backup\nC,A,BC\xa0AB,AC\nA,E,DA DE,AC CD DE\n",
        "From;To;Working path;Backup path\na;c;A > B > C;A > C\nE;A;E > D > A;E > D > C > A\n",
        "Today\n\nsource,target,working_nodes,backup_nodes\nA,C,C>B>A,A > C [AC]\nA,E,A D E,A C D E\n",
        'source,target,working,backup\nA,C,"AB, BC",AC\nC,A,BC AB,\nA,E,DA;DE,AC CD DE\n',
    ],
)
def test_a_row_of_two_ends_serves_every_service_of_the_pair(judge, table):
    """An unprotected service takes no backup."""
    assert paths(judge(table, "--json", "--routes").json) == {
        "S1": (["AB", "BC"], ["AC"]),
        "S2": (["BC", "AB"], None),
        "S3": (["DA", "DE"], ["AC", "CD", "DE"]),
    }


@pytest.mark.parametrize(
    ("row", "fault", "down"),
    [
        ("", "no route", True),
        ("S1,,AC", "no route", True),
        ("S1,AB XX,AC", "not a path", True),
        ("S1,AB CD,AC", "not a path", True),
        ("S1,AB,AC", "not a path", True),
        ("S1,A > Q > C,AC", "not a path", True),
        ("S1,A > B > D > C,AC", "not a path", True),
        ("S1,AB AB AC,DA CD", "not a path", True),
        ("S1,AC,AB XX", "not a path", False),
        ("S1,AC,AC", "not disjoint", False),
    ],
)
def test_broken_routes(judge, row, fault, down):
    ran = judge(GOOD.replace("S1,AB BC,AC", row), "--json", "--routes")
    found = json.loads(ran.out)
    assert (ran.status, faults(found), found["admissible"]) == (1, {"S1": fault}, False)
    assert (found["services"][0]["availability"] == 0) == down == (found["min_pair_availability"] == 0)
    assert fault in judge(GOOD.replace("S1,AB BC,AC", row)).out


def test_disjoint_means_under_the_protection(judge):
    """D parts E from the rest and may be shared, but the link to it may not."""
    assert judge(GOOD, "--protection", "node").status == 0
    shared = GOOD.replace("DA DE,AC CD DE", "AB BC CD DE,AC CD DE")
    assert faults(json.loads(judge(shared, "--json").out)) == {"S3": "not disjoint"}
    assert judge(shared, "--protection", "none").status == 0


def test_a_missing_backup_and_the_other_rules(judge):
    ran = judge(GOOD.replace("AB BC,AC", "AB BC,"))
    assert (ran.status, "leave 1 demand unprotected" in ran.out) == (1, True)
    assert "break 1 pin" in judge(GOOD, "--avoid", "AC").out
    assert "below the floor" in judge(GOOD, "--min-availability", 0.99999).out
    assert judge(GOOD, "--max-latency", 0.3).status == 0
    assert judge(GOOD, "--max-latency", 0.3, "--fit", "latency").status == 1
    assert "2 of 2 met" in judge(GOOD.replace("S2,AC,", ""), "--max-latency", 9).out
    assert judge(GOOD, "--upgrade", 2).status == 2


def test_rows_that_match_nothing_or_disagree(judge):
    assert 'line 5: service "S9" matches no service' in judge(GOOD + "S9,AB,\n").err
    ran = judge(GOOD + "S1,AC,AB BC\n")
    assert (ran.status, "differs from that in line" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("source,target,backup\nA,C,AC\n", 'line 1: the routes have no column "working"'),
        ("source,target,working,backup\n", "has no route under its header"),
        ("source,target,working\nA,,AB\n", "line 2: the target is empty"),
        ("source,target,weight\nA,E,1\nB,D,2\n", "most of its rows are no link of net"),
        ("link\nAB\nBC\nAC\n", "its links close a cycle"),
    ],
)
def test_what_is_no_table_of_routes(judge, table, words):
    status, _, err = judge(table)
    assert (status, words in err) == (2, True)


def test_impact_lists_services(judge, tmp_path):
    found = judge(GOOD, "--fail", "AC", "--fail", "DA", "--json", name="impact").json
    assert [(row["service"], row["state"]) for row in found["demands"]] == [("S2", "lost"), ("S3", "lost")]
    ranked = {row["name"]: row for row in judge(GOOD, "--json", name="impact").json["elements"]}
    assert [(ranked[name]["switched"], ranked[name]["lost"]) for name in ("AB", "AC", "DE")] == [
        (1, 0),
        (0, 1),
        (0, 1),
    ]
    files = [word for kind in ("csv", "html", "xlsx") for word in ("-o", tmp_path / f"impact.{kind}")]
    ran = judge(GOOD.replace("S2,AC,", ""), "--fail", "AB", *files, name="impact")
    assert (ran.status, "1 switched and 1 lost of 3 services" in ran.out) == (1, True)
    with open(tmp_path / "impact.csv", newline="") as file:
        assert [(row["service"], row["state"]) for row in csv.DictReader(file)] == [
            ("S1", "switched"),
            ("S2", "lost"),
        ]


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_checked_routes_open_again(judge, tmp_path, kind):
    first = judge(GOOD, "--json", "--routes", "-o", tmp_path / f"a.{kind}", "-o", tmp_path / "a.html").json
    flags = "--as-routed", "--demands", tmp_path / "services.csv", "--json", "--routes"
    assert (
        run("check", tmp_path / "net.csv", tmp_path / f"a.{kind}", *flags).json["services"]
        == first["services"]
    )
    assert "--as-routed" in run("check", tmp_path / "net.csv", tmp_path / f"a.{kind}").err


@pytest.mark.parametrize("name", ["a.json", "listed.json", "listed.csv", "a.xlsx", "nodes.csv"])
def test_what_solve_wrote_has_the_same_routes(name, tmp_path):
    """With odd names and parallel links."""
    links, file = write_network(tmp_path / "links.csv", odd_network()), tmp_path / name
    solved = run("solve", links, "--routes", "--json").json
    run("solve", links, "-o", file, *["--routes"] * (not name.startswith("a.")))
    if name == "nodes.csv":
        file.write_bytes(file.read_bytes().replace(b",working,backup,", b",x,y,", 1))
    checked = run("check", links, file, "--as-routed", "--routes", "--json").json
    assert (checked["services"], checked["warnings"]) == (solved["services"], solved["warnings"])
    assert checked["mean_loss"] == pytest.approx(solved["loss"], rel=1e-12)
    assert checked.keys() >= run("check", links, file, "--routes", "--json").json.keys() - {"backup_rule"}


def test_other_backups_are_mentioned(tmp_path):
    links = write_table(tmp_path / "net.csv", [("link", "source", "target", "km"), *LINKS])
    routes = tmp_path / "routes.csv"
    routes.write_text("source,target,working,backup\nA,C,AB BC,DA CD\nC,E,CD DE,BC AB DA DE\n")
    assert "other backups for 1 service than" in run("check", links, routes).err


def test_the_present_demands_are_checked(tmp_path):
    """last.json is from release 1.1, and the SLAs have been raised since."""
    ran = run("check", PLANNER / "this_quarter.xlsx", PLANNER / "last.json", "--json")
    assert (ran.status, len(json.loads(ran.out)["missed_slas"])) == (1, 2)


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "printed.json"])
def test_only_the_networks_own_demands_follow_it(name, tmp_path):
    last, now = tmp_path / "last.xlsx", PLANNER / "this_quarter.xlsx"
    sf.save(sf.load_result(PLANNER / "last.json").problem.network, last)
    for demands, status in (("network", 1), (shutil.copy(last, tmp_path / "same.xlsx"), 0)):
        solved = run("solve", last, "--demands", demands, "--json", "-o", tmp_path / name)
        (tmp_path / "printed.json").write_text(solved.out)
        assert run("check", now, tmp_path / name).status == status


def test_demands_off_the_spine(tmp_path):
    """Their routes are no tree, and a saved file keeps the rule that lets them leave."""
    network = sf.load("polska")
    spine = sf.Spine(sf.Problem(network, off_spine=0.5), shortest_tree(network).spine.links)
    assert spine.off_spine
    for name in ("a.json", "a.csv"):
        sf.save(spine, tmp_path / name, routes=True)
    assert run("check", "polska", tmp_path / "a.json").status == 0
    assert run("check", "polska", tmp_path / "a.json", "--off-spine", "0.1%").status == 1
    assert "where demands leave the spine" in run("check", "polska", tmp_path / "a.csv").err
    routes = sf.load_routes(tmp_path / "a.csv", network)
    assert (routes.admissible, routes.mean_pair_availability) == (True, spine.mean_pair_availability)
    assert sf.impact(routes).elements == sf.impact(spine).elements
    for link in network.links:
        assert sf.impact(routes, fail=link).demands == sf.impact(spine, fail=link).demands
