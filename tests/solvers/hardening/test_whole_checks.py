"""The ways of checking many demands at once, against a search for each."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import spinefast as sf
from naive_plans import every_plan, least_cost, random_case
from spinefast.kernels.core.graph import greedy_forest
from spinefast.solvers.hardening import evaluation, every_tree, verification
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Targets


@pytest.mark.parametrize("seed", range(20))
def test_one_walk_gives_the_losses_of_the_searches(seed, monkeypatch):
    """On any tree and levels, traps included; and the pool never changes a verdict."""
    hardening, chance = random_case(seed, nodes=(6, 12), extra=(3, 8)).hardening, np.random.default_rng(seed)
    needs, top = hardening.needs(Targets(1.0, 1.0, 1.0))[0], hardening.table.top
    trees = [greedy_forest(hardening.data.graph, chance.permutation(len(top))) for _ in range(3)]
    designs = [hardening.design(tree, chance.integers(top + 1)) for tree in trees]
    searched = [Evaluator(hardening).losses(needs, design) for design in designs]
    limit_km = float(np.median([km[1::3].max() for km in searched])) * (1 + 1e-9)
    monkeypatch.setattr(Evaluator, "_is_whole", lambda *_: True)
    monkeypatch.setattr(evaluation, "_POOL", 2)
    evaluator = Evaluator(hardening)
    for design, km in zip(designs * 2, searched * 2, strict=True):
        assert evaluator.meets(Targets(pair_km=limit_km), design) == (km[1::3].max() <= limit_km)
        assert evaluator.losses(needs, design) == pytest.approx(km, rel=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_the_methods_for_many_demands_find_the_cheapest_plan(seed, monkeypatch):
    """Every shortcut is taken, however few the demands."""
    case = random_case(seed, plain=True)
    plans = every_plan(case)
    sla = float(random.Random(seed).choice(plans).pair.min()) * (1 - 1e-12)
    problem = replace(case.problem, sla=sla)
    usual = sf.harden(problem, upgrades=case.quotes, workers=1)
    monkeypatch.setattr(Evaluator, "_is_whole", lambda _, needs: needs.paired.sum() > 2)
    for module, name, value in (
        (every_tree, "_MOST_CHECKED", 0),
        (every_tree, "_MOST_NEEDS", 1),
        (verification, "_QUICK", 2),
        (verification, "_SAMPLE", 1),
    ):
        monkeypatch.setattr(module, name, value)
    plan = sf.harden(problem, upgrades=case.quotes, workers=1)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(least_cost(plans, None, sla), rel=1e-9)
    assert (plan.uniform_cost or math.inf) == pytest.approx(usual.uniform_cost or math.inf)
