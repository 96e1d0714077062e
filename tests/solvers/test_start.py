"""Beginning from a saved spine."""

import random
from dataclasses import replace

import pytest

import naive
import spinefast as sf
from naive_services import any_spine, service_problem
from samples import run, write_network, write_table


@pytest.fixture(scope="module")
def polska():
    return sf.load("polska")


@pytest.fixture(scope="module")
def best(polska):
    return sf.solve(polska)


@pytest.fixture(scope="module")
def second_best(polska, best):
    """The best spine that lacks one of the best one's links."""
    others = (sf.solve(sf.Problem(polska, avoid=[link])) for link in best.spine.links)
    return sf.Spine(polska, min((other for other in others if other.spine), key=lambda r: r.loss).spine.links)


def without(network, gone):
    return sf.Network.from_links(
        [(link.source, link.target, link.length_km) for link in network.links if link != gone]
    )


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_kept_exactly_when_within_the_gap(seed, objective):
    """The start is any admissible tree, and the gap lies just above or below what it loses."""
    problem = naive.random_problem(seed, nodes=(4, 7), extra=(2, 5))
    spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
    spines = [spine for spine in spines if spine.admissible]
    if not spines:
        assert sf.solve(problem, objective=objective, start=any_spine(problem, seed)).status == "infeasible"
        return
    losses = [spine.mean_loss if objective == "mean" else spine.max_loss for spine in spines]
    start, loss = random.Random(seed).choice(list(zip(spines, losses, strict=True)))
    lost = 1 - min(losses) / loss
    for gap, kept in ((min(1.0, lost * 1.02 + 1e-6), True), (lost * 0.98, lost < 1e-9)):
        result = sf.solve(problem, objective=objective, start=start, gap=gap, workers=1)
        assert (result.status, result.start.kept, result.start.mended) == ("optimal", kept, False)
        assert result.start.links_changed == len(set(result.spine.links) - set(start.links))


@pytest.mark.parametrize("seed", range(60))
def test_mending_changes_the_fewest_links(seed):
    """Any tree is mended as brute force would, whichever rule it breaks."""
    rules = [{"fit": "latency"}, {"fit": "working"}, {"off_spine": 0.1}][seed // 2 % 3]
    problem = (
        service_problem(seed, **rules) if seed % 2 else naive.random_problem(seed, pins=True, nodes=(4, 7))
    )
    start = any_spine(problem, seed)
    spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
    ways = [(len(set(each.links) - set(start.links)), each.mean_loss) for each in spines if each.admissible]
    result = sf.solve(problem, start=start, gap=1.0, workers=1)
    if not ways:
        assert (result.status, result.start.kept, result.start.loss) == ("infeasible", False, None)
        return
    assert (result.start.kept, result.start.mended) == (True, not start.admissible)
    assert (result.start.links_changed, result.loss) == (min(ways)[0], pytest.approx(min(ways)[1]))


@pytest.mark.parametrize("suffix", ["json", "xlsx", "csv", "graphml"])
def test_a_file_is_mended_where_a_link_has_gone(polska, best, tmp_path, suffix):
    """Links are known by their ends, as the ids of the new network have shifted."""
    sf.save(best, path := tmp_path / f"old.{suffix}")
    today = next(
        network
        for network in (without(polska, link) for link in best.spine.links)
        if sf.solve(network).spine is not None
    )
    result = sf.solve(today, start=path, gap=0.5)
    assert (result.start.kept, result.start.mended, result.start.links_gone) == (True, True, 1)
    assert len(result.start.links_added) == len(result.start.links_dropped) + 1 == result.start.links_changed


def test_a_new_node_is_joined(polska, best):
    """Nothing else changes."""
    rows = [(link.source, link.target, link.length_km) for link in polska.links]
    grown = sf.Network.from_links([*rows, ("New", "Warsaw", 20), ("New", "Lodz", 400)])
    result = sf.solve(grown, start=best, gap=0.2)
    assert (result.start.kept, result.start.links_added, result.start.links_dropped) == (
        True,
        (grown.links[-2].id,),
        (),
    )


@pytest.mark.parametrize("method", [sf.Search(), sf.Mip()])
def test_other_methods_take_a_start(polska, best, second_best, method):
    """With no bound, the gap is measured from the best spine found."""
    assert sf.solve(polska, method=method, start=second_best, gap=0.6).spine == second_best
    if isinstance(method, sf.Search):
        assert sf.solve(polska, method=method, start=second_best).spine == best.spine


def test_pair_takes_a_start(polska, best):
    """The best spine for `mean` is down 9% more than it need be."""
    assert sf.solve(polska, objective="pair", start=best, gap=0.1).start.kept
    assert not sf.solve(polska, objective="pair", start=best, gap=0.08).start.kept


def test_the_start_is_the_answer_when_there_is_no_time(polska, second_best):
    """A plan's spine will do too."""
    assert sf.solve(polska, start=second_best, time_limit=0).start.kept
    plan = sf.harden(sf.Problem(polska, min_availability=0.9998), spine=second_best)
    with pytest.warns(sf.SpinefastWarning, match="only its spine is used"):
        assert sf.solve(polska, start=plan, gap=0.5).spine == second_best


def test_a_front_says_how_each_point_differs(polska, best):
    """Its points are those that it has with no start."""
    front = sf.front(polska, start=best)
    assert [point.loss for point in front.points] == [point.loss for point in sf.front(polska).points]
    assert [point.start.kept for point in front.points] == [True] + [False] * (len(front.points) - 1)


def test_the_command_says_what_changed_and_may_write_over_the_start(polska, best, second_best, tmp_path):
    """The saved result opens with the same words."""
    network, path = write_network(tmp_path / "polska.csv", polska), tmp_path / "spine.json"
    sf.save(replace(best, status="feasible", spine=second_best), path)
    assert "kept, with no link changed" in run("solve", network, "--start", path, "--gap", 0.2).out
    ran = run("solve", network, "--start", path, "-o", path, "--json")
    assert ran.json["start"]["kept"] is False
    assert sf.load_result(path).start.links_changed == ran.json["start"]["links_changed"] > 0
    assert run("front", network, "--start", path).status == 0


def test_what_is_no_start_is_refused(polska, best, tmp_path):
    """Each error says what to give."""
    other = write_table(tmp_path / "other.csv", [("source", "target"), ("Here", "There")])
    for start, words in (
        (other, "has no link that is in"),
        (tmp_path / "missing.json", "missing.json"),
        (replace(best, status="unknown", spine=None), "holds no spine"),
        (5, "must be a Spine"),
    ):
        with pytest.raises(sf.InputError, match=words):
            sf.solve(polska, start=start)
    with pytest.raises(sf.InputError, match="enumerate"):
        sf.solve(polska, start=best, method=sf.Enumerate())
