"""Services, loads, latency, cover and the figures without a spine, as a planner sees them."""

import math
import re
from pathlib import Path

import openpyxl
import pytest

import naive
import spinefast as sf
from samples import read_table, run, write_network, write_table
from spinefast.model.routing.routers import SourceRouter, SuurballeRouter
from spinefast.report.contents.base import MapReport

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"
TRI = (PLANNER / "tri.csv", "--demands", PLANNER / "services.csv")
NATIONAL = (PLANNER / "national.xlsx", "--demands", "network", "--protection", "srlg")


def row(out, label):
    """Return the value of a row of the summary."""
    return re.findall(rf"^{label}  +(.*)", out, re.M)[-1]


def sheet(path, name):
    header, *rows = openpyxl.load_workbook(path)[name].values
    return [dict(zip(header, cells, strict=True)) for cells in rows]


def findings(path):
    return " ".join(line["Value"] for line in sheet(path, "Summary") if line["Item"] == "Finding")


def minutes(availability):
    return (1 - availability) * 525_960


def test_an_overload_is_told_and_unprotected_services_miss_their_slas():
    status, out, err = run("solve", *TRI)
    assert status == 0
    assert row(out, "Working load") == "peak 410% on L1; 1 link overloaded with nothing failed"
    assert re.search(r"Overloaded links, in Gb/s\n.*\nL1 +A +B +100 +410 +410%.*\nWorking is", out)
    assert "warning: 1 link is overloaded with nothing failed: L1\n" in err
    assert row(out, "SLAs") == "2 of 3 missed; the worst is S2 (A to B)"
    assert row(out, "Cover") == "1 full, 0 partial, 2 none (2 unprotected by choice)"
    assert row(out, "Network").endswith("3 services")
    document = run("solve", *TRI, "--json").json
    assert document["warnings"] == ["1 link is overloaded with nothing failed: L1"]
    missed = [(miss["service"], round(miss["pair_availability"], 5)) for miss in document["missed_slas"]]
    assert missed == [("S2", 0.99863), ("S3", 0.99863)]


def test_a_traffic_matrix_loads_each_direction_alone():
    arguments = ("solve", PLANNER / "tri.csv", "--demands", PLANNER / "both_ways.csv")
    document, (_, out, err) = run(*arguments, "--routes", "--json").json, run(*arguments)
    assert (document["routes"][0]["weight"], document["loads"][0]["working"]) == (200, 100)
    assert "one-way" in row(out, "Loads assume")
    assert row(out, "Merged").startswith("2 rows make 1 demand")
    assert "overloaded" not in err


def test_one_demand_is_no_better_on_a_spine_than_without():
    files = ("--risk-groups", PLANNER / "duct_groups.csv", "--demands", PLANNER / "ab.csv")
    out = run("solve", PLANNER / "duct.csv", *files, "--protection", "srlg").out
    assert row(out, "The spine adds").startswith("nothing")
    assert "Suurballe" not in out


def test_a_backup_avoids_the_site_of_its_working_path():
    files = ("--nodes", PLANNER / "backup_nodes.csv", "--demands", PLANNER / "ab.csv")
    document = run("solve", PLANNER / "backup_links.csv", *files, "--avoid", "L5", "--routes", "--json").json
    assert document["services"][0]["backup"] == ["L5"]
    assert round(minutes(document["mean_pair_availability"]), 3) == 0.267


def test_a_spur_has_no_backup_in_any_output(tmp_path):
    book, page = tmp_path / "spur.xlsx", tmp_path / "spur.html"
    out = run("solve", PLANNER / "spur.csv", "--routes", "-o", book, "-o", page).out
    assert row(out, "Cover") == "3 full, 2 partial, 1 none"
    assert row(out, "Single points") == "link L4 (C to Spur)"
    assert "C > Spur  |  no backup" in out
    assert "Unprotected" not in out
    covers = {(line["Cover"], line["Has a backup"], line["Single points"]) for line in sheet(book, "Demands")}
    assert covers == {("full", "yes", None), ("partial", "no", "L4"), ("none", "no", "L4")}
    assert sheet(book, "Single points") == [{"Kind": "link", "Name": "L4", "On both paths of": 3}]
    for text in (findings(book), page.read_text(encoding="utf-8")):
        assert "Cover is full for 3 of 6 demands" in text
        assert "Every demand has" not in text


@pytest.fixture(scope="module")
def national(tmp_path_factory):
    stem = tmp_path_factory.mktemp("national") / "spine"
    outputs = [word for suffix in (".xlsx", ".csv", ".html") for word in ("-o", stem.with_suffix(suffix))]
    return run("solve", *NATIONAL, "--routes", *outputs), stem


