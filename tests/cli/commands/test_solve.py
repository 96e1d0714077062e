import json
import signal

import pytest

import naive
import spinefast as sf
from samples import EXAMPLES, ODD_NAMES, odd_network, read_table, run, write_network, write_table
from spinefast.model.routing.routers import SourceRouter
from spinefast.report.contents.base import MapReport


@pytest.fixture
def impossible(tmp_path):
    return write_network(tmp_path / "k4.csv", naive.subdivided_k4())


@pytest.fixture
def no_solving(monkeypatch):
    monkeypatch.setattr(sf, "solve", lambda *_, **__: pytest.fail("the solve began"))


def test_default_is_the_proven_optimum():
    """With no options, the summary gives the optimum with nines and downtime, after the links by name."""
    status, out, _ = run("solve", "polska")
    assert status == 0
    assert "paper/polska: optimal" in out
    assert "0.9998417777  (3.80 nines, 83.2 min down a year)" in out
    assert out.index("Warsaw") < out.index("Mean with backup") < out.index("Without a spine")


def test_the_papers_heuristic():
    """The flags of enumerate reach the method, and the JSON has its counts and no bound."""
    result = run(
        "solve", "germany50", "--method", "enumerate", "--metric", "C", "--delta", 123.78, "--json"
    ).json
    assert round(result["mean_availability"], 10) == 0.9998419336
    assert result["enumeration"] == {"trees": 4400, "discarded": 3767}
    assert (result["status"], result["bound"], result["gap"]) == ("feasible", None, None)
    assert "routes" not in result


def test_rules_reach_the_problem():
    """Demands from a file, protection, the floor and the objective give what the library gives."""
    links, demands = EXAMPLES / "links.csv", EXAMPLES / "demands.csv"
    flags = "--demands", demands, "--protection", "srlg", "--min-availability", 0.999, "--objective", "worst"
    network = sf.load(links)
    problem = sf.Problem(
        network, demands=sf.load_demands(demands, network), protection="srlg", min_availability=0.999
    )
    expected = sf.solve(problem, objective="worst").to_dict()
    assert {**run("solve", links, *flags, "--json").json, "seconds": 0} == {**expected, "seconds": 0}


def test_reference_constants():
    """The two constants of the length model set every link's availability."""
    flags = "--reference-availability", 0.99, "--reference-km", 100
    link = run("solve", "polska", *flags, "--json").json["spine"][0]
    assert link["availability"] == pytest.approx(0.99 ** (link["length_km"] / 100), rel=1e-12)


def test_no_spine_exists(impossible, tmp_path):
    """A proof that there is no spine is exit 3 with offers, and the map shows where."""
    status, out, err = run("solve", impossible, "--json", "-o", tmp_path / "a.json", "-o", tmp_path / "a.png")
    result = json.loads(out)
    assert (status, result["status"], result["spine"], result["mean_availability"]) == (
        3,
        "infeasible",
        [],
        None,
    )
    assert "--best-effort" in err
    assert "--suggest-links" in err
    assert (tmp_path / "a.png").stat().st_size > 0
    assert sf.load_result(tmp_path / "a.json").status == "infeasible"


def test_best_effort_lists_the_unprotected(impossible):
    """Best effort exits 0 and names each demand that has no backup."""
    result = run("solve", impossible, "--best-effort", "--json").json
    assert len(result["unprotected_demands"]) == result["unprotected"] > 0
    status, out, _ = run("solve", impossible, "--best-effort")
    listed = [line.split()[:2] for line in out.partition("Unprotected demands")[2].splitlines()]
    assert status == 0
    assert all([demand["source"], demand["target"]] in listed for demand in result["unprotected_demands"])


def test_no_tree_among_those_tried(impossible):
    """The heuristic finding nothing is exit 4 with advice, and not a proof."""
    status, out, err = run("solve", impossible, "--method", "enumerate", "--trees", 3, "--json")
    assert (status, json.loads(out)["status"]) == (4, "unknown")
    assert err.count("--method exact") == 1


