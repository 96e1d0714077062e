"""The method's options, refusals and limits."""

import subprocess
import sys
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from clocks import made_up_time
from spinefast.model.data import problem_data
from spinefast.solvers.mip.paper import Paper
from spinefast.solvers.mip.tight import Tight


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        ({"protection": "node"}, 'protection "node"'),
        ({"protection": "none"}, 'protection "none"'),
        ({"demands": {("Gdansk", "Krakow"): 2}}, "weighted demands"),
        ({"min_availability": 0.99}, "minimum availability"),
    ],
)
def test_paper_refuses_other_rules(rules, named):
    """The paper's formulation names the rule that it lacks, and points to the other."""
    problem = sf.Problem(sf.load("polska"), **rules)
    with pytest.raises(sf.InputError, match=f'{named}.*formulation="tight"'):
        sf.solve(problem, method=sf.Mip(formulation="paper"))
    with pytest.raises(sf.InputError, match=named):
        sf.mip_model(problem)


def test_paper_refuses_nodes_and_groups_that_fail():
    """Only links fail in the paper."""
    network = naive.random_network(1, groups=True)
    for failures, named in (
        ({"node_losses": [1e-5] * len(network.nodes)}, "nodes that fail"),
        ({"group_losses": [("g0", 1e-5)]}, "risk groups that fail"),
    ):
        with pytest.raises(sf.InputError, match=f'{named}.*formulation="tight"'):
            sf.solve(replace(network, **failures), method=sf.Mip(formulation="paper"))


def test_bad_options():
    """An unknown formulation or objective, and best effort, each get a clear error."""
    with pytest.raises(sf.InputError, match="tight, paper"):
        sf.Mip(formulation="loose")
    with pytest.raises(sf.InputError, match="mean, worst"):
        sf.mip_model(naive.subdivided_k4(), objective="best")
    with pytest.raises(sf.InputError, match=r"method=Exact\(\)"):
        sf.solve(naive.subdivided_k4(), method=sf.Mip(), best_effort=True)


@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_too_large(formulation):
    """A model too large to build is refused with its size, before any work is reported."""
    reports = []
    with pytest.raises(sf.InputError, match=r"about [\d,.]+ million coefficients.*method=Exact\(\)"):
        sf.solve(sf.load("gabriel/300/0"), method=sf.Mip(formulation=formulation), callback=reports.append)
    assert not reports


@pytest.mark.parametrize("kind", [Tight, Paper])
@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_the_estimate_is_near(kind, objective, monkeypatch):
    """The size that decides a refusal is within a tenth of the true one."""
    model, estimates = kind(problem_data(sf.Problem(sf.load("epan16"))), objective), []
    monkeypatch.setattr(model, "refuse_beyond_limit", estimates.append)
    model.check()
    model.build()
    assert estimates[0] == pytest.approx(len(model.program.entry), rel=0.1)


@pytest.mark.parametrize(
    ("formulation", "stage"), [("tight", "solving in CBC"), ("paper", "building the model")]
)
def test_the_start_is_kept_at_the_time_limit(formulation, stage, monkeypatch):
    """geant ends with the search's spine, whether the limit falls while solving or while building."""
    time = made_up_time(monkeypatch)

    def run_out(now):
        time.now += 2000 * (now.stage == stage)

    result = sf.solve(
        sf.load("geant"), method=sf.Mip(formulation=formulation), time_limit=1000, callback=run_out
    )
    assert (result.status, result.interrupted) == ("feasible", False)
    assert result.spine.admissible
    assert result.bound is None or result.bound <= sf.solve(sf.load("geant")).loss
    assert (result.method, result.options["formulation"]) == ("mip", formulation)


def test_no_time_and_no_start(start_from):
    """With nothing found and nothing proven, the status is unknown."""
    start_from(None)
    assert sf.solve(sf.load("polska"), method=sf.Mip(), time_limit=0).status == "unknown"


def test_mip_is_imported_only_when_needed():
    """Solving and writing leave python-mip to the child process."""
    script = (
        "import sys, spinefast as sf\n"
        "network = sf.Network.from_links([('A', 'B', 1), ('A', 'B', 2)])\n"
        "assert sf.mip_model(network).solve(time_limit=None).status == 'optimal'\n"
        "assert 'mip' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