def test_a_carrier_sees_its_services_and_its_peak(national):
    (status, out, _), stem = national
    assert (status, row(out, "Network")) == (0, "48 nodes, 78 links, 129 services")
    assert row(out, "SLAs").startswith("2 of 129 missed")
    assert row(out, "Working load").startswith("peak 138% on F026")
    assert row(out, "Protected only") == "mean 5.23 min down a year, against 5.08 without a spine"
    for text in (findings(stem.with_suffix(".xlsx")), stem.with_suffix(".html").read_text(encoding="utf-8")):
        assert "2 of 129 SLAs are missed" in text
        assert "2 links are overloaded with nothing failed, with a peak of 138% on F026" in text
        assert "the spine costs 21.4 minutes" in text


@pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")
def test_a_carrier_that_protects_everything_gains_no_downtime_from_a_spine():
    """Suurballe's pairs ignore the ducts, and make the spine look ten times better than no spine."""
    network = sf.load(NATIONAL[0])
    demands = [tuple(demand) for demand in sf.Problem(network, demands="network").demands]
    result = sf.solve(sf.Problem(network, demands=demands, protection="srlg"), workers=1)
    sides = (result.to_dict(), result.without_spine, result.suurballe)
    assert [round(minutes(side["mean_pair_availability"]), 2) for side in sides] == [4.98, 4.79, 50.79]


def test_the_hops_of_each_service_make_up_its_routes(national):
    stem = national[1]
    routes = [route for route in read_table(stem.with_suffix(".csv")) if route["service"]]
    demands, hops = (sheet(stem.with_suffix(".xlsx"), name) for name in ("Demands", "Hops"))
    assert len({route["service"] for route in routes}) == len(demands) == 129
    for route, demand in zip(routes, demands, strict=True):
        assert (route["service"], route["class"]) == (demand["Service"], demand["Class"])
        for path in ("working", "backup"):
            own = [hop for hop in hops if (hop["Service"], hop["Path"]) == (route["service"], path)]
            assert [hop["Link"] for hop in own] == route[path].split()
            if own:
                assert [hop["Leaves"] for hop in own] + [route["target"]] == [route["source"]] + [
                    hop["Reaches"] for hop in own
                ]
                for unit in ("km", "ms"):
                    total = pytest.approx(math.fsum(hop[unit.title()] for hop in own))
                    assert float(route[f"{path}_{unit}"]) == total == demand[f"{path.title()} {unit}"]
                    assert own[-1][f"{unit.title()} so far"] == total


def test_released_columns_keep_their_places(national):
    released = [
        "source",
        "target",
        "weight",
        "working",
        "backup",
        "working_availability",
        "pair_availability",
    ]
    released += ["suurballe_availability", "suurballe_difference", "working_nodes", "backup_nodes"]
    released += ["pair_availability_low", "shared_groups", "sla"]
    assert list(read_table(national[1].with_suffix(".csv"))[0])[: len(released)] == released


def test_the_new_sheets_are_not_taken_for_links(national):
    assert "links were read" not in run("info", national[1].with_suffix(".xlsx")).err


@pytest.mark.parametrize(
    ("rules", "broken"),
    [
        ((), ""),
        (("--fit", "working"), "overloads 1 link with nothing failed"),
        (("--fit", "latency"), "is too slow for 1 demand"),
        (
            ("--fit", "shared", "--fit", "latency"),
            "overloads 3 links in the worst single failure and is too slow for 1 demand",
        ),
    ],
)
def test_only_what_must_fit_fails_a_check(rules, broken, tmp_path):
    spine = write_table(tmp_path / "spine.csv", [("link",), ("L1",), ("L2",)])
    demands = write_table(tmp_path / "demands.csv", [("source", "target", "Gbps"), ("A", "B", 150)])
    status, out, err = run("check", TRI[0], spine, "--demands", demands, "--max-latency", 0.7, *rules)
    verdict = f"not admissible: it {broken}" if broken else "admissible"
    assert (status, f"tri: the spine is {verdict}\n" in out) == (bool(broken), True)
    assert row(out, "Latency") == "1 of 1 limit missed; working paths up to 0.5 ms; backups up to 1 ms"
    assert row(out, "Latency assumes").startswith("0.005 ms a km")
    assert ("0.7 ms" in row(out, "Rules"), "fit" in row(out, "Rules")) == (True, bool(rules))
    assert "1 demand has a path over its latency limit: A to B" in err


@pytest.mark.parametrize(
    ("table", "assumed"),
    [
        (None, "no volumes were given, so each pair of nodes counts as 1 Gb/s"),
        (
            [("source", "target"), ("A", "B")],
            "no volumes were given, so each row of the table counts as 1 Gb/s",
        ),
        (
            [("source", "target", "weight"), ("A", "B", 7)],
            "the volumes have no unit, and are taken to be in Gb/s",
        ),
    ],
)
def test_loads_say_what_they_assume(table, assumed, tmp_path):
    demands = "all" if table is None else write_table(tmp_path / "demands.csv", table)
    assert row(run("solve", TRI[0], "--demands", demands).out, "Loads assume").startswith(assumed)


