"""`info` describes a map that is not connected, and draws it."""

import json
from pathlib import Path

import pytest

from samples import run

MAP = str(Path(__file__).parents[2] / "fixtures" / "maps" / "node-on-span.json")


def test_the_parts_and_where_they_come_nearest(tmp_path):
    status, out, err = run("info", MAP, "-o", tmp_path / "parts.svg")
    assert status == 0
    assert "not connected: 6 nodes and 5 links, in 2 parts" in out
    assert 'from the node "Fork" at (21.0000, 45.5000) to the link "s1"' in out
    assert "--snap-distance 0.5" in err
    assert (tmp_path / "parts.svg").stat().st_size > 0


def test_the_parts_as_json():
    largest, other = json.loads(run("info", MAP, "--json")[1])["parts"]
    assert (largest["links"], largest["nearest"], other["nodes"]) == (4, None, ["Fork", "Elm"])
    assert (other["nearest"]["km"], other["nearest"]["to"]["link"]) == (pytest.approx(0, abs=0.01), "s1")


def test_other_commands_refuse_it():
    status, _, err = run("solve", MAP)
    assert status == 2
    assert "`spinefast info` describes the parts" in err
