"""The benchmark's answers, arithmetic and output. Nothing here depends on a time."""

import json
import subprocess
import sys
import timeit
from dataclasses import replace
from types import SimpleNamespace

import pytest

from spinefast.bench import backbone_cases, command, growth, memory, solver_cases, text
from spinefast.bench.case import Case, Contest, Draw, Side, WrongAnswerError, require
from spinefast.bench.cases import CASES
from spinefast.bench.timing import measure

BY_NAME = {case.name: case for case in CASES}


@pytest.mark.parametrize("name", ["yen", "yen-nodes-5", "betweenness", "betweenness-500", "trees", "risk"])
def test_kernels_agree_with_their_peers(name):
    """Each kernel gives its peer's answer, and the check notices one that is out of order."""
    if BY_NAME[name].missing:
        pytest.skip(f"{BY_NAME[name].missing} is not installed")
    contest = BY_NAME[name].prepare(*BY_NAME[name].instances[:1])
    ours, theirs = contest.ours.call(), contest.peer.call()
    contest.check(ours, theirs)
    with pytest.raises(WrongAnswerError):
        contest.check(ours[::-1], theirs)


@pytest.mark.skipif(bool(BY_NAME["pair"].missing), reason="ortools is not installed")
def test_pairs_agree_with_or_tools():
    """The pairs are as short as OR-Tools', which cannot share a process with the tests that load CBC."""
    printed = subprocess.check_output([sys.executable, "-m", "spinefast.bench", "pair", "--json"])
    (case,) = json.loads(printed)["cases"]
    assert (case["fault"], case["ratio"] > 0) == (None, True)


@pytest.mark.parametrize(("name", "mean"), [("heuristic", 0.9998419336), ("proof", 0.9998461737)])
def test_solves_do_the_whole_job(name, mean):
    """The timed solves reach germany50's known figures."""
    contest = BY_NAME[name].prepare()
    result = contest.ours.call()
    contest.check(result, None)
    assert result.mean_availability == pytest.approx(mean, abs=5e-11)


def test_sweeps_agree():
    """One worker and two give the same rows."""
    contest = solver_cases._sweep("20", rounds=1)
    two = contest.ours.call()
    contest.check(two, contest.peer.call())
    assert len(two.rows) == 11


@pytest.mark.parametrize("name", ["backups", "suurballe"])
def test_the_pairs_of_all_demands_are_checked(name):
    """The figures agree with a sample of pairs, and twice or half the downtime does not."""
    contest = BY_NAME[name].prepare("paper/germany50")
    (mean, least), distances = contest.ours.call(), contest.peer.call()
    contest.check((mean, least), distances)
    for wrong in [(1 - 2 * (1 - mean), least), (1 - (1 - mean) / 2, least), (mean, mean)]:
        with pytest.raises(WrongAnswerError):
            contest.check(wrong, distances)


@pytest.mark.parametrize("name", ["measured", "gravity-200"])
def test_traffic_is_proven_and_checked(name):
    """A draw has weights of its own, so the best spine for equal weights does not pass for its optimum."""
    contest = BY_NAME[name].prepare(Draw("paper/germany50", 1))
    ours, theirs = contest.ours.call(), contest.peer.call()
    contest.check(ours, theirs)
    assert contest.finished(ours)
    assert len({demand.weight for demand in ours.problem.demands}) == 50 * 49 // 2
    with pytest.raises(WrongAnswerError):
        contest.check(theirs, ours)


def test_the_gap_is_that_of_a_solve():
    """With time to spare, a small network has none."""
    contest = backbone_cases._gap(10**6, "paper/polska", Draw("paper/polska", 1))
    result = contest.ours.call()
    contest.check(result, contest.peer.call())
    assert result.status == "optimal"


@pytest.fixture
def clock(monkeypatch):
    """Make a call seem to take as many seconds as it appends to this list."""
    taken = []
    monkeypatch.setattr(timeit, "timeit", lambda call, number: (call(), taken[-1] * number)[1])
    return taken


def made_up(ours, peer, check=lambda *_: None, **options):
    contest = Contest(ours, peer, check)
    return Case(name="yen", title="Made up", peer="other", prepare=lambda: contest, **options)


def test_ratio_spread_and_target(clock):
    """The ratio is worked out, a sample is scaled, and a shared peer is timed once."""
    rounds, watches = iter([3.0, 2.0, 4.0]), {}
    peer = Side(lambda: clock.append(next(rounds)), rounds=3, scale=10, warm_up=False)
    faster = measure(made_up(Side(lambda: clock.append(0.001)), peer, target=30_000), watches)
    assert faster["theirs"] == {"seconds": 20, "spread": 0.5, "rounds": [30, 20, 40]}
    assert (faster["ratio"], faster["met"]) == (pytest.approx(20_000), False)
    assert text.case_line(faster).split()[-5:] == ["20,000x", "faster", ">=", "30,000x", "MISSED"]
    slower = measure(made_up(Side(lambda: clock.append(30.0)), peer, target=2, at_most=True), watches)
    assert (slower["ratio"], slower["met"]) == (1.5, True)


