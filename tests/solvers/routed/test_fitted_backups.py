"""Backups that are chosen so that the shared or the dedicated load fits."""

import itertools
import json
import math
import pickle
from dataclasses import replace

import numpy as np
import pytest

import naive
import naive_routed
import spinefast as sf
from naive_routed import records_of, tight_problem
from naive_services import any_spine
from samples import run, write_table
from spinefast.model.routing.fitting import BackupFitter
from spinefast.model.service_rows import service
from spinefast.model.spine import chosen_backups, spine_layout, with_backups

LOADS = ("shared", "dedicated")
# A to B has the backups over C, which has room for one service, over D, and over E, which is the longest.
LINKS = [
    ("link", "source", "target", "length_km", "capacity"),
    ("AB", "A", "B", 100, 100),
    *((f"{end}C", end, "C", 100, 10) for end in "AB"),
    *((f"{end}D", end, "D", 200, 10) for end in "AB"),
    *((f"{end}E", end, "E", 400, 100) for end in "AB"),
]
SERVICES = [("service", "source", "target", "volume"), ("S1", "A", "B", 4), ("S2", "B", "A", 9)]


@pytest.fixture
def files(tmp_path):
    return write_table(tmp_path / "net.csv", LINKS), write_table(tmp_path / "services.csv", SERVICES)


def fan(files, load="shared"):
    network = sf.load(files[0])
    return sf.Problem(network, demands=sf.load_demands(files[1], network), fit=load)


def backups(spine):
    return {record["service"]: record["backup"] for record in records_of(spine)}


def assert_sound(problem, records):
    """Each backup is one of those allowed, unless there is none or none is asked for."""
    for record in records:
        allowed = naive_routed.allowed_backups(problem, record) if record["protected"] else []
        backup = naive_routed.paths_of(problem, record)[1]
        assert backup in allowed or not allowed or (problem.protection == "none" and not backup)


@pytest.mark.parametrize("load", LOADS)
@pytest.mark.parametrize("seed", range(60))
def test_kernel_keeps_the_loads_that_its_twin_adds_up(seed, load):
    """For any tree: the overload that it reports is the true one, and no more than at first."""
    problem = tight_problem(seed, load)
    spine = any_spine(problem, seed)
    fitter = BackupFitter(problem, spine_layout(spine).ordinary_routing.held())
    before = fitter.best.overload
    assert all(work >= 0 for work in fitter.choose())
    records = records_of(spine)
    assert_sound(problem, records)
    assert fitter.best.overload == pytest.approx(naive_routed.overload(problem, records), rel=1e-6)
    assert fitter.best.overload <= before * (1 + 1e-9)


def best_choice(problem, records):
    """The least mean downtime among all choices of backups that fit; None if there are too many."""
    choices = [
        [[link.id for link in path] for path in naive_routed.allowed_backups(problem, record)]
        if record["protected"]
        else [None]
        for record in records
    ]
    if not 0 < math.prod(map(len, choices)) <= 150:
        return None
    options = (
        [record | {"backup": backup} for record, backup in zip(records, choice, strict=True)]
        for choice in itertools.product(*choices)
    )
    fitting = (option for option in options if not naive_routed.overload(problem, option))
    return min((naive_routed.mean_down(problem, option) for option in fitting), default=math.inf)


def test_choice_is_mostly_the_best_of_all():
    """Where the ordinary backups overload a link and some choice fits, one is found."""
    ratios = []
    for seed, load in itertools.product(range(150), LOADS):
        problem = tight_problem(seed, load, protection=("link", "node", "srlg")[seed % 3])
        spine = any_spine(problem, seed)
        ordinary = sf.Spine(replace(problem, fit=("working", *problem.fit[1:])), spine.links)
        if ordinary.admissible and ordinary.overloaded[load]:
            records = records_of(spine)
            if (least := best_choice(problem, records)) is not None:
                assert spine.admissible == (least < math.inf), (seed, load)
                ratios += [naive_routed.mean_down(problem, records) / least] if spine.admissible else []
    assert len(ratios) >= 3
    assert np.mean(np.array(ratios) < 1 + 1e-6) >= 0.9