def test_floor_out_of_reach():
    """The best floor is shown, and typing it in gives a spine."""
    status, out, err = run("solve", "polska", "--min-availability", 0.9999)
    assert status == 3
    assert "0.99969726" in err
    floor = out.partition("Best floor")[2].split()[0]
    assert run("solve", "polska", "--min-availability", floor).status == 0


def test_exemptions_are_named(tmp_path):
    """Bridges, nodes and groups that no route can avoid are in the summary and the JSON."""
    rows = [("A", "B", 1, ""), ("B", "C", 1, "duct"), ("C", "A", 1, "duct"), ("C", "D", 1, "")]
    path = write_table(tmp_path / "n.csv", [("source", "target", "length_km", "srlg"), *rows])
    result = run("solve", path, "--protection", "node", "--json").json
    assert ([link["link"] for link in result["bridges"]], result["exempt_nodes"]) == (["L4"], ["C"])
    lines = [" ".join(line.split()) for line in run("solve", path, "--protection", "srlg").out.splitlines()]
    assert {"Exempt bridges L4 (C to D)", "Exempt risk groups duct"} <= set(lines)


def test_upgrade_and_routes(tmp_path):
    """An upgrade is shown before and after, and --routes makes the CSV a table of routes."""
    status, out, _ = run("solve", "polska", "--upgrade", 10, "--routes", "-o", tmp_path / "r.csv")
    assert status == 0
    assert "4.80 nines" in out.partition("Before")[2]
    assert out.count("  |  ") == 1 + 66
    rows = read_table(tmp_path / "r.csv")
    assert len(rows) == 66
    assert all(
        float(row["upgraded_working_availability"]) > float(row["working_availability"]) for row in rows
    )


def test_large_networks_are_routed_on_request(monkeypatch):
    """Past a size, the pairs' figures wait for --routes, and the summary says so."""
    monkeypatch.setattr("spinefast.model.route_metrics._QUICK_WORK", 10)
    monkeypatch.setattr("spinefast.model.route_metrics._UNASKED_NODES", 10)
    assert "add --routes" in run("solve", "polska").out
    assert run("solve", "polska", "--json").json["mean_pair_availability"] is None
    assert run("solve", "polska", "--json", "--routes").json["mean_pair_availability"] > 0.9999


def test_ctrl_c_gives_the_best_spine(monkeypatch, tmp_path):
    """An interrupted solve still prints and writes its spine, and exits 130."""
    solve = sf.solve

    def interrupt_once_found(news):
        if news.loss is not None and not sent:
            sent.append(signal.raise_signal(signal.SIGINT))

    sent = []
    monkeypatch.setattr(sf, "solve", lambda *a, **k: solve(*a, **{**k, "callback": interrupt_once_found}))
    flags = "--method", "enumerate", "--trees", 10**6, "-o", tmp_path / "best.csv"
    status, out, err = run("solve", "germany50", *flags, "--json")
    assert (status, len(json.loads(out)["spine"]), len(read_table(tmp_path / "best.csv"))) == (130, 49, 49)
    assert "best spine so far" in err


def test_ctrl_c_while_routing_keeps_the_spine(monkeypatch, tmp_path):
    """Ctrl-C after the solve gives up the routes, and nothing else."""
    monkeypatch.setattr(SourceRouter, "route", lambda *_, **__: signal.raise_signal(signal.SIGINT))
    status, _, err = run("solve", "polska", "--routes", "-o", tmp_path / "a.json", "-o", tmp_path / "a.html")
    assert status == 130
    assert "without routes" in err
    assert sf.load_result(tmp_path / "a.json").status == "optimal"