def several(clock, seconds, **options):
    """A case whose instances take so many seconds, beside a peer that takes one."""

    def prepare(name):
        ours = Side(lambda: (clock.append(seconds[name]), SimpleNamespace(gap=seconds[name] / 100))[1])
        peer = Side(lambda: clock.append(1.0))
        return Contest(ours, peer, lambda *_: require(name != "wrong", "no"), lambda _: name != "cut")

    return Case(name="yen", title="Made up", peer="other", prepare=prepare, instances=(*seconds,), **options)


@pytest.mark.parametrize(
    ("options", "ratio", "shown", "median"),
    [
        ({"target": 5, "at_most": True}, 8, "8.00x as long <= 5x MISSED", "2.00x"),
        ({"target": 8, "at_most": True}, 8, "8.00x as long <= 8x met", "2.00x"),
        ({"target": 0.2}, 0.125, "0.125x faster >= 0.2x MISSED", "0.500x"),
        ({"target": 0.05, "at_most": True, "of_gap": True}, 8, "gap 8.00% <= 5% MISSED", "2.00%"),
        ({"target": 0.1, "at_most": True, "of_gap": True}, 8, "gap 8.00% <= 10% met", "2.00%"),
    ],
)
def test_the_worst_instance_decides(clock, options, ratio, shown, median):
    """The case has the figures of its worst instance, which is named beside the median."""
    record = measure(several(clock, {"a": 1.0, "b": 8.0, "c": 2.0}, **options), {})
    assert (record["ratio"], record["ours"]["seconds"], record["worst"]) == (ratio, 8, "b")
    assert [each["name"] for each in record["instances"]] == ["a", "b", "c"]
    first, second = text.case_lines(record)
    assert " ".join(first.split()).endswith(shown)
    assert second == f"  the worst of 3 is b; the median is {median}"


def test_a_run_that_is_cut_off_misses_its_target(clock):
    """Its ratio is only a lower bound, so it is the worst whatever its time."""
    record = measure(several(clock, {"a": 3.0, "cut": 2.0}, target=5, at_most=True), {})
    assert (record["worst"], record["met"], record["ours"]["rounds"]) == ("cut", False, [2.0])
    assert ">2.00x as long" in text.case_line(record)


def test_a_wrong_instance_is_named(clock):
    """One wrong answer leaves the case without figures."""
    record = measure(several(clock, {"a": 1.0, "wrong": 1.0}, target=5), {})
    assert (record["fault"], record["ratio"]) == ("wrong: no", None)


def test_a_missing_workbook_is_named(tmp_path):
    """The README's workbook is found, and a case that lacks it says so and is not run."""
    assert BY_NAME["harden"].missing_file is None
    record = measure(replace(BY_NAME["harden"], reads=tmp_path / "iberia.xlsx"), {})
    assert text.case_line(record).endswith("iberia.xlsx is missing; install spinefast again")


def test_a_wrong_answer_gets_no_ratio(monkeypatch, capsys):
    """Answers that differ are reported in place of times, with exit status 1."""
    case = made_up(Side(int), Side(int), lambda *_: require(False, "they differ"), target=1)
    monkeypatch.setattr(command, "CASES", [case])
    assert command.main([]) == 1
    assert "WRONG ANSWER: they differ" in capsys.readouterr().out


def test_a_missing_peer_is_named(monkeypatch, capsys):
    """Without the extras, the other cases still run, and JSON has the machine."""
    monkeypatch.setitem(sys.modules, "igraph", None)
    assert command.main(["betweenness", "yen", "--json"]) == 0
    out, err = capsys.readouterr()
    document = json.loads(out)
    assert [(case["name"], case["missing"]) for case in document["cases"]] == [
        ("yen", None),
        ("betweenness", "igraph"),
    ]
    assert document["cases"][0]["ratio"] > 0
    assert document["machine"]["cores"] >= 1
    assert "pip install igraph" in err


def test_an_unknown_case(capsys):
    """A misspelt case gets a suggestion and exit status 2."""
    with pytest.raises(SystemExit, match="2"):
        command.main(["swep"])
    assert 'did you mean "sweep"' in capsys.readouterr().err


def test_growth(clock):
    """Every job has a time and its memory at each size, and solves say how they ended."""
    clock.append(1.0)
    jobs = list(growth.measure_growth((10, 20)))
    assert [[point["nodes"] for point in job["points"]] for job in jobs] == [[10, 20]] * len(growth.JOBS)
    assert all(point["megabytes"] > 0 for job in jobs for point in job["points"])
    assert list(text.growth_lines(jobs[-1]))[-1].split() == ["optimal", "optimal"]


def test_growth_of_a_map():
    """Each size has its time, and the loops that it was made with."""
    lines = list(text.layer_lines(growth.measure_layer_growth((35, 70))))
    assert [line.split("  ")[-1] for line in lines[2:]] == ["5 loops, made with 5", "10 loops, made with 10"]


@pytest.mark.skipif(sys.platform == "win32", reason="no peak to read")
def test_peak_memory_is_the_childs_own():
    """The peak follows what the job holds, even once it is freed."""
    added = memory.peak_megabytes("len(b'x' * 200_000_000)") - memory.peak_megabytes("")
    assert added == pytest.approx(200, abs=30)
