"""What a result says where no spine fits, and what a best effort gives."""

import json
from dataclasses import replace

import pytest

import naive
import naive_fit
import spinefast as sf
from naive_fit import Asked, fit_problem
from samples import run, write_table
from spinefast.model.blame import share_to_type
from spinefast.solvers.exact.context import ExactParams
from spinefast.solvers.exact.method import solve_exactly


def ring(capacity, count=6):
    network = sf.Network.from_links([(f"n{k}", f"n{(k + 1) % count}", 100 + k) for k in range(count)], "ring")
    return replace(network, links=[replace(link, capacity=capacity) for link in network.links])


def with_only(problem, ids):
    """The problem with no other link's capacity."""
    links = [link if link.id in ids else replace(link, capacity=1e9) for link in problem.network.links]
    return replace(problem, network=replace(problem.network, links=links))


def test_the_links_to_blame_are_enough_and_each_is_needed():
    """A cut is too full for any routing, and is named with its figures."""
    kinds = []
    for seed in range(70):
        problem = fit_problem(seed, Asked(working=True))
        if naive_fit.optimum(problem) or not naive_fit.optimum(replace(problem, fit=())):
            continue
        result = sf.solve(problem, time_limit=None, workers=1)
        links, nodes, volume, capacity = result.bottleneck
        assert (result.status, result.obstructions) == ("infeasible", ())
        assert naive_fit.optimum(with_only(problem, links)) is None
        if nodes:
            across = [
                link for link in problem.network.links if (link.source in nodes) != (link.target in nodes)
            ]
            assert set(links) == {link.id for link in across} - set(problem.avoid)
            assert (
                volume > capacity == pytest.approx(sum(link.capacity for link in across if link.id in links))
            )
        else:
            assert all(naive_fit.optimum(with_only(problem, set(links) - {link})) for link in links)
        kinds.append(bool(nodes))
    assert set(kinds) == {False, True}


@pytest.mark.parametrize("method", [sf.Exact(), sf.Search()])
def test_a_best_effort_has_the_least_overload(method):
    """And with the capacity that it names, that spine fits."""
    efforts = 0
    for seed in range(40):
        problem = replace(fit_problem(seed, Asked(working=True)), protection="none", min_availability=None)
        least = min(naive_fit.overload(problem, tree.links) for tree in naive.verdicts(problem))
        result = sf.solve(problem, method=method, best_effort=True, time_limit=None, workers=1)
        assert result.overload == pytest.approx(least, abs=1e-6), seed
        if more := result.capacity_to_add:
            links = [
                replace(link, capacity=link.capacity + more[link.id]) if link.id in more else link
                for link in problem.network.links
            ]
            eased = replace(problem, network=replace(problem.network, links=links))
            assert sf.Spine(eased, [link.id for link in result.spine.links]).admissible
            assert result.status == "feasible"
            efforts += 1
    assert efforts > 3


def test_the_share_that_would_do_is_the_least_and_a_best_effort_takes_it():
    """On a network with no spine, whether or not too small a share was given."""
    problem = sf.Problem(naive.subdivided_k4())
    least = min(tree.unprotected for tree in naive.verdicts(problem)) / 45
    for asked, best_effort in ((None, False), (None, True), (least / 2, False)):
        assert sf.solve(
            replace(problem, off_spine=asked), best_effort=best_effort
        ).share_needed == pytest.approx(least)
    assert sf.solve(replace(problem, off_spine=share_to_type(least))).status == "optimal"
    raised = sf.solve(replace(problem, off_spine=0), best_effort=True)
    assert raised.problem.off_spine == raised.spine.off_spine_share == pytest.approx(least)
    assert (raised.spine.admissible, raised.unprotected) == (True, 0)
    assert f'`off_spine="{share_to_type(least)}"`' in raised.warnings[-1]


@pytest.mark.parametrize(
    ("share", "typed"),
    [(0, "0%"), (0.02, "2%"), (1 / 45, "2.23%"), (0.1, "10%"), (1, "100%"), (1.2341e-6, "0.000124%")],
)
def test_a_share_is_rounded_up(share, typed):
    """So that it can be met as typed."""
    assert share_to_type(share) == typed


def test_demands_with_no_paths_in_time_are_named(tmp_path):
    """Round a ring, neighbours have the longest backups. No share off the spine helps them."""
    for share in (None, 1):
        result = sf.solve(sf.Problem(ring(None), max_latency=2.4, fit="latency", off_spine=share))
        assert (result.status, result.share_needed, len(result.late_demands)) == ("infeasible", None, 6)
    sf.save(result, tmp_path / "late.json")
    assert sf.load_result(tmp_path / "late.json").late_demands == result.late_demands


@pytest.mark.parametrize(
    ("capacity", "words"),
    [(4.0, "9 must pass between"), (8.0, "every spine that keeps the other rules overloads one of")],
)
def test_the_command_says_what_is_in_the_way(capacity, words, tmp_path):
    """In its summary, and in a file that opens whole."""
    rows = [(link.source, link.target, link.length_km, capacity) for link in ring(capacity).links]
    source = write_table(tmp_path / "ring.csv", [("source", "target", "length_km", "capacity"), *rows])
    ran = run("solve", source, "--fit", "working", "-o", tmp_path / "none.json")
    assert ran.status == 3
    assert words in " ".join(ran.out.split())
    assert "--best-effort, which finds the least overload" in " ".join(ran.err.split())
    saved = sf.load_result(tmp_path / "none.json")
    assert saved.bottleneck == sf.solve(saved.problem).bottleneck
    effort = json.loads(run("solve", source, "--fit", "working", "--best-effort", "--json").out)
    assert max(each["capacity"] for each in effort["capacity_to_add"]) == 9 - capacity
    assert effort["overload"] > 0


@pytest.mark.parametrize("rules", [{"fit": "working"}, {"off_spine": "1%"}])
def test_other_methods_refuse_these_rules(rules):
    """None of them may pass a spine off as one that fits."""
    problem = sf.Problem(ring(9.0), min_availability=0.5, **rules)
    for refusing in (
        lambda: sf.solve(problem, method=sf.Enumerate()),
        lambda: sf.solve(problem, method=sf.Mip()),
        lambda: sf.mip_model(problem),
        lambda: sf.sweep(problem),
    ):
        with pytest.raises(sf.InputError, match="cannot keep"):
            refusing()


@pytest.mark.parametrize("objective", ["mean", "worst"])
@pytest.mark.parametrize("heuristics", [False, True])
def test_a_test_of_whole_trees_is_kept(objective, heuristics):
    """The best tree that it accepts is proven."""

    class Tested(sf.Exact):
        def _solve(self, data, options, deadline):
            tested = replace(data, tree_test=lambda tree: float(tree[::2].sum() % 2))
            return solve_exactly(tested, options, deadline, ExactParams(heuristics=heuristics))

    for seed in range(12):
        problem = sf.Problem(naive.random_network(seed, nodes=(5, 7), extra=(2, 4)))
        trees = [tree for tree in naive.verdicts(problem) if not tree.unprotected]
        losses = [
            tree.mean_loss if objective == "mean" else tree.max_loss
            for tree in trees
            if not naive.flags(problem.network, tree.links)[::2].sum() % 2
        ]
        result = sf.solve(problem, objective=objective, method=Tested(), time_limit=None, workers=1)
        assert result.status == ("optimal" if losses else "infeasible")
        assert not losses or result.loss == pytest.approx(min(losses), rel=1e-7)
