"""Ranges, warnings, SLAs, pins and what was assumed, as `solve`, `check` and `paths` show them."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

import spinefast as sf
from naive_failures import frail_spine
from samples import EXAMPLES, read_table, run, write_table
from spinefast.model import route_metrics
from spinefast.model.result import checked_result
from spinefast.model.service_rows import cells_of, service
from spinefast.report.summary import summary

CARRIER = Path(__file__).parents[2] / "fixtures" / "tables" / "carrier.xlsx"
LINKS = EXAMPLES / "links.csv"
ONE_DUCT = [("L1", "A", "B", 100, "duct"), ("L2", "A", "B", 100, "duct")]
AVOIDABLE = [
    *[("L1", "A", "B", 100, "duct"), ("L2", "A", "C", 100, "duct"), ("L3", "C", "B", 100, "")],
    *[("L4", "A", "D", 300, ""), ("L5", "D", "B", 300, "")],
]


def links_file(tmp_path, rows):
    return write_table(tmp_path / "net.csv", [("link", "source", "target", "length_km", "srlg"), *rows])


def test_two_fibres_in_one_duct_get_a_range(tmp_path):
    """No line shows the high end alone, routes name the fibres, and a figure for the duct ends the range."""
    path = links_file(tmp_path, ONE_DUCT)
    status, out, err = run("solve", path, "--protection", "srlg", "--routes", "-o", tmp_path / "routes.csv")
    assert (status, "4.49 to 8.98 nines" in out, 'unknown availability ("duct")' in err) == (0, True, True)
    assert "A > B [L1]  |  A > B [L2]" in out
    for text in (out, run("paths", path, "A", "B").out):
        assert text.count("0.9999999990") == text.count("0.9999676862 to 0.9999999990") > 0
    (row,) = read_table(tmp_path / "routes.csv")
    assert (row["shared_groups"], row["pair_availability_low"]) == ("duct", row["working_availability"])
    groups = write_table(tmp_path / "groups.csv", [("group", "availability"), ("duct", 0.9999)])
    found = run("solve", path, "--protection", "srlg", "--risk-groups", groups, "--json").json
    assert (
        found["min_pair_availability_low"]
        == found["min_pair_availability"]
        == pytest.approx(0.9999, abs=2e-9)
    )
    assert found["warnings"] == []


def test_a_backup_in_its_own_duct_gets_a_warning(tmp_path, monkeypatch):
    """On the command line and in Python, also where the network is too large to route unasked."""
    path = links_file(tmp_path, AVOIDABLE)
    assert "--protection srlg" in run("solve", path, "-o", tmp_path / "spine.csv").err
    assert "--protection srlg" in run("check", path, tmp_path / "spine.csv").err
    assert "--protection node+srlg" in run("solve", path, "--protection", "node").err
    assert run("solve", path, "--protection", "srlg").err == ""
    for work in (route_metrics._QUICK_WORK, 0):
        monkeypatch.setattr(route_metrics, "_QUICK_WORK", work)
        assert 'protection="srlg"' in sf.solve(sf.load(path), workers=1).warnings[-1]


def test_a_planners_workbook_is_used(tmp_path):
    """Its cuts, ducts and SLAs count with no flag, and a line offers its traffic."""
    saved = tmp_path / "spine.json"
    status, out, _ = run("solve", CARRIER, "--workers", 1, "-o", saved)
    for words in (
        "links fail at their own rates",
        "all 5 risk groups",
        "of 73 missed",
        "--demands network",
        '"Tier"',
    ):
        assert words in out
    assert (status, "657.4 min down a year" in out) == (0, True)
    status, out, _ = run("check", CARRIER, saved, "--demands", "network")
    assert (status, "admissible, but misses" in out, "--demands network" in out) == (1, True, False)


def test_slas(tmp_path):
    """`check` exits 1 on the low end; the column wins over the flag; a saved result keeps both."""
    path, saved = links_file(tmp_path, ONE_DUCT), tmp_path / "spine.json"
    assert "missed_slas" not in run("solve", path, "--json").json
    solved = run("solve", path, "--sla", "99.999%", "--json", "-o", saved)
    miss = {
        "service": None,
        "source": "A",
        "target": "B",
        "sla": 0.99999,
        "pair_availability": solved.json["min_availability"],
    }
    assert (solved.status, solved.json["missed_slas"]) == (0, [miss])
    assert (run("check", path, saved).status, run("check", path, saved, "--sla", 0.9999).status) == (1, 0)
    demands = write_table(
        tmp_path / "d.csv", [("source", "target", "sla", "owner"), ("B", "A", "99.9%", "x")]
    )
    status, out, _ = run("check", path, saved, "--demands", demands)
    assert (status, "1 of 1 met" in out, '"owner"' in out) == (0, True, True)
    assert run("check", path, saved, "--sla", "99%", "--min-availability", "99.999%").status == 1


def test_check_reports_broken_pins(tmp_path):
    """Saved pins hold, follow their links when ids change, and yield to a flag."""
    rows = [row[1:4] for row in AVOIDABLE]
    path, saved = write_table(tmp_path / "net.csv", [("source", "target", "km"), *rows]), tmp_path / "a.json"
    solved = run("solve", path, "--keep", "D,B", "--avoid", "L1", "--json", "-o", saved).json
    assert (solved["problem"]["keep"], solved["problem"]["avoid"]) == (["L5"], ["L1"])
    status, out, _ = run("check", path, saved, "--keep", "L1", "--avoid", "L5")
    assert (status, "breaks 2 pins" in out, "lacks the kept L1 (A to B)" in out) == (1, True, True)
    assert run("check", path, saved, "--avoid", "L5", "--json").json["broken_pins"] == [
        {"link": "L5", "pin": "avoid"}
    ]
    write_table(path, [("source", "target", "km"), *rows[::-1]])
    again = run("check", path, saved, "--json")
    assert (again.status, again.json["problem"]["keep"], again.json["problem"]["avoid"]) == (
        0,
        ["L1"],
        ["L5"],
    )


def test_protection_given_twice():
    """Node and risk-group protection add up, and any other two are an error."""
    flags = ["solve", LINKS, "--json", "--method", "enumerate", "--protection", "node", "--protection"]
    assert run(*flags, "srlg").json["problem"]["protection"] == "node+srlg"
    status, _, err = run(*flags, "none")
    assert (status, "as node and as none" in err) == (2, True)


@pytest.mark.parametrize("seed", range(6))
def test_every_field_is_saved(seed, tmp_path):
    """The failure model, weights, labels, pins, SLAs, obstructions and new links all come back."""
    spine = frail_spine(seed)
    network, ends = spine.problem.network, spine.problem.network.nodes[:2]
    links = [
        replace(link, pin="keep" if link == spine.links[0] else None, hardening_cost=7.0)
        for link in network.links
    ]
    own = [service(*ends, sla=0.9)]
    network = replace(network, links=links, node_labels=network.nodes, unused=["a column"], demands=own)
    problem = replace(spine.problem, network=network, sla=0.5, **({"demands": "network"} if seed % 2 else {}))
    new = sf.Link("new", *ends, 12.5, 0.25)
    result = replace(checked_result(sf.Spine(problem, spine.links)), obstructions=(ends,), new_links=(new,))
    sf.save(result, tmp_path / "a.json")
    back = sf.load_result(tmp_path / "a.json")
    assert replace(back, warnings=()) == result
    assert back.to_dict(routes=True) == result.to_dict(routes=True)
    kept = back.problem.network
    assert (kept.node_labels, kept.unused, cells_of(kept.demands[0]).get("sla")) == (
        network.nodes,
        ("a column",),
        0.9,
    )
    rows = dict(summary(back, None))
    assert (", ".join(ends) in rows["Obstruction"], "(12.5 km)" in rows["New links"]) == (True, True)


def test_the_failure_model_is_stated():
    """One line says where each kind of element gets its availability."""
    plain = sf.load(LINKS)
    assert (
        "the paper's figure"
        in checked_result(sf.Spine(plain, sf.spanning_trees(plain, k=1)[0])).failure_model
    )
    network = sf.load(
        LINKS, cut_rate=3, repair_hours=12, node_availability=0.9999, risk_groups={"madrid-east": 0.999}
    )
    network = replace(network, links=[replace(network.links[0], loss=0.1), *network.links[1:]])
    line = checked_result(sf.Spine(network, sf.spanning_trees(network, k=1)[0])).failure_model
    rate = f"{math.exp(-36 / 8766):.8g} per 1,000 km;"
    for words in (
        "1 of 16 links at their own rates",
        rate,
        "nodes can fail",
        "at a given availability",
        "unknown",
    ):
        assert words in line