def test_demands_off_the_spine_are_listed(tmp_path):
    network = naive.subdivided_k4()
    path, book = write_network(tmp_path / "k4.csv", network), tmp_path / "checked.xlsx"
    tree = [link.id for link in sf.spanning_trees(network, k=1)[0]]
    off = sf.Spine(sf.Problem(network, off_spine=1), tree).off_spine
    spine = write_table(tmp_path / "spine.csv", [("link",), *zip(tree)])
    status, out, _ = run("check", path, spine, "--off-spine", "100%", "-o", book)
    assert (status, "at most 100% off the spine" in row(out, "Rules")) == (0, True)
    assert row(out, "Off the spine").startswith(f"{len(off)} demand")
    assert len(sheet(book, "Off the spine")) == len(off) > 0
    marked = {
        (line["Source"], line["Target"]) for line in sheet(book, "Demands") if line["Off spine"] == "yes"
    }
    assert marked == {demand[:2] for demand in off}
    status, out, _ = run("check", path, spine, "--off-spine", "0.1%")
    assert (status, "off the spine where 0.1% may be" in out) == (1, True)


def test_a_plan_tells_of_its_overloads_too(tmp_path):
    _, out, err = run("harden", *TRI, "-o", tmp_path / "plan.xlsx")
    assert row(out, "SLAs").startswith("3 of 3 met on average; `spinefast risk`")
    assert row(out, "Working load").startswith("peak 4")
    assert "hardened alike" in row(out, "Without a spine")
    assert err.count("overloaded with nothing failed") == 1
    assert "overloaded with nothing failed" in findings(tmp_path / "plan.xlsx")


@pytest.mark.parametrize("make", [sf.solve, sf.harden])
def test_python_has_what_the_json_has(make):
    network = sf.load(TRI[0])
    found = make(sf.Problem(network, demands=sf.load_demands(TRI[2], network), max_latency=0.7), workers=1)
    document = found.to_dict(routes=True)
    for name in ("cover", "without_spine", "peak_utilisation"):
        assert getattr(found, name) == document[name]
    assert [miss._asdict() for miss in found.missed_latency] == document["missed_latency"] != []
    assert {load: list(links) for load, links in found.overloaded.items()} == document["overloaded"]
    assert [load.shared for load in found.loads] == [load["shared"] for load in document["loads"]]
    assert {load.worst_failure and load.worst_failure.kind for load in found.loads} == {None, "link"}
    for service, record in zip(found.services, document["services"], strict=True):
        assert (service.service, service.availability) == (record["service"], record["availability"])
        assert (list(service.working), service.cover) == (record["working"], record["cover"])
    assert (found.off_spine, found.off_spine_share) == ((), 0)
    assert any("overloaded" in warning for warning in found.warnings)


def test_without_a_spine_there_are_no_figures():
    result = sf.solve(naive.subdivided_k4(), workers=1)
    assert (result.services, result.loads, result.cover, result.without_spine) == (None,) * 4


def test_suurballe_is_left_out_where_nothing_shows_it(monkeypatch, tmp_path):
    monkeypatch.setattr(SuurballeRouter, "route", lambda *_: pytest.fail("Suurballe's pairs were sought"))
    assert run("solve", *TRI, "--routes", "-o", tmp_path / "a.xlsx", "-o", tmp_path / "a.html").status == 0


@pytest.mark.parametrize("more", [(), ("--json",), ("--routes",), ("--routes", "--json", "--upgrade", 2)])
def test_nothing_is_routed_after_the_progress_bar(more, monkeypatch, tmp_path):
    route = MapReport.route

    def route_and_forbid(report):
        route(report)
        monkeypatch.setattr(SourceRouter, "route", lambda *_: pytest.fail("a service was routed late"))

    monkeypatch.setattr(MapReport, "route", route_and_forbid)
    outputs = [word for suffix in ("xlsx", "csv", "json") for word in ("-o", tmp_path / f"a.{suffix}")]
    assert run("solve", *TRI, "--max-latency", 0.7, *more, *outputs).status == 0


def test_a_large_network_is_routed_once_for_its_slas_and_loads(monkeypatch):
    routed, route = [], SourceRouter.route
    monkeypatch.setattr("spinefast.model.route_metrics._QUICK_WORK", 0)
    monkeypatch.setattr("spinefast.model.routing.assessment._HELD_UNASKED", 0)
    monkeypatch.setattr(
        SourceRouter, "route", lambda router, rows: routed.append(len(rows)) or route(router, rows)
    )
    out = run("solve", TRI[0], "--sla", "99.9%", "--max-latency", 5).out
    assert (row(out, "SLAs").split(";")[0], routed) == ("3 of 3 met on average", [3])
    assert "add --routes" in row(out, "Without a spine")
