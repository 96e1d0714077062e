import random
import re
from dataclasses import replace

import numpy as np
import pytest

import spinefast as sf
from naive_failures import States, elements_on, frail_spine
from spinefast.model.availability import MINUTES_PER_YEAR
from spinefast.model.failures.impact import rank_elements
from spinefast.model.routing import routing as routing_module
from spinefast.model.spine import spine_layout


def touched(routes, failed):
    """Each demand whose working path is down, with its state."""
    return [
        (*(route.source, route.target, route.weight), "switched" if survives else "lost")
        for route in routes
        if elements_on(route.working) & failed
        for survives in [route.backup and not elements_on(route.backup) & failed]
    ]


def test_the_ranking_is_the_sum_over_all_states():
    """Each element's counts, and the downtime that goes with it at both ends of the range."""
    for seed in range(50):
        spine = frail_spine(seed)
        routes, states, ranking = (
            list(spine.routes()),
            States(spine.problem.network),
            sf.impact(spine).elements,
        )
        assert sorted(each[:2] for each in ranking) == sorted(states.losses)
        assert [each.minutes for each in ranking] == sorted((each.minutes for each in ranking), reverse=True)
        for each in ranking:
            found = [demand[3] for demand in touched(routes, {each[:2]})]
            assert (each.switched, each.lost) == (found.count("switched"), found.count("lost"))
            for minutes, low in ((each.minutes, False), (each.minutes_low_end, True)):
                needs = [states.needs(route, low) for route in routes]
                gains = [states.availability(*n, sound=each[:2]) - states.availability(*n) for n in needs]
                gain = np.average(gains, weights=[route.weight for route in routes])
                assert minutes / MINUTES_PER_YEAR == pytest.approx(gain, abs=1e-12)
        assert rank_elements(spine_layout(spine).routing.held()) == ranking


@pytest.mark.parametrize("sliced", [False, True])
def test_several_failures_at_once(sliced, monkeypatch):
    """The demands that switch and those that are lost, however the routing is cut into blocks."""
    if sliced:
        monkeypatch.setattr(routing_module, "_BLOCK", 1)
    for seed in range(100):
        spine, chance = frail_spine(seed), random.Random(seed)
        failed = chance.sample([each[:2] for each in sf.impact(spine).elements], chance.randint(1, 3))
        impact = sf.impact(spine, fail=[":".join(element) for element in failed])
        expected = touched(spine.routes(), set(failed))
        assert list(impact.demands) == expected
        assert impact.lost == len(expected) - impact.switched == sum(row[3] == "lost" for row in expected)


def test_a_link_that_is_never_up_has_finite_figures():
    """All the downtime of its demand goes with it."""
    network = sf.Network("dead", ["A", "B"], [sf.Link("L", "A", "B", 1.0, 1e6)])
    assert sf.impact(sf.Spine(network, ["L"])).elements[0].minutes == pytest.approx(MINUTES_PER_YEAR)


def test_names_of_elements():
    """A prefix settles a clash, a link may be named by its ends, and a wrong name gets a suggestion."""
    plain = sf.Network.from_links([("A", "L1", 1), ("L1", "Cusco", 1), ("Cusco", "A", 1)])
    spine = sf.Spine(
        replace(plain, links=[replace(link, srlg=("duct",)) for link in plain.links]), ["L1", "L2"]
    )
    named = sf.impact(spine, fail=["node:L1", spine.links[0], "link:L1", "duct", "A,Cusco"]).failed
    assert named == (("node", "L1"), ("link", "L1"), ("group", "duct"), ("link", "L3"))
    for name, message in (
        ("L1", 'write "link:L1" or "node:L1"'),
        ("Cuzco", 'did you mean "Cusco"?'),
        ("group:A", 'no group "A"'),
    ):
        with pytest.raises(sf.InputError, match=re.escape(message)):
            sf.impact(spine, fail=name)
    with pytest.raises(sf.InputError, match="takes a spine"):
        sf.impact(plain)
