"""A map's nodes and links are shown by their names, and may still be given by their UUIDs."""

import json
import warnings
from pathlib import Path

import pytest

import spinefast as sf
from input_files import load
from map_files import geojson, line
from spinefast.formats.results.spine_file import read_spine
from spinefast.model.failures.impact import find_element

MAPS = Path(__file__).parents[2] / "fixtures" / "maps"
RELEASED = MAPS / "uuids_result_1_1.json"
SOURCE = json.loads((MAPS / "uuids.json").read_text())["networks"][0]
FORK, OTHER_FORK = (node["id"] for node in SOURCE["nodes"][2:4])
SPANS = [span["id"] for span in SOURCE["spans"]]
KEPT = f"Phase 1 ({SPANS[1][:6]})"


@pytest.fixture(scope="module")
def network():
    return sf.load(MAPS / "uuids.json")


def test_only_a_name_that_is_shared_gets_a_suffix(network):
    assert network.nodes[1:4] == ("Birch", f"network fork ({FORK[:6]})", f"network fork ({OTHER_FORK[:6]})")
    names = ["South", KEPT, f"Phase 1 ({SPANS[2][:6]})", f"link {SPANS[3][:6]}"]
    assert [link.id for link in network.links[:4]] == names


def test_uuids_that_begin_alike_are_told_apart():
    ids = [f"0190aaaa-0000-7000-8000-00000000000{k}" for k in (1, 2)]
    lines = [line((k, 0), (k + 1, 0), id=each, name="Coast") for k, each in enumerate(ids)]
    assert [link.id for link in load(geojson(*lines)).links] == ["Coast (000001)", "Coast (000002)"]


def test_splices_and_forks_have_no_weight(network):
    assert network.node_weights == (1, 1, 0, 0, 1, 0)
    assert len(sf.Problem(network, demands="gravity").demands) == 3


def test_a_uuid_still_names_its_link_or_node(network, tmp_path):
    sf.save(sf.solve(network), tmp_path / "result.json")
    for each in (network, sf.load_result(tmp_path / "result.json").spine.problem.network):
        assert sf.Problem(each, keep=[SPANS[1]]).keep == (KEPT,)
        assert find_element(each, SPANS[1]) == find_element(each, f"link:{SPANS[1]}") == ("link", KEPT)
        assert find_element(each, f"network fork ({FORK})") == ("node", network.nodes[2])


def test_a_uuid_still_names_the_end_of_a_demand(network, tmp_path):
    (tmp_path / "demands.csv").write_text(f"source,target\nAlder,network fork ({FORK})\n")
    assert sf.load_demands(tmp_path / "demands.csv", network)[0].target == network.nodes[2]


def test_a_result_of_release_1_1_opens_with_or_without_the_map(network):
    alone, on_map = sf.load_result(RELEASED), sf.load_result(RELEASED, network)
    assert (alone.spine.problem.keep, on_map.spine.problem.keep) == ((SPANS[1],), (KEPT,))
    assert len(on_map.spine.links) == 5


def test_a_result_of_release_1_1_is_checked_on_the_same_map(network):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        found = read_spine(RELEASED, network)
    assert sf.Spine(sf.Problem(network, **found.rules), found.links).admissible
