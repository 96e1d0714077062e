"""A quote that speeds repair stays one, from its table to the commands that read a saved plan."""

import pytest

import spinefast as sf
from spinefast.formats.results.spine_file import read_spine
from spinefast.model.spine import levels_of, with_levels

LINKS = "link,source,target,km,cuts per year,mttr\nL1,A,B,9,1,12\nL2,B,C,9,1,12\nL3,C,A,9,9,12\n"
QUOTES = "link,factor,cost,improves\nL1,4,1,Repair\nL2,4,1,\n"


@pytest.fixture
def network(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "quotes.csv").write_text(QUOTES)
    return sf.load(tmp_path / "links.csv")


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_a_level_that_speeds_repair_survives_saving(network, tmp_path, suffix):
    plan = sf.harden(network, budget=2, upgrades=tmp_path / "quotes.csv", workers=1)
    assert [link.repair_hours for link in plan.hardened.links] == [3, 12]
    sf.save(plan, path := tmp_path / f"plan.{suffix}")
    found = read_spine(path, network)
    assert levels_of(with_levels(plan.spine, found.factors)).repairs == {"L1": 4}
    if suffix == "json":
        assert [level.improves for level in sf.load_plan(path).levels.values()] == ["repair", "cuts"]


def test_repair_is_known_without_a_repair_time():
    network = sf.Network.from_links([("A", "B", 100)])
    plan = sf.harden(network, budget=1, upgrades=[("A,B", 2, 1, None, "repair")], workers=1)
    assert list(levels_of(plan.hardened).repairs.values()) == [2]


def test_another_word_is_refused(network, tmp_path):
    (tmp_path / "quotes.csv").write_text(QUOTES.replace("Repair", "speed"))
    with pytest.raises(sf.InputError, match="write cuts or repair"):
        sf.harden(network, budget=2, upgrades=tmp_path / "quotes.csv")
