import math
import pickle

import pytest

import spinefast as sf
from spinefast.model.spine import spine_layout

# A square with one diagonal: L1 A–B, L2 B–C, L3 C–D, L4 D–A, L5 A–C.
SQUARE = sf.Network.from_links(
    [("A", "B", 100), ("B", "C", 200), ("C", "D", 300), ("D", "A", 400), ("A", "C", 500)]
)


@pytest.mark.parametrize(
    ("links", "message"),
    [
        (["L1", "L2", "l3"], 'no link "l3" in network; did you mean "L3"'),
        (["L1", "L2", "L2"], "lists link L2 twice"),
        (["L1", "L2", "L5"], r"link L5 \(A to C\) closes a cycle"),
        (["L1", "L2", "L3", "L4"], "link L4 .* closes a cycle"),
        (["L1", "L3"], 'does not join "A" and "C"; it needs 3 links'),
        ([], 'does not join "A" and "B"'),
        ("L1", "a list of links"),
        (None, "a list of links"),
    ],
)
def test_what_is_no_spanning_tree_is_refused(links, message):
    """The error names the link or the node at fault."""
    with pytest.raises(sf.InputError, match=message):
        sf.Spine(SQUARE, links)


def test_links_and_ids_in_any_order_give_one_spine():
    """It is frozen, keeps its links in the network's order, and survives pickling."""
    spine = sf.Spine(SQUARE, [SQUARE.links[2], "L1", "L2"])
    assert spine.links == SQUARE.links[:3]
    assert spine == sf.Spine(sf.Problem(SQUARE), SQUARE.links[:3]) == pickle.loads(pickle.dumps(spine))
    assert pickle.loads(pickle.dumps(spine)).mean_loss == spine.mean_loss
    with pytest.raises(AttributeError):
        spine.links = ()


def test_figures_of_a_chain():
    """A–B–C–D has six paths, and each has a backup."""
    spine, lengths = sf.Spine(SQUARE, ["L1", "L2", "L3"]), [100, 300, 600, 200, 500, 300]
    availabilities = [0.99987 ** (km / (250 * 1.6093)) for km in lengths]
    assert spine.mean_availability == pytest.approx(sum(availabilities) / 6, abs=1e-15)
    assert spine.min_availability == pytest.approx(min(availabilities), abs=1e-15)
    assert spine.mean_loss == pytest.approx(-math.log(math.prod(availabilities)) / 6)
    assert spine_layout(spine).working_path(*spine_layout(spine).figures.worst_pair).nodes == (
        "A",
        "B",
        "C",
        "D",
    )
    assert spine.admissible


def test_only_listed_demands_count():
    """A trap or a long path between other nodes does not, and an unprotected demand keeps its weight."""
    trap = ["L1", "L5", "L3"]  # B–A–C–D
    assert sf.Spine(SQUARE, trap).unprotected_demands == (("B", "D", 1),)
    assert sf.Spine(sf.Problem(SQUARE, demands={("D", "B"): 7}), trap).unprotected_demands == (("B", "D", 7),)
    spine = sf.Spine(sf.Problem(SQUARE, demands={("A", "B"): 3, ("C", "D"): 1}), trap)
    assert spine.admissible
    assert (spine.mean_loss, spine.max_loss) == pytest.approx([km * SQUARE.loss_per_km for km in (150, 300)])


def test_a_spine_meets_its_own_minimum_as_a_floor_and_no_more():
    """A floor that it misses makes it inadmissible, though every demand has a backup."""
    star = ["L1", "L4", "L5"]
    floor = sf.Spine(SQUARE, star).min_availability
    assert sf.Spine(sf.Problem(SQUARE, min_availability=floor), star).admissible
    spine = sf.Spine(sf.Problem(SQUARE, min_availability=floor + 1e-12), star)
    assert (spine.meets_floor, spine.admissible, spine.unprotected_demands) == (False, False, ())


def test_an_upgrade_divides_the_unavailability_of_the_spines_links_alone():
    """Lengths, other links, the demands and the rules stay, and so does the spine that was asked."""
    problem = sf.Problem(SQUARE, demands={("A", "C"): 2}, protection="node", min_availability=0.9)
    spine = sf.Spine(problem, ["L1", "L2", "L3"])
    better = spine.upgraded(10)
    for before, after in zip(SQUARE.links, better.problem.network.links, strict=True):
        factor = 10 if before in spine.links else 1
        assert 1 - after.availability == pytest.approx((1 - before.availability) / factor, rel=1e-9)
        assert (after.id, after.length_km, after in better.links) == (
            before.id,
            before.length_km,
            factor == 10,
        )
    assert better.problem.demands == problem.demands
    assert (better.problem.protection, better.problem.min_availability) == ("node", 0.9)
    assert better.min_availability == pytest.approx(
        math.prod(k.availability for k in better.links[:2]), abs=1e-15
    )
    assert better.route("A", "C").pair_availability > spine.route("A", "C").pair_availability
    assert spine.upgraded(1) == spine


@pytest.mark.parametrize("factor", [0.5, 0, -1, math.inf, math.nan, "2"])
def test_an_upgrade_factor_is_a_finite_number_of_at_least_one(factor):
    """Anything else gets one clear error."""
    with pytest.raises(sf.InputError, match="upgrade factor"):
        sf.Spine(SQUARE, ["L1", "L2", "L3"]).upgraded(factor)
