import json
import pickle
from pathlib import Path

import pytest

import spinefast as sf

FIXTURES = Path(__file__).parents[2] / "fixtures"
RELEASED = {"result_1_1_with_ducts.json": sf.load_result, "plan_1_1_with_ducts.json": sf.load_plan}


def judged(opened):
    return getattr(opened, "hardened", opened.spine)


def backups(spine):
    return [[link.id for link in route.backup.links] for route in spine.routes()]


@pytest.mark.parametrize("name", RELEASED)
def test_a_file_of_release_1_1_keeps_its_backups_and_figures(name, tmp_path):
    """They outlast a pickle and another save, though the same tree gets better backups today."""
    saved, opened = json.loads((FIXTURES / name).read_text()), RELEASED[name](FIXTURES / name)
    sf.save(opened, tmp_path / name)
    for each in (opened, pickle.loads(pickle.dumps(opened)), RELEASED[name](tmp_path / name)):
        assert backups(judged(each)) == [route["backup"] for route in saved["routes"]]
        assert each.mean_pair_availability == pytest.approx(saved["mean_pair_availability"], abs=1e-15)
    today = sf.Spine(judged(opened).problem, judged(opened).links)
    assert today.mean_pair_availability > saved["mean_pair_availability"] + 1e-6


def test_a_new_file_opens_with_its_own_backups(tmp_path):
    """It names the rule that chose them."""
    old = sf.load_result(FIXTURES / "result_1_1_with_ducts.json")
    result = sf.solve(old.problem, workers=1)
    sf.save(result, tmp_path / "new.json")
    assert backups(sf.load_result(tmp_path / "new.json").spine) == backups(result.spine) != backups(old.spine)


def test_a_backup_avoids_the_site_of_its_working_path():
    """The shortest backup passes that site, and would be down 52.7 minutes a year."""
    network = sf.load(FIXTURES / "planner/backup_links.csv", nodes=FIXTURES / "planner/backup_nodes.csv")
    result = sf.solve(sf.Problem(network, demands={("A", "B"): 1}, avoid="L5"), workers=1)
    assert backups(result.spine) == [["L5"]]
    assert (1 - result.min_pair_availability) * 525_960 == pytest.approx(0.267, abs=0.001)
