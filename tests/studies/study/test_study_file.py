"""A study's file: what it keeps, what it resumes, and what it refuses."""

import dataclasses
from pathlib import Path

import pytest

import spinefast as sf
from sweeping import Inline, square, untimed

RELEASED = Path(__file__).parents[2] / "fixtures" / "study_format_1.csv"
TEXTS = ["12", "1e5", "true", "", "=1+1", "'7", "-3", "a,b\nc", "x;=1", "Łódź", "007"]


def echo(problem, value):
    return {"same": value, f"only {type(value).__name__}": 1}


def test_every_value_keeps_its_type(tmp_path):
    """Columns that only later rows have are added on the way."""
    path, values = tmp_path / "s.csv", [*TEXTS, 12, -0.1, 1e-300, True, None]
    study = sf.study(square(), run=echo, grid={"value": values}, path=path)
    assert sf.load_study(path).rows == study.rows
    assert [(row["same"], type(row["same"])) for row in sf.load_study(path)] == [(v, type(v)) for v in values]
    assert ",=1+1" not in path.read_text(encoding="utf-8")
    sf.save(study, tmp_path / "copy.csv")
    assert (tmp_path / "copy.csv").read_bytes() == path.read_bytes()


def test_a_file_cut_anywhere_resumes(tmp_path):
    path = tmp_path / "s.csv"
    options = {"run": echo, "grid": {"value": ["a\nb", "c"]}, "path": path, "executor": Inline()}
    expected = sf.study(square(), **options).rows
    content = path.read_bytes()
    for size in [0, *range(content.index(b"\n") + 1, len(content), 3)]:
        path.write_bytes(content[:size])
        assert sf.study(square(), **options).rows == expected
        assert path.read_bytes() == content


def test_a_wider_grid_makes_only_the_new_runs(tmp_path):
    path, executor = tmp_path / "s.csv", Inline()
    sf.study(square(), grid={"seed": [1, 5], "protection": ["node"]}, path=path, time_limit=30)
    study = sf.study(square(), grid={"protection": ["node"], "seed": [1, 2]}, path=path, executor=executor)
    assert (study.reused, [job.point for job in executor.jobs]) == (1, [("square", "node", 2)])
    assert [row["seed"] for row in sf.load_study(path)] == [1, 2, 5]


def test_retry_makes_the_failed_and_unproven_runs_again(tmp_path):
    methods = {"exact": sf.Exact(), "paper": sf.Enumerate(metric="A")}
    options = {"grid": {"method": methods}, "path": tmp_path / "s.csv"}
    sf.study(square(), **options)
    assert [sf.study(square(), **options, retry=retry).reused for retry in (False, True)] == [2, 1]


def with_capacity():
    links = [dataclasses.replace(link, capacity=1.0) for link in square().links]
    return dataclasses.replace(square(), links=links)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"grid": {"gap": [0]}}, "varies seed"),
        (
            {"protection": "node", "grid": {"seed": [9]}},
            'rows of "solve", and this study is "solve protection',
        ),
        ({"networks": square(side=11)}, "has changed since"),
        ({"networks": with_capacity()}, "has changed since"),
        ({"networks": sf.Problem(square(), sla=0.9)}, "has changed since"),
    ],
)
def test_another_studys_file_is_refused_and_left_alone(change, message, tmp_path):
    options = {"networks": square(), "grid": {"seed": [0]}, "path": tmp_path / "s.csv"}
    sf.study(**options)
    before = options["path"].read_bytes()
    with pytest.raises(sf.InputError, match=message):
        sf.study(**options | change)
    assert options["path"].read_bytes() == before


def test_an_edited_function_is_another_study(tmp_path):
    sf.study(square(), run=lambda problem: 1, path=tmp_path / "s.csv")
    assert sf.study(square(), run=lambda problem: 1, path=tmp_path / "s.csv").reused == 1
    with pytest.raises(sf.InputError, match="has changed since"):
        sf.study(square(), run=lambda problem: 2, path=tmp_path / "s.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"network,", b"source,", "is not a study"),
        (b",solve,1,", b",solve,2,", "line 2: the format version is .2.*upgrade spinefast"),
        (b",optimal,", b",", "line 2: this is not a row"),
    ],
)
def test_a_damaged_file_is_refused(old, new, message, tmp_path):
    (tmp_path / "s.csv").write_bytes(RELEASED.read_bytes().replace(old, new, 1))
    with pytest.raises(sf.InputError, match=message):
        sf.load_study(tmp_path / "s.csv")


def test_a_file_of_format_1_opens_and_resumes(tmp_path):
    (tmp_path / "s.csv").write_bytes(RELEASED.read_bytes())
    study = sf.study(square(), grid={"protection": ["link", "node"]}, path=tmp_path / "s.csv")
    assert study.reused == 2
    assert untimed(study) == untimed(sf.load_study(RELEASED))
