"""Every answer's DataFrame, plot and display in a notebook."""

import csv
import dataclasses
import functools
import pickle
import sys

import pytest
from matplotlib import pyplot
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure

import spinefast as sf
from spinefast.report import save
from spinefast.report.request import Request
from spinefast.studies.sweep import result as sweep_result
from sweeping import square

NAME = "<b>$\\x$"


@functools.cache
def answers():
    links = [dataclasses.replace(link, capacity=3.0) for link in square().links]
    problem = sf.Problem(dataclasses.replace(square(NAME), links=links), sla=0.999)
    result, curve = sf.solve(problem), sf.harden(problem.network, curve=True)
    return {
        "result": result,
        "spine": result.spine,
        "services": result.services,
        "loads": result.loads,
        "plan": sf.harden(problem.network, budget=30),
        "plan with a curve": curve,
        "curve": curve.curve,
        "front": sf.front(problem),
        "impact": sf.impact(result),
        "failure": sf.impact(result, fail=[result.spine.links[0].id]),
        "comparison": sf.compare(problem, "no-spine", result),
        "routes": sf.compare(problem, "no-spine", result).old,
        "sweep": sf.sweep(problem, delta_km=[0, 10]),
        "study": sf.study(problem, grid={"protection": ["link", "node"]}),
    }


KINDS = "result,spine,services,loads,plan,plan with a curve,curve,front,impact,failure"
KINDS += ",comparison,routes,sweep,study"


@pytest.mark.parametrize("kind", KINDS.split(","))
def test_a_frame_a_plot_and_a_display(kind, tmp_path):
    """The frame is the table of the .csv, and users' text stays text."""
    answer = answers()[kind]
    sf.save(answer, tmp_path / "a.csv")
    with open(tmp_path / "a.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    frame = answer.to_frame()
    assert len(frame) == len(rows) > 0
    assert set(header) - set(frame.columns) <= {"format_version"}

    axes = Figure().subplots()
    assert sf.plot(answer, axes) is axes
    assert axes.has_data() or axes.collections
    axes.figure.savefig(tmp_path / "a.svg")

    shown = answer._repr_html_()
    assert "<table" in shown
    assert "<b>" not in shown
    assert "<script" not in shown


def test_frames_hold_values():
    result = answers()["result"]
    assert list(result.to_frame()["link"]) == [link.id for link in result.spine.links]
    for name in ("services", "loads"):
        rows = getattr(result, name)
        assert list(result.to_frame(name).columns) == list(rows[0]._fields)
        assert list(rows.to_frame()["working"]) == [row.working for row in rows]
        assert pickle.loads(pickle.dumps(rows)) == rows == tuple(rows)
    with pytest.raises(sf.InputError, match='did you mean "loads"'):
        result.to_frame("load")


def test_answers_with_no_spine():
    problem = sf.Problem(square(), min_availability=1 - 1e-12)
    for answer in (sf.solve(problem), sf.harden(problem), sf.front(problem)):
        assert answer.to_frame().empty
        assert "square" in answer._repr_html_()
    with pytest.raises(sf.InputError, match="nothing to plot"):
        sf.plot(answer)


def test_pandas_is_optional(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    assert answers()["study"]._repr_html_()
    with pytest.raises(sf.InputError, match="pip install pandas"):
        answers()["study"].to_frame()


def test_a_plot_makes_its_own_axes_or_none():
    pyplot.close("all")  # those of the manual's examples
    axes = sf.plot(answers()["result"])
    assert pyplot.get_fignums() == [axes.figure.number]
    pyplot.close(axes.figure)
    for kind, options in (("study", {"y": "los"}), ("study", {"x": "seed"}), ("front", {"y": "loss"})):
        with pytest.raises(sf.InputError):
            sf.plot(answers()[kind], **options)
    assert not pyplot.get_fignums()


def test_a_study_has_a_line_for_each_network_and_a_heat_map_for_two_ranges(tmp_path):
    def product(problem, a, b):
        return a * b * len(problem.network.name)

    lines = sf.study([square("x"), square("xx")], run=product, grid={"a": [3, 1, 2]}, b=2)
    drawn = {
        line.get_label(): line.get_xydata().tolist() for line in sf.plot(lines, Figure().subplots()).lines
    }
    assert (drawn["x"], drawn["xx"]) == ([[1, 2], [2, 4], [3, 6]], [[1, 4], [2, 8], [3, 12]])

    cells = sf.study(square("x"), run=product, grid={"a": "1:4:1", "b": [0, 1, 10]})
    (mesh,) = [each for each in sf.plot(cells, Figure().subplots()).collections if isinstance(each, QuadMesh)]
    assert mesh.get_array().tolist() == [[0, 0, 0, 0], [1, 2, 3, 4], [10, 20, 30, 40]]
    sf.save(cells, tmp_path / "cells.svg")
    assert "Value" in (tmp_path / "cells.svg").read_text()


def test_a_sweeps_report_runs_no_solver(tmp_path, monkeypatch):
    """`save` finds the optima before the report is made, so its files have them."""
    sweep = sf.sweep(square(), delta_km=[0, 10])
    with monkeypatch.context() as patch:
        patch.setattr(sweep_result, "solve", None)
        for name in ("bare.xlsx", "bare.svg"):
            save.write_report(save.report_of(sweep, Request()), tmp_path / name)
        sf.save(sweep, tmp_path / "rows.csv")
        assert sweep._repr_html_()
    sf.save(sweep, tmp_path / "whole.svg")
    assert ["optimum" in (tmp_path / name).read_text() for name in ("bare.svg", "whole.svg")] == [False, True]


def test_a_route_has_a_short_repr():
    route = sf.Spine(square(), ["L1", "L2", "L3"]).route("A", "C")
    assert repr(route) == f"<Route 'A' to 'C': 2 links, backup 1, {route.pair_availability:.10f}>"
