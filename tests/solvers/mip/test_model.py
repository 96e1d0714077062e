"""The model that users change."""

import random
import re

import mip
import pytest

import naive
import spinefast as sf

SQUARE = sf.Network.from_links([("A", "B", 10), ("B", "C", 20), ("C", "D", 30), ("D", "A", 40)], "square")


@pytest.mark.parametrize("formulation", ["tight", "paper"])
@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_added_constraints_hold(formulation, objective, one_cbc):
    """With a link banned and a budget in tiny units, results and ties equal brute force."""
    for seed in range(12):
        problem, chance = sf.Problem(naive.random_network(seed, (4, 5), (2, 4))), random.Random(seed)
        banned = chance.choice(naive.optimum(problem, objective).links)
        price = {link.id: chance.randint(1, 9) * 1e-7 for link in problem.network.links}
        budget = (5 * len(problem.network.nodes) - 4.5) * 1e-7
        built = sf.mip_model(problem, objective=objective, formulation=formulation)
        built.links[banned.id].ub = 0
        built.model += mip.xsum(price[name] * chosen for name, chosen in built.links.items()) <= budget
        result = built.solve()

        trees = [
            tree
            for tree in naive.verdicts(problem)
            if not tree.unprotected and banned not in tree.links
            if sum(price[link.id] for link in tree.links) <= budget
        ]
        assert result.status == ("optimal" if trees else "infeasible"), seed
        assert "the model was changed" in result.warnings[-1]
        if trees and objective == "worst":
            least = min(tree.max_loss for tree in trees)
            trees = [tree for tree in trees if tree.max_loss <= least * (1 + 1e-12)]
        if trees:
            assert result.spine.links in [tree.links for tree in trees], seed
            assert result.spine.mean_loss == pytest.approx(min(tree.mean_loss for tree in trees)), seed


def test_never_the_searchs_spine():
    """With no time for CBC there is no spine, though the search has one."""
    result = sf.mip_model(SQUARE).solve(time_limit=0)
    assert (result.status, result.spine) == ("unknown", None)


@pytest.mark.parametrize("formulation", ["tight", "paper"])
def test_solving_leaves_the_model_unchanged(formulation, one_cbc):
    """A model can be solved, changed and solved again, and only a changed one gets the warning."""
    built = sf.mip_model(SQUARE, objective="worst", formulation=formulation)
    rows = built.model.num_rows
    first = built.solve()
    assert ([link.id for link in first.spine.links], first.warnings) == (["L1", "L2", "L3"], ())
    assert built.model.num_rows == rows
    built.model.add_lazy_constr(built.links["L4"] == 1)
    assert [link.id for link in built.solve().spine.links] == ["L1", "L2", "L4"]


def test_a_constraint_on_a_loss_is_in_km(one_cbc):
    """Rescaling for CBC does not change what a row over the model's own variables means."""
    built = sf.mip_model(SQUARE)
    built.model += built.model.vars["loss_1_4"] <= 45
    assert built.solve().spine.route("A", "D").working.length_km == 40


def test_backups_stay_whole(one_cbc):
    """A row that only half a backup could meet makes the model infeasible."""
    built = sf.mip_model(sf.Network.from_links([("A", "B", 1)] * 3))
    built.model += 2 * built.model.vars["y_1_2_2f"] - 2 * built.model.vars["y_1_2_2r"] == 1
    assert built.solve().status == "infeasible"


@pytest.mark.parametrize(
    ("objective", "equations"), [("mean", {*range(2, 13), 15}), ("worst", {*range(2, 13), 15, 19})]
)
def test_rows_are_named_after_equations(objective, equations):
    """Every row of the paper's model bears its equation's number, and bridges lack (8) and (9)."""
    network = sf.Network.from_links([("A", "B", 1), ("A", "B", 2), ("B", "C", 3)])
    names = [row.name for row in sf.mip_model(network, objective=objective).model.constrs]
    assert {int(re.match(r"eq(\d+)", name)[1]) for name in names} == equations
    assert {name[-2] for name in names if name.startswith(("eq8", "eq9"))} == {"1", "2"}


def test_the_model_solves_by_itself(capfd):
    """`optimize` works on the paper's model, silently and in km."""
    built = sf.mip_model(SQUARE)
    assert built.model.optimize() == mip.OptimizationStatus.OPTIMAL
    assert built.model.objective_value == pytest.approx(200)
    assert [name for name, chosen in built.links.items() if chosen.x > 0.5] == ["L1", "L2", "L3"]
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda built: setattr(built.model, "objective", built.links["L1"]), "objective was changed"),
        (lambda built: setattr(built.model, "sense", mip.MAXIMIZE), "objective was changed"),
        (lambda built: built.model.remove(built.links["L1"]), "was removed"),
        (lambda built: built.model.add_sos([(built.links["L1"], 1)], 1), "special ordered sets"),
        (lambda built: setattr(built.model, "lazy_constrs_generator", mip.ConstrsGenerator()), "generator"),
        (lambda built: setattr(built, "model", None), "cannot be replaced"),
    ],
)
def test_changes_that_cannot_be_honoured(change, message):
    """A change that a result could not reflect is refused, never ignored."""
    built = sf.mip_model(SQUARE)
    assert built.links

    def attempt():
        change(built)
        built.solve()

    with pytest.raises(sf.InputError, match=message):
        attempt()


def test_cbc_that_did_not_load(monkeypatch):
    """python-mip only logs a failure to load CBC; it becomes an error that names the usual cause."""
    monkeypatch.setattr("mip.cbc.has_cbc", False)
    with pytest.raises(sf.SpinefastError, match="OR-Tools"):
        sf.mip_model(SQUARE).links["L1"]
