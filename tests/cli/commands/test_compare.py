import csv
import json
import pickle
from pathlib import Path

import openpyxl
import pytest

import spinefast as sf
from samples import run, write_table

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"
NATIONAL, TODAY = PLANNER / "national.xlsx", PLANNER / "national-routes.csv"


def ends(rows):
    return {frozenset((row["source"], row["target"])) for row in rows}


def test_today_beside_the_spine(tmp_path):
    """The table has no rules, so it is judged by those of the result."""
    saved = tmp_path / "spine.json"
    solved = run(
        "solve", NATIONAL, "--demands", "network", "--protection", "srlg", "--json", "-o", saved
    ).json
    files = [
        word for kind in ("csv", "xlsx", "html", "svg", "json") for word in ("-o", tmp_path / f"c.{kind}")
    ]
    ran = run("compare", NATIONAL, TODAY, saved, *files)
    assert ran.status == 0
    assert ["Peak", "working", "load", "88%", "138%"] in map(str.split, ran.out.splitlines())
    found = run("compare", NATIONAL, TODAY, saved, "--json", "--routes").json
    old, new = found["old"], found["new"]
    for key in ("mean_pair_availability", "missed_slas", "loads", "cover", "without_spine", "spine"):
        assert new[key] == solved[key]
    pairs = list(zip(old["services"], new["services"], strict=True))
    assert (len(pairs), found["moved"]) == (129, sum(a["working"] != b["working"] for a, b in pairs))
    before, after = ({link for row in side["services"] for link in row["working"]} for side in (old, new))
    assert (set(found["links_added"]), set(found["links_dropped"])) == (after - before, before - after)
    with open(tmp_path / "c.csv", newline="", encoding="utf-8-sig") as file:
        assert sum(row["moved"] == "true" for row in csv.DictReader(file)) == found["moved"]
    figures = {row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "c.xlsx")["Side by side"].values}
    assert figures["Peak working load"] == pytest.approx((0.88, 1.38), abs=0.005)
    for kind in ("json", "xlsx"):
        assert "is a comparison" in run("check", NATIONAL, tmp_path / f"c.{kind}").err


def test_no_spine_on_either_side():
    result = sf.solve(sf.load("polska"))
    forth, back = (
        sf.compare(result.problem, *sides) for sides in (("no-spine", result), (result, "no-spine"))
    )
    assert forth.old.mean_pair_availability == result.without_spine["mean_pair_availability"]
    assert forth.new.mean_pair_availability == result.spine.mean_pair_availability
    assert (back.moved, back.links_added, back.links_dropped) == (forth.moved, forth.links_dropped, ())
    assert pickle.loads(pickle.dumps(forth)).to_dict() == forth.to_dict()
    assert forth.moved > 0 == sf.compare(result.problem.network, forth.old, "no-spine").moved


@pytest.mark.parametrize("name", ["a.json", "listed.json", "a.xlsx", "printed.json", "listed.csv", "a.csv"])
def test_a_retired_link_breaks_the_routes_that_use_it(name, tmp_path):
    rows = [(link.id, link.source, link.target, link.length_km) for link in sf.load("polska").links]
    header = ("link", "source", "target", "km")
    before = write_table(tmp_path / "before.csv", [header, *rows])
    solved = run("solve", before, "--json", "--routes").json
    printed = run("solve", before, "--json", "-o", tmp_path / name, *["--routes"] * name.startswith("listed"))
    (tmp_path / "printed.json").write_text(printed.out)
    retired = solved["spine"][0]["link"]
    now = write_table(tmp_path / "now.csv", [header, *(row for row in rows if row[0] != retired)])
    old = run("compare", now, tmp_path / name, "no-spine", "--json", "--routes").json["old"]
    down = ends(row for row in old["services"] if row["working"] is None)
    assert down == ends(row for row in solved["services"] if retired in row["working"])
    broken = ends(row for row in old["broken_routes"] if row["fault"] == "not a path")
    known = (
        ("working",) if name in ("printed.json", "a.csv") else ("working", "backup")
    )  # those have no backups
    using = [row for row in solved["services"] if any(retired in row[path] for path in known)]
    assert broken == ends(using)
    assert run("check", now, tmp_path / name, "--as-routed").status == 1


def test_a_retired_link_is_not_taken_for_its_twin(tmp_path):
    """The ids are made up, so they shift, and the twin takes that of the retired link."""
    rows = [("source", "target", "km"), ("A", "B", 1), ("A", "B", 2), ("B", "C", 3), ("C", "A", 9)]
    run("solve", write_table(tmp_path / "before.csv", rows), "-o", tmp_path / "a.json")
    now = write_table(tmp_path / "now.csv", [rows[0], *rows[2:]])
    old = run("compare", now, tmp_path / "a.json", "no-spine", "--json", "--routes").json["old"]
    assert [row["working"] for row in old["services"]] == [None, None, ["L2"]]


def test_a_plan_keeps_its_levels_and_a_spine_takes_new_services(tmp_path):
    network = sf.load("polska")
    result = sf.solve(sf.Problem(network, demands=[network.nodes[:2]]))
    hardened = sf.Spine(network, result.spine.links).upgraded(4)
    sf.save(result, tmp_path / "a.json", routes=True)
    with pytest.warns(sf.SpinefastWarning, match="differ in their demands"):
        found = sf.compare(network, tmp_path / "a.json", hardened)
    assert (found.moved, found.old.broken_routes) == (0, ())
    assert (
        found.new.mean_pair_availability == hardened.mean_pair_availability > found.old.mean_pair_availability
    )
    assert json.loads(json.dumps(found.to_dict()))["new"]["factors"].keys() == {
        link.id for link in hardened.links
    }
    with pytest.raises(sf.InputError, match="compare takes"):
        sf.compare(network, result, 7)