def assert_never_worse(seed):
    objective, rules = ("mean", "worst", "pair")[seed % 3], {"off_spine": 0.3} if seed % 5 == 0 else {}
    problem = tight_problem(seed, LOADS[seed // 2 % 2], **rules)
    best, result = (
        naive_routed.least_loss(problem, objective),
        sf.solve(problem, objective=objective, workers=1),
    )
    if best is not None:
        assert result.loss <= best * (1 + 2e-7)
    if result.spine is not None:
        assert not naive_routed.overload(problem, records_of(result.spine))
        assert_sound(problem, records_of(result.spine))
    spines = [sf.Spine(problem, tree) for tree in naive.spanning_trees(problem.network)]
    losses = [naive_routed.loss(spine, objective) for spine in spines if spine.admissible]
    if result.status == "infeasible":
        assert not losses
    else:
        assert all(result.bound <= loss * (1 + 2e-7) for loss in losses)


@pytest.mark.parametrize("seed", range(30))
def test_never_worse_than_a_tree_whose_ordinary_backups_fit(seed):
    """What is returned fits by the twin's loads, and no tree that can be made to fit beats the bound."""
    assert_never_worse(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30, 300))
def test_never_worse_at_length(seed):
    """The same on more problems."""
    assert_never_worse(seed)


@pytest.mark.parametrize("load", LOADS)
def test_the_larger_service_keeps_the_better_backup(files, load):
    """The other takes the next best, and the spine is still the best for the working load."""
    result = sf.solve(fan(files, load))
    assert result.status == "optimal"
    assert backups(result.spine) == {"S1": ["AD", "BD"], "S2": ["BC", "AC"]}
    assert not result.spine.overloaded[load]


def test_backups_are_shared_by_services_that_do_not_fail_together():
    """Under 1+1 they are not."""
    ring = sf.Network.from_links([("A", "B", 10), ("B", "C", 10), ("C", "D", 10), ("D", "A", 50)])
    rows = [service("A", "B", 10), service("C", "D", 10)]
    ring = replace(
        ring, links=[replace(link, capacity=20.0 - 10 * (n % 2)) for n, link in enumerate(ring.links)]
    )
    assert sf.solve(sf.Problem(ring, demands=rows, fit="shared")).status == "optimal"
    assert sf.solve(sf.Problem(ring, demands=rows, fit="dedicated")).spine is None


def test_chosen_backups_survive_pickling_levels_and_saving(files, tmp_path):
    """They are not chosen again, even where others would be."""
    result = sf.solve(fan(files))
    odd = {("S1", "A", "B"): ("AE", "BE"), ("S2", "A", "B"): ("AD", "BD")}
    spine = with_backups(result.spine, odd)
    wanted = {"S1": ["AE", "BE"], "S2": ["BD", "AD"]}
    assert (
        backups(spine) == backups(pickle.loads(pickle.dumps(spine))) == backups(spine.upgraded(4)) == wanted
    )
    for suffix in ("json", "xlsx"):
        sf.save(replace(result, spine=spine), path := tmp_path / f"saved.{suffix}")
        for flags in ([], ["--as-routed"]):
            ran = run("check", files[0], path, "--routes", "--json", *flags)
            assert (ran.status, ran.err) == (0, "")
            assert {row["service"]: row["backup"] for row in ran.json["services"]} == wanted
        assert run("impact", files[0], path, "--fail", "AB", "--fail", "AE", "--json").json["lost"] == 1
        assert backups(sf.solve(fan(files), start=path).spine) == wanted
    assert backups(sf.load_result(tmp_path / "saved.json").spine) == wanted


@pytest.mark.parametrize(
    "backup", [["AB"], ["AC"], ["AC", "BD"], ["AC", "AC", "AD", "BD"], ["nothing"], None, ["AC", "BC"]]
)
def test_edited_backups_are_not_trusted(files, tmp_path, backup):
    """One that is no backup is chosen again by `check`, and one that overloads a link fails it."""
    sf.save(sf.solve(fan(files)), path := tmp_path / "saved.json")
    document = json.loads(path.read_text())
    document["backups"][0]["backup"] = backup
    path.write_text(json.dumps(document))
    with pytest.raises(sf.InputError, match="cannot be trusted"):
        sf.load_result(path)
    ran = run("check", files[0], path)
    assert (ran.status, "no usable backup" in ran.err) == (
        (1, False) if backup == ["AC", "BC"] else (0, True)
    )


def test_a_spine_without_saved_backups_gets_them(files):
    """With all pairs too, where a route is asked for by its ends."""
    spine = sf.Spine(fan(files), ["AB", "AC", "AD", "AE"])
    assert spine.admissible
    assert len(chosen_backups(spine)) == 2
    every = sf.Spine(sf.Problem(spine.problem.network, fit="dedicated"), spine.links)
    assert [every.route(route.source, route.target) for route in every.routes()] == list(every.routes())


def test_a_cut_that_is_short_is_a_proof_and_best_effort_overloads_it_least(files):
    """Without E, 25 must cross where 20 can. The 5 too many go the shorter way."""
    write_table(files[0], LINKS[:-2])
    write_table(files[1], [SERVICES[0], *((f"S{number}", "A", "B", 5) for number in range(5))])
    result = sf.solve(problem := fan(files))
    assert result.status == "infeasible"
    assert "with link AB down, 25 must cross" in " ".join(result.warnings)
    result = sf.solve(problem, best_effort=True)
    assert result.status == "feasible"
    assert naive_routed.overload(problem, records_of(result.spine)) == 5 * 200


@pytest.mark.parametrize("method", [sf.Enumerate(), sf.Mip()])
def test_methods_that_route_no_backups_refuse(files, method):
    """The search takes it."""
    with pytest.raises(sf.InputError, match="does not route backups"):
        sf.solve(fan(files), method=method)
    assert sf.solve(fan(files), method=sf.Search()).spine.admissible
