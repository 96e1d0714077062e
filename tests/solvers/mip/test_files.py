"""Written models, read by HiGHS and by CBC."""

import json
import math
import subprocess
import sys

import mip
import pytest

import naive
import spinefast as sf
from spinefast.model.problem import problem_layout

# HiGHS gets a process of its own, as OR-Tools and SciPy each bring another copy of it.
HIGHS = """
import json, sys, highspy
answers = []
for path in sys.argv[1:]:
    highs = highspy.Highs()
    for option in (("output_flag", False), ("mip_rel_gap", 0.0), ("threads", 1)):
        highs.setOptionValue(*option)
    assert highs.readModel(path) != highspy.HighsStatus.kError, path
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    answers.append({"Optimal": highs.getObjectiveValue(), "Infeasible": None}[status])
print(json.dumps(answers))
"""
TRIANGLE = [("A", "B", 10), ("B", "C", 20), ("C", "A", 40)]


def highs(paths):
    """The optimum of each file, or None where it is infeasible."""
    return json.loads(subprocess.check_output([sys.executable, "-c", HIGHS, *paths]))


def optimum_km(problem, objective):
    best = naive.optimum(problem, objective)
    loss = best and (
        best.mean_loss * problem_layout(problem).total_weight if objective == "mean" else best.max_loss
    )
    return best and loss / problem.network.loss_per_km


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_highs_finds_the_same_optimum(formulation, tmp_path):
    """A file holds every rule by itself: HiGHS gets the optimum of brute force from either format."""
    size = {"nodes": (4, 6), "extra": (1, 4)}
    if formulation == "paper":
        problems = [sf.Problem(naive.random_network(seed, **size)) for seed in range(8)]
    else:
        problems = [naive.random_problem(seed, **size) for seed in range(40)]
        problems += [naive.planner_problem(seed, **size) for seed in range(16)]
    problems = [item for item in problems if max(link.length_km for link in item.network.links) >= 1]
    expected = {}
    for number, problem in enumerate(problems):
        for turn, objective in enumerate(("mean", "worst")):
            path = tmp_path / f"{number}{objective}{('.mps', '.lp')[(number + turn) % 2]}"
            sf.mip_model(problem, objective=objective, formulation=formulation).write(path)
            expected[path] = optimum_km(problem, objective)
    for (path, km), found in zip(expected.items(), highs(expected), strict=True):
        assert found == (km and pytest.approx(km, rel=1e-5)), path


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_traps_are_in_the_file(formulation, tmp_path):
    """The file of a network in which every tree has a trap is infeasible."""
    sf.mip_model(naive.subdivided_k4(), formulation=formulation).write(tmp_path / "k4.mps")
    assert highs([tmp_path / "k4.mps"]) == [None]


@pytest.mark.parametrize("name", ["model.mps", "model.lp", "my.mps.MPS", "a.mps é.lp"])
def test_the_users_changes_are_written(name, tmp_path):
    """Exactly the named file appears, with added variables and rows under any names, for both readers."""
    built = sf.mip_model(sf.Network.from_links(TRIANGLE, "two\nlines é"))
    free = built.model.add_var("1 free", lb=-math.inf)
    count = built.model.add_var("end", var_type=mip.INTEGER)
    built.model.add_var("end", lb=-math.inf, ub=-2)
    built.model.add_constr(free + count == -0.5, "a: b")
    built.model.add_constr(count >= 2.5, "a: b")
    built.model += built.links["L3"] + free >= -3.25
    built.write(tmp_path / name)
    assert [path.name for path in tmp_path.iterdir()] == [name]

    plain = (tmp_path / name).rename(tmp_path / f"plain.{name.rpartition('.')[2].lower()}")
    again = mip.Model(solver_name=mip.CBC)
    again.verbose = 0
    again.read(str(plain))
    again.optimize()
    assert [again.objective_value, *highs([plain])] == pytest.approx([100, 100])


def test_tiny_weights_are_scaled(tmp_path):
    """An objective far below a solver's tolerances is multiplied by a power of ten that the file states."""
    problem = sf.Problem(sf.Network.from_links(TRIANGLE), demands={("A", "C"): 1e-12})
    sf.mip_model(problem, formulation="tight").write(tmp_path / "tiny.lp")
    assert "The objective is multiplied by 1e13" in (tmp_path / "tiny.lp").read_text()
    assert highs([tmp_path / "tiny.lp"]) == pytest.approx([300])


@pytest.mark.parametrize(("name", "message"), [("model.txt", ".lp, .mps"), ("none/model.lp", "no directory")])
def test_bad_paths(name, message, tmp_path):
    """A path that cannot be written is refused, and nothing is left."""
    with pytest.raises(sf.InputError, match=message):
        sf.mip_model(sf.Network.from_links(TRIANGLE)).write(tmp_path / name)
    assert not list(tmp_path.iterdir())
