"""`harden` on planners' cases: links off the spine, SLAs under a budget, and links to build."""

from pathlib import Path

import pytest

import naive
import spinefast as sf
from samples import run

CASES = Path(__file__).parents[2] / "fixtures" / "planner"
RING = ("harden", CASES / "ring.csv", "--sla", "99.99999%", "--upgrades", CASES / "ring_quotes.csv")
BUDGET = (
    *("harden", CASES / "budget_links.csv", "--demands", CASES / "budget_demands.csv"),
    *("--upgrades", CASES / "budget_quotes.csv", "--budget", "100"),
)
SPUR = ("harden", CASES / "spur.csv", "--sla", "99.999%")
NEW = "link,source,target,km,cuts per year,mttr,build cost\nN1,spur,A,90,1,12,5000\nN2,Spur,B,90,1,12,7000\n"


def test_a_ring_needs_a_link_off_the_spine(tmp_path):
    ran = run(*RING)
    assert "among plans that harden only the spine's links" in ran.out
    assert "--any-link" in ran.err
    assert "--time-limit" not in ran.err
    for name in ("plan.json", "plan.xlsx"):
        plan = run(*RING, "--any-link", "--json", "-o", tmp_path / name).json
        assert (plan["status"], plan["cost"], len(plan["levels"])) == ("optimal", 400, 4)
        checked = run("check", CASES / "ring.csv", tmp_path / name, "--json").json
        assert checked["min_pair_availability"] == plan["min_pair_availability"] > 0.9999999
    assert sf.load_plan(tmp_path / "plan.json").cost == 400


def test_a_budget_that_misses_an_sla_says_so():
    (warning,) = run(*BUDGET, "--with-backup", "--json").json["warnings"]
    assert "--for-slas" in warning
    plan = run(*BUDGET, "--for-slas", "--json").json
    assert (plan["status"], plan["cost"], plan["loss"], plan["missed_slas"]) == ("optimal", 100, 0, [])


def test_the_page_has_a_curve_of_slas_and_compares_with_today(tmp_path):
    ran = run(*BUDGET[:-2], "-o", tmp_path / "plan.html", "-o", tmp_path / "plan.json")
    page = (tmp_path / "plan.html").read_text()
    assert page.count('data-pick="plan ') == 2
    assert "SLAs missed: 0, against 1 today" in page
    assert "niform" not in ran.out + page
    plan = sf.load_plan(tmp_path / "plan.json")
    assert (plan.curve, len(plan.today.missed_slas)) == (None, 1)


def test_a_curve_of_slas_is_saved_whole(tmp_path):
    files = [
        word for suffix in ("json", "csv", "svg", "xlsx") for word in ("-o", tmp_path / f"curve.{suffix}")
    ]
    assert run(*BUDGET[:-2], "--curve", "--for-slas", *files).status == 0
    points = sf.load_plan(tmp_path / "curve.json").curve.points
    assert [(point.cost, point.loss) for point in points] == [(0, 400 / 401), (100, 0)]


def test_a_new_link_cures_a_bridge(tmp_path):
    assert "--candidates" in run(*SPUR).err
    (tmp_path / "new.csv").write_text(NEW)
    files = [word for suffix in ("json", "html", "xlsx") for word in ("-o", tmp_path / f"plan.{suffix}")]
    plan = run(*SPUR, "--candidates", tmp_path / "new.csv", "--json", *files).json
    assert (plan["status"], [row["link"] for row in plan["built"]]) == ("optimal", ["N1"])
    assert plan["cost"] == sum(row["cost"] for row in plan["levels"] + plan["built"])
    assert plan["today"]["min_pair_availability"] < 0.99999 <= plan["min_pair_availability"]
    routed = run("check", CASES / "spur.csv", tmp_path / "plan.json", "--as-routed", "--json").json
    assert routed["min_pair_availability"] == plan["min_pair_availability"]
    assert sf.load_plan(tmp_path / "plan.json").built == {"N1": 5000}
    for name in ("plan.json", "plan.xlsx"):
        checked = run("check", CASES / "spur.csv", tmp_path / name, "--json").json
        assert checked["min_pair_availability"] == plan["min_pair_availability"]


def test_a_new_link_gives_a_network_a_spine():
    problem = sf.Problem(naive.subdivided_k4(), min_availability=0.9)
    assert sf.harden(problem, workers=1).status == "infeasible"
    cure = sf.solve(problem, suggest_links=True, workers=1).new_links
    plan = sf.harden(problem, candidates=[(link, 7) for link in cure], workers=1)
    assert (plan.status, plan.cost, plan.today) == ("optimal", 7 * len(cure), None)
    assert plan.hardened.admissible


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("spur,A", "Nowhere,A", "has no node"),
        ("N1", "L1", "already has a link L1"),
        (",5000", ",", "the cost is empty"),
        ("build cost", "note", "no table of candidates"),
        ("build cost", "cost per km", "a price for a length"),
        ("1,12,5000", "1,,5000", "no repair time"),
    ],
)
def test_bad_candidates_are_refused(tmp_path, old, new, words):
    (tmp_path / "new.csv").write_text(NEW.replace(old, new))
    assert words in run(*SPUR, "--candidates", tmp_path / "new.csv").err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--for-slas", "--sla", "0.999"), "--budget and --curve only"),
        (("--for-slas", "--budget", "1"), "no SLA to count"),
        (("--for-slas", "--budget", "1", "--with-backup"), "give one of them"),
    ],
)
def test_for_slas_needs_something_to_count(flags, words):
    assert words in run("harden", CASES / "ring.csv", *flags).err
