import pytest

import naive
import spinefast as sf
from spinefast.model.spine import spine_layout


def naive_front(problem):
    """The (mean, largest) losses that no admissible tree beats on both."""
    trees = [tree for tree in naive.verdicts(problem) if not tree.unprotected and not tree.overlong]
    points = {(float(f"{tree.mean_loss:.11e}"), float(f"{tree.max_loss:.11e}")) for tree in trees}
    return sorted(p for p in points if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points))


@pytest.mark.parametrize(("draw", "count"), [(naive.random_problem, 150), (naive.planner_problem, 100)])
def test_front_equals_brute_force(draw, count):
    """Under every rule, the front is complete and has the points that brute force finds."""
    longer = 0
    for seed in range(count):
        problem = draw(seed, nodes=(5, 9), extra=(2, 5))
        front, expected = sf.front(problem, gap=0), naive_front(problem)
        assert front.complete, seed
        assert front.status == ("optimal" if expected else "infeasible")
        found = [(point.spine.mean_loss, point.spine.max_loss) for point in front.points]
        assert found == [pytest.approx(point, rel=1e-9, abs=0) for point in expected], seed
        longer += len(expected) > 1
    assert longer > count / 15


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("polska", [(32_319, 937)]),
        ("epan16", [(120_991, 2_305), (132_673, 2_210)]),
        ("newyork", [(24_659, 363), (24_810, 348)]),
        ("geant", [(518_321, 9_559), (521_986, 9_455), (524_237, 9_222), (529_779, 9_216)]),
        ("germany50", [(583_191, 1_024), (583_524, 1_009)]),
    ],
)
def test_fronts_of_the_papers_networks(name, points):
    """Each front is proven, with the known totals and longest paths."""
    front = sf.front(sf.load(name))
    assert front.complete
    assert [spine_layout(point.spine).figures[:2] for point in front.points] == points


def test_front_without_time_claims_nothing():
    """With no time there are no points, and the front is not called complete."""
    front = sf.front(sf.load("geant"), time_limit=0)
    assert (front.points, front.complete, front.status) == ((), False, "unknown")