@pytest.mark.parametrize("command", ["check", "harden"])
def test_ctrl_c_while_routing_ends_other_commands_alike(command, monkeypatch, tmp_path):
    """The page is given up, and the saved file holds the spine."""
    run("solve", "polska", "-o", spine := tmp_path / "spine.json")
    monkeypatch.setattr(MapReport, "route", lambda _: signal.raise_signal(signal.SIGINT))
    given = [spine] if command == "check" else ["--spine", spine, "--budget", 0, "--workers", 1]
    status, out, err = run(command, "polska", *given, "-o", tmp_path / "a.html", "-o", tmp_path / "a.json")
    assert (status, "without routes" in err, "11 links" in out) == (130, True, True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "spine.json"]


def test_write_model(tmp_path):
    """The model written is the paper's, unless another is named."""
    for name, flags in (("paper", ()), ("tight", ("--formulation", "tight"))):
        assert run("solve", "polska", "--write-model", tmp_path / "cli.lp", *flags).status == 0
        sf.mip_model(sf.load("polska"), formulation=name).write(tmp_path / "api.lp")
        assert (tmp_path / "cli.lp").read_bytes() == (tmp_path / "api.lp").read_bytes()


def test_names_stay_text(tmp_path):
    """Markup is printed as typed, and an escape sequence is spelled out."""
    status, out, _ = run("solve", write_network(tmp_path / "odd.csv", odd_network()), "--routes")
    assert status == 0
    assert "\x1b" not in out
    assert all(name.replace("\x1b", "\\x1b") in out for name in ODD_NAMES)


@pytest.mark.parametrize(
    ("flags", "words"),
    [("--gap 0.1 --seed 1", "--gap is ignored"), ("--metric B --delta 500", "metric B has no δ")],
)
def test_a_flag_with_no_effect_gets_a_warning(flags, words):
    """One command line can serve a loop over methods or metrics."""
    status, _, err = run("solve", "polska", "--method", "enumerate", *flags.split())
    assert status == 0
    assert words in err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--metric A", "does not use --metric"),
        ("--method search --trees 5", "does not use --trees"),
        ("--formulation paper", "use --method mip"),
        ("--method enumerate --metric D --alpha 1.5", "from 0 to 1"),
        ("--method enumerate --delta -1", "at least 0"),
        ("--method quick", "one of exact, search"),
        ("--protection ring", "one of link, node"),
        ("--demands nowhere.csv", "cannot read nowhere.csv"),
        ("--min-availability 99.9", "from 0 to 1"),
        ("--upgrade 0.5", "at least 1"),
        ("-o spine.doc", "extension must be one of"),
        ("-o nowhere/spine.json", "no directory"),
        ("--write-model model.txt", ".lp, .mps"),
    ],
)
@pytest.mark.usefixtures("no_solving")
def test_bad_flags_are_refused_before_the_solve(flags, words):
    """Each gets one line that says what is wrong, and exit 2."""
    status, out, err = run("solve", "polska", *flags.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.usefixtures("no_solving")
def test_outputs_that_cannot_be_made_are_refused_before_the_solve(impossible, tmp_path, monkeypatch):
    """An input under any name, GeoJSON without coordinates, and a page past its size."""
    (tmp_path / "alias.csv").symlink_to(impossible)
    assert "is an input" in run("solve", impossible, "-o", tmp_path / "alias.csv").err
    assert "is an input" in run("solve", "polska", "--demands", impossible, "-o", impossible).err
    assert "no longitudes" in run("solve", impossible, "-o", tmp_path / "a.geojson").err
    monkeypatch.setattr("spinefast.model.route_metrics.MAX_ROUTES", 10)
    assert "too many" in run("solve", impossible, "-o", tmp_path / "a.html").err


def test_one_failed_output_does_not_lose_the_others(monkeypatch, tmp_path):
    """A directory that goes away during the solve costs only its own file."""
    solve, gone = sf.solve, tmp_path / "gone"
    gone.mkdir()
    monkeypatch.setattr(sf, "solve", lambda *a, **k: gone.rmdir() or solve(*a, **k))
    status, out, err = run("solve", "polska", "-o", gone / "a.json", "-o", tmp_path / "b.json")
    assert (status, "optimal" in out, "cannot write" in err) == (2, True, True)
    assert (tmp_path / "b.json").exists()
