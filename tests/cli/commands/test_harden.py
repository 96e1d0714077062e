"""`spinefast harden`, `sf.harden`, and the files of a plan."""

import json
import math
import os
import signal
from dataclasses import replace
from pathlib import Path

import pytest

import naive
import spinefast as sf
from samples import EXAMPLES, read_table, run, write_table

FIXTURE = Path(__file__).parents[2] / "fixtures" / "plan_format_1.json"
FLOOR = ("--min-availability", "0.9999", "--workers", "1")
SPUR = [("A", "B", 100), ("B", "C", 100), ("C", "A", 150), ("C", "D", 900)]


@pytest.fixture
def spur(tmp_path):
    return write_table(tmp_path / "spur.csv", [("source", "target", "length_km"), *SPUR])


def test_json_has_the_plan_and_its_figures():
    """The keys are those that scripts rely on, and the links' costs add up."""
    ran = run("harden", "polska", *FLOOR, "--json")
    plan = ran.json
    assert (ran.status, plan["status"], plan["missed_slas"]) == (0, "optimal", [])
    assert (plan["cost"], plan["bound"], plan["gap"], plan["uniform_cost"]) == (2482, 2482, 0, 3802)
    assert sum(row["cost"] for row in plan["spine"]) == 2482
    assert all(row["cost"] == math.log2(row["factor"]) * row["length_km"] for row in plan["spine"])
    assert (
        plan["before"]["min_availability"]
        < 0.9999
        <= plan["min_availability"]
        < plan["min_pair_availability"]
    )


def test_a_saved_plan_is_opened_judged_and_hardened_again(tmp_path):
    """`check` applies its levels, and `--spine` takes its tree without them."""
    saved, table = tmp_path / "plan.json", tmp_path / "plan.csv"
    ran = run("harden", "polska", *FLOOR, "-o", saved, "-o", table)
    assert "Today and with the plan" in ran.out
    plan = sf.load_plan(saved)
    document = json.loads(saved.read_text())
    del document["problem"]["network"]
    assert _holds(plan.to_dict(), document)
    assert sum(float(row["cost"]) for row in read_table(table)) == plan.cost == 2482
    for path in (saved, table):
        checked = run("check", "polska", path, *FLOOR[:2], "--json")
        assert (checked.status, checked.json["min_availability"]) == (0, plan.min_availability)
    again = run("harden", "polska", "--spine", saved, "--budget", "0", "--json").json
    assert (again["cost"], again["min_availability"]) == (0, plan.spine.min_availability)


def test_a_plan_of_format_1_opens_whole():
    """Every later release must open this file."""
    plan, document = sf.load_plan(FIXTURE), json.loads(FIXTURE.read_text())
    assert (plan.status, plan.cost, plan.levels["L4"]) == ("optimal", 700, (2, 700, "bury"))
    assert [miss.cause for miss in plan.out_of_reach] == [("link", "L4")] * 3
    del document["problem"]["network"], document["version"]
    assert _holds(plan.to_dict(), document)


def _holds(new, old):
    if isinstance(old, dict):
        return all(
            _holds(new[key], value) for key, value in old.items() if key not in ("failure_model", "unused")
        )
    if isinstance(old, list):
        return len(new) == len(old) and all(map(_holds, new, old))
    return new == (pytest.approx(old, rel=1e-12, abs=1e-15) if isinstance(old, float) else old)


def test_an_edited_plan_or_a_result_is_refused(tmp_path):
    """A status is trusted only with the levels that it was proven for."""
    document = json.loads(FIXTURE.read_text())
    document["spine"][0]["factor"] = 7
    (tmp_path / "edited.json").write_text(json.dumps(document))
    with pytest.raises(sf.InputError, match="cannot be trusted"):
        sf.load_plan(tmp_path / "edited.json")
    with pytest.raises(sf.InputError, match="load_result"):
        sf.load_plan(FIXTURE.with_name("result_format_1.json"))


def test_a_target_out_of_reach_names_the_bridge(spur):
    """It is infeasible, with the best that each demand can get; best effort serves the others."""
    ran = run("harden", spur, "--sla", "99.999%")
    assert ran.status == 3
    assert "bridge L4 (C to D)" in ran.out
    assert "--best-effort" in ran.err
    plan = run("harden", spur, "--sla", "99.999%", "--json").json
    assert [miss["target"] for miss in plan["missed_slas"]] == ["D"] * 3
    best = 1 + math.expm1(-sf.load(spur).links[3].loss) / 16
    assert max(miss["best"] for miss in plan["out_of_reach"]) == pytest.approx(best, abs=1e-15)
    ran = run("harden", spur, "--min-availability", "0.99999", "--best-effort", "--json")
    assert (ran.status, ran.json["status"], len(ran.json["out_of_reach"])) == (0, "optimal", 3)
    assert ran.json["cost"] == 600


