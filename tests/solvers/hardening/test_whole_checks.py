"""The ways of checking many demands at once, against a search for each."""

import contextlib
import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import spinefast as sf
from naive_plans import every_plan, least_cost, random_case
from spinefast.kernels.core.graph import greedy_forest
from spinefast.model.plans.plan import Level
from spinefast.model.routing import routing
from spinefast.model.spine import spine_layout
from spinefast.runtime.clock import Deadline
from spinefast.solvers.hardening import evaluation, for_slas, layout, opening, verification
from spinefast.solvers.hardening.evaluation import Evaluator
from spinefast.solvers.hardening.layout import Targets
from spinefast.solvers.hardening.whole_checks import OutOfTimeError, WholeChecks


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
        (layout, "_SOON_ROUTED", 2),
        (opening, "_MOST_BINDING", 2 * (seed % 2)),
        (opening, "_POOL_STEP", 1),
        (opening, "_HURRIED", math.inf),
        (verification, "_QUICK", 2),
        (verification, "_SAMPLE", 1),
    ):
        monkeypatch.setattr(module, name, value)
    plan = sf.harden(problem, upgrades=case.quotes, workers=1)
    assert plan.status == "optimal"
    assert plan.cost == pytest.approx(least_cost(plans, None, sla), rel=1e-9)
    assert (plan.uniform_cost or math.inf) == pytest.approx(usual.uniform_cost or math.inf)


@pytest.fixture
def many(monkeypatch):
    """Treat a few demands as if they were very many, and list each routing of them all."""
    monkeypatch.setattr(Evaluator, "_is_whole", lambda _, needs: needs.paired.sum() == 66)
    monkeypatch.setattr(layout, "_SOON_ROUTED", 2)
    monkeypatch.setattr(routing, "_BLOCK", 40)
    monkeypatch.setattr(for_slas, "_BATCH", 2)
    routed, blocks = [], routing.Routing.blocks

    def counting(self, progress=None):
        if len(self) == 66 and callable(self.paths):
            routed.append(self.network)
        return blocks(self, progress)

    monkeypatch.setattr(routing.Routing, "blocks", counting)
    return routed


ASKED = [
    ({"sla": 0.99999995}, {}),
    ({}, {"budget": 9000, "with_backup": True}),
    ({"sla": 0.99999995}, {"budget": 9000, "for_slas": True}),
    ({}, {"curve": True, "with_backup": True}),
]


@pytest.mark.parametrize(("rules", "asked"), ASKED, ids=str)
def test_a_plan_is_ready_whichever_routing_is_given_up(rules, asked, many, monkeypatch):
    """After that routing, nothing is routed for the check or the figures, and those are still right."""
    problem, routed, plans = sf.Problem(sf.load("polska"), **rules), WholeChecks._routed, []
    for allowed in (0, 1, 2, 4):
        left = [allowed]

        def ending(self, *design, left=left):
            left[0] -= 1
            if left[0] < 0:
                self._deadline.clock.interrupted = True
                raise OutOfTimeError
            return routed(self, *design)

        monkeypatch.setattr(WholeChecks, "_routed", ending)
        many.clear()
        plans.append(plan := sf.harden(problem, time_limit=4, workers=1, **asked))
        if plan.spine is None:
            assert plan.status == "unknown"
            continue
        shared = [spine_layout(spine).downtimes.pair_high for spine in (plan.hardened, plan.today)]
        assert plan.loss is not None
        assert len(many) <= allowed + 2  # the warnings on a small network hold its paths
        for down, spine in zip(shared, (plan.hardened, plan.today), strict=True):
            assert (down == spine_layout(sf.Spine(spine.problem, spine.links)).downtimes.pair_high).all()
        assert plan.goal != "cost" or not plan.missed_slas
    assert plans[0].spine is None
    assert 0 < plans[-1].cost <= asked.get("budget", math.inf)


@pytest.mark.parametrize(
    ("end", "signalled", "given_up"), [(math.inf, False, False), (7, False, True), (math.inf, True, True)]
)
def test_a_routing_is_given_up_once_it_cannot_end_in_time(end, signalled, given_up):
    """It takes 10 s, and has a tenth done after the first."""
    clock = SimpleNamespace(seconds=iter([0, 0.5, 1]).__next__, interrupted=signalled)
    watch = WholeChecks(sf.Problem(sf.load("polska")), ())._watch(Deadline(clock, end))
    watch(0.05)
    with pytest.raises(OutOfTimeError) if given_up else contextlib.nullcontext():
        watch(0.1)


@pytest.mark.parametrize("seed", range(10))
def test_a_floor_for_each_demand_is_checked_on_the_tree(seed):
    case = random_case(seed)
    for judged in every_plan(case)[::25]:
        levels = {
            link.id: Level(factor, 0) for link, factor in zip(judged.links, judged.factors, strict=True)
        }
        spine = sf.Spine(case.problem, judged.links)
        plan = sf.Plan(problem=case.problem, goal="cost", status="feasible", spine=spine, levels=levels)
        km = judged.working / case.problem.network.loss_per_km
        assert verification.meets(plan, Targets(km))
        km[km.argmax()] *= 0.999
        assert not verification.meets(plan, Targets(km))
