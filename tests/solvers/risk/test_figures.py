import math
import random
from dataclasses import replace

import numpy as np
import pytest

import naive_risk
import spinefast as sf
from naive_failures import States, frail_spine
from spinefast.model.failures.elements import element_names
from spinefast.model.problem import problem_layout
from spinefast.model.routing.paths import pairs_of
from spinefast.model.service_rows import service
from spinefast.model.spine import spine_layout
from spinefast.runtime.clock import Clock, Deadline
from spinefast.solvers.risk.assess import RiskParams, assess_risk
from spinefast.solvers.risk.restoration import RestorationParams, restored_downtime
from spinefast.solvers.risk.simulation import SimulationParams


def assess(routing, hours, period=None, seed=0, workers=1, years=2000):
    params = RiskParams(simulation=SimulationParams(fewest_years=years, most_years=years))
    deadline = Deadline(Clock(), math.inf)
    return assess_risk(
        routing, np.array(hours, float), period, seed=seed, workers=workers, deadline=deadline, params=params
    )


def repair_times(network, seed):
    chance = random.Random(seed)
    return {tuple(element): chance.choice([4, 12, 40]) for element in element_names(network)}


def restored(problem, **params):
    ends = problem_layout(problem).pairs[:2]
    return restored_downtime(problem.network, *ends, Deadline(Clock(), math.inf), RestorationParams(**params))


def triangle(loss, rows):
    links = [sf.Link(f"L{k}", a, b, 100, loss) for k, (a, b) in enumerate(["AB", "BC", "CA"], 1)]
    return spine_layout(
        sf.Spine(sf.Problem(sf.Network("ring", "ABC", links), demands=rows), ["L1", "L2"])
    ).routing


def test_outages_equal_the_sum_over_all_states():
    """With failing nodes, and ducts of known and of unknown availability."""
    for seed in range(40):
        spine = frail_spine(seed)
        states, hours = States(spine.problem.network), repair_times(spine.problem.network, seed)
        found = assess(spine_layout(spine).routing, list(hours.values()))
        for row, route in enumerate(spine.routes()):
            expected = naive_risk.outages_per_year(states.needs(route, low=True), states.losses, hours)
            assert found.outages_per_year[row] == pytest.approx(expected, rel=1e-9)
            assert 1 - found.unavailability[row] == pytest.approx(route.pair_availability_low, abs=1e-12)
            assert found.restored.least[row] <= found.restored.most[row] <= found.unavailability[row] + 1e-12


def test_the_intervals_cover_a_plain_simulation_about_as_often_as_they_claim():
    """So does the chance of any miss in a year, which counts that services fail together."""
    covered = []
    for seed in range(6):
        frail = frail_spine(seed + 10)
        old = frail.problem.network
        network = replace(
            old,
            links=[replace(link, loss=link.loss / 30) for link in old.links],
            node_losses=[loss / 300 for loss in old.node_losses],
            group_losses=[(name, loss / 300) for name, loss in old.group_losses],
        )
        spine = sf.Spine(replace(frail.problem, network=network, sla=0.9995), frail.links)
        states, hours = States(network), repair_times(network, seed)
        services = [(states.needs(route, low=True), 0.9995) for route in spine.routes()]
        period, periods = [("month", 12), ("quarter", 4), ("year", 1)][seed % 3]
        plain = naive_risk.missed_periods(services, states.losses, hours, periods, 2000, seed)
        for own_seed in range(30):
            misses = assess(
                spine_layout(spine).routing, list(hours.values()), period, own_seed, years=120
            ).misses
            covered += list(abs(misses.chance.value - plain.mean(axis=(1, 2))) <= misses.chance.error)
        misses = assess(spine_layout(spine).routing, list(hours.values()), period, years=8000).misses
        assert misses.any_miss.value[-1] == pytest.approx(plain.any(axis=(0, 2)).mean(), abs=0.04)
    assert 0.9 < np.mean(covered) < 0.995


def test_a_service_too_reliable_to_simulate_gets_the_formula():
    """It is never 0, and on a frailer network its interval holds what a long simulation finds."""
    rows = [service("A", "B", sla=0.9999, class_name="gold")]
    rare = assess(triangle(1e-8, rows), [12] * 6).misses
    assert not rare.simulated[0]
    assert 0 < 100 * rare.chance.error[0] < rare.chance.value[0] <= rare.any_miss.value[0] < 1e-11
    formula, simulated = (
        assess(triangle(1e-3, rows), [12] * 6, years=years).misses for years in (8, 1_600_000)
    )
    assert formula.chance.value[0] == pytest.approx(simulated.any_miss.value[0] / 12, rel=0.05)


def test_penalties_add_up_whatever_the_threads():
    """A service with no route misses every period."""
    rows = [
        service("A", "B", id="S1", sla=0.9999, penalty=100, protection="none", period="quarter"),
        service("A", "C", id="S2", sla=0.99, penalty=1),
    ]
    routing = replace(triangle(1e-2, rows), paths=pairs_of([[0], [], [], []]))
    one, two = (assess(routing, [12] * 6, workers=workers).misses for workers in (1, 2))
    assert one.penalties.tolist() == two.penalties.tolist()
    assert (one.periods.tolist(), one.chance.value[1], one.any_miss.value[-1]) == ([4, 12], 1, 1)
    assert one.penalties.mean() == pytest.approx(12 + 400 * one.chance.value[0])


@pytest.mark.parametrize("states", [2, 1000])
def test_the_range_with_restoration_holds_the_exact_value(states):
    """It closes on it when no state is dropped and every duct is known."""
    for seed in range(25):
        problem = frail_spine(seed).problem
        network, losses = problem.network, States(problem.network).losses
        found = restored(problem, first_states=states, most_cells=states * len(losses))
        known = {name for link in network.links for name in link.srlg} == set(dict(network.group_losses))
        for row, ends in enumerate(zip(*problem_layout(problem).pairs[:2], strict=True)):
            exact = naive_risk.apart(network, losses, *(network.nodes[end] for end in ends))
            assert found.least[row] - 1e-13 <= exact <= found.most[row] + 1e-13, (seed, ends)
            if states > 2:
                assert [found.least[row], found.most[row]][: 1 + known] == pytest.approx(
                    [exact] * (1 + known)
                )


@pytest.mark.parametrize(("size", "exact"), [(3, 0.972502171407), (5, 0.975556589505), (6, 0.975644995285)])
def test_the_corners_of_a_grid(size, exact):
    """With links at 0.9, these values are known."""
    steps = [((x, y), (x + a, y + b)) for x in range(size) for y in range(size) for a, b in ((0, 1), (1, 0))]
    grid = sf.Network.from_links([(*step, 1) for step in steps if max(step[1]) < size])
    network = replace(grid, links=[replace(link, loss=-math.log(0.9)) for link in grid.links])
    least, most = restored(sf.Problem(network, demands=[((0, 0), (size - 1, size - 1))]))
    assert 1 - most[0] - 1e-12 <= exact <= 1 - least[0] + 1e-12
    assert most[0] < 1.01 * least[0]


def test_the_range_is_narrow_for_every_pair_of_germany50():
    """Within 1% of the unavailability, though that is as low as 1e-22."""
    least, most = restored(sf.Problem(sf.load("germany50")))
    assert (most <= 1.01 * least).all()