@pytest.mark.parametrize(
    ("failures", "cause"),
    [
        ({"node_losses": (0, 0, 1e-3, 0)}, ("node", "C")),
        ({"group_losses": (("duct", 1e-3),)}, ("group", "duct")),
    ],
)
def test_a_site_or_a_duct_can_be_to_blame(failures, cause):
    """No level helps with what is not the link's own loss."""
    network = sf.Network.from_links(SPUR)
    links = [replace(link, srlg=("duct",) if link.id in ("L2", "L3") else ()) for link in network.links]
    plan = sf.harden(sf.Problem(replace(network, links=links, **failures), sla=0.9999, demands=[("A", "D")]))
    assert (plan.status, [miss.cause for miss in plan.out_of_reach]) == ("infeasible", [cause])


def test_without_an_admissible_spine_best_effort_still_plans():
    """The plan is then not called optimal, and says how many demands have no backup."""
    problem = sf.Problem(naive.subdivided_k4(), min_availability=0.999995)
    assert sf.harden(problem, workers=1).status == "infeasible"
    plan = sf.harden(problem, best_effort=True, time_limit=1, workers=1)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.min_availability >= 0.999995
    assert any("without a backup" in warning for warning in plan.warnings)


def test_a_budget_too_small_for_a_floor_is_infeasible():
    """The advice names the budget."""
    ran = run("harden", "polska", *FLOOR, "--budget", "2000")
    assert ran.status == 3
    assert "a larger --budget" in ran.err


def test_levels_cost_their_price_times_a_column(tmp_path):
    """A link with an empty cell is not priced by its km: it cannot be hardened, and a warning says so."""
    rows = [("source", "target", "km", "hardening cost"), ("A", "B", 500, 70), ("B", "C", 500, "")]
    ran = run(
        "harden", write_table(tmp_path / "line.csv", rows), "--levels", "3:2", "--budget", "1e6", "--json"
    )
    assert [(row["factor"], row["cost"]) for row in ran.json["spine"]] == [(3, 140), (1, 0)]
    assert "cannot be hardened: L2" in ran.err


def test_quotes_keep_their_names():
    """Only quoted links are hardened."""
    files = EXAMPLES / "links.csv", "--upgrades", EXAMPLES / "upgrades.csv"
    plan = run("harden", *files, "--budget", "3e6", "--workers", "1", "--json").json
    chosen = {row["link"]: row["level"] for row in plan["spine"] if row["factor"] > 1}
    assert (chosen, plan["uniform_cost"]) == ({"L1": "bury", "L4": "bury", "L14": "repair contract"}, None)


def test_the_curve_goes_to_a_table_and_opens_again(spur, tmp_path):
    """It runs from no cost to the best that money buys, and a target's plan lies on it."""
    table, saved = tmp_path / "curve.csv", tmp_path / "curve.json"
    ran = run("harden", spur, "--curve", "-o", table, "-o", saved)
    assert "proven complete" in ran.out
    costs = [float(row["cost"]) for row in read_table(table)]
    assert costs == sorted(set(costs)) == [point.cost for point in sf.load_plan(saved).curve.points]
    assert (costs[0], costs[-1]) == (0, 4 * (900 + 100 + 150))
    plan = run("harden", spur, "--curve", *FLOOR, "--json").json
    assert plan["cost"] in [point["cost"] for point in plan["curve"]]


@pytest.mark.parametrize(
    ("flags", "fault"),
    [
        ((), "nothing to harden for"),
        (("--budget", "-1"), "the budget must be"),
        (("--sla", "0.9999", "--with-backup"), "--with-backup applies"),
        (("--curve", "--levels", "2"), '"2" is not one'),
        (("--curve", "--levels", "1:1"), "above 1"),
        (("--curve", "--levels", "2:-1"), "the price of factor 2"),
        (("--curve", "--levels", "2:1,2:3"), "twice"),
        (("--curve", "--levels", "2:1", "--upgrades", "x.csv"), "give one of them"),
        (("--curve", "-o", "plan.txt"), "extension"),
    ],
)
def test_bad_flags_get_one_error(flags, fault):
    """Before any work is done."""
    ran = run("harden", "polska", *flags)
    assert ran.status == 2
    assert fault in ran.err


@pytest.mark.skipif(os.name != "posix", reason="sends itself a signal")
@pytest.mark.parametrize("goal", [{}, {"budget": 5000}, {"curve": True}])
def test_ctrl_c_returns_the_best_plan_so_far(goal):
    """The callback hears of the work, and the plan is verified all the same."""
    sent = []

    def interrupt(progress):
        if not sent and progress.stage in ("choosing levels", "spending the budget"):
            sent.append(progress)
            signal.raise_signal(signal.SIGINT)

    problem = sf.Problem(sf.load("germany50"), min_availability=0.9998)
    plan = sf.harden(problem, callback=interrupt, time_limit=10, workers=1, **goal)
    assert (plan.interrupted, plan.status) == (True, "feasible")
    assert plan.hardened.admissible
