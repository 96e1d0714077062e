"""Workbooks, as openpyxl reads them, and as `check` reads them back."""

import datetime
from dataclasses import replace
from itertools import combinations

import openpyxl
import pytest

import spinefast as sf
from reports import CODE, blocked_result, coded_network, coded_plan
from samples import EXAMPLES, run, shortest_tree
from spinefast.formats.results.workbook_reader import read_workbook_spine
from spinefast.report import workbook


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


@pytest.fixture
def saved(tmp_path):
    """Save something as a.xlsx, and open it."""

    def saved(found, **options):
        sf.save(found, tmp_path / "a.xlsx", **options)
        return openpyxl.load_workbook(tmp_path / "a.xlsx")

    return saved


def test_numbers_are_numbers(saved):
    """The summary, the links and the demands hold the library's figures, under frozen headers."""
    spine = shortest_tree(network := sf.load("polska"), sla=0.99999995).spine
    book = saved(spine)
    assert {sheet.freeze_panes for sheet in book} == {"A2"}
    summary = {row["Item"]: row["Value"] for row in records(book["Summary"])}
    assert summary["Availability, average demand, with backup"] == pytest.approx(
        spine.mean_pair_availability, abs=1e-15
    )
    assert (summary["Input"], summary["Date"].date()) == (network.name, datetime.date.today())
    assert "nodes never fail" in summary["Failure model"]
    links = records(book["Links"])
    assert [row["Link"] for row in links if row["Spine"] == "yes"] == [link.id for link in spine.links]
    minutes = {
        element.name: element.minutes for element in sf.impact(spine).elements if element.kind == "link"
    }
    assert {row["Link"]: row["Minutes caused"] for row in links} == pytest.approx(minutes)
    assert [row["Length km"] for row in links] == [link.length_km for link in network.links]
    demands = records(book["Demands"])
    pairs = [route.pair_availability for route in spine.routes()]
    assert [row["Availability, with backup"] for row in demands] == pytest.approx(pairs, abs=1e-15)
    assert 0 < sum(row["SLA met"] == "no" for row in demands) == len(spine.missed_slas) < len(demands)


def test_a_results_sheets_have_every_field_of_the_network(saved):
    """Those that the report does not place itself follow its own columns."""
    network = sf.load(EXAMPLES / "iberia.xlsx")
    links = [replace(link, hardening_cost=7.0, repair_hours=9.0) for link in network.links]
    network = replace(network, links=links, node_repair_hours=[4.0] * len(network.nodes))
    book = saved(shortest_tree(network))
    assert {(row["Hardening cost"], row["Repair hours"]) for row in records(book["Links"])} == {(7, 9)}
    assert {row["Repair hours"] for row in records(book["Sites"])} == {4}
    assert [row["Longitude"] for row in records(book["Sites"])] == [place[0] for place in network.positions]


def test_a_range_has_both_ends(saved):
    """No column and no row holds the high end as if it were the figure."""
    book = saved(shortest_tree(coded_network()))
    titles = [row["Item"] for row in records(book["Summary"])] + [
        *records(book["Demands"])[0],
        *records(book["Links"])[0],
    ]
    figures = [
        title
        for title in titles
        if title
        and ("average demand, with backup" in title or "Availability, with" in title or "caused" in title)
    ]
    assert sorted(title.split(", ")[-1] for title in figures) == ["best case"] * 3 + ["worst case"] * 3


@pytest.mark.parametrize(
    ("make", "sheets"),
    [
        (lambda: shortest_tree(coded_network()), ["Links", "Demands", "Sites", "Ducts"]),
        (blocked_result, ["Obstructions", "New links", "Links", "Sites", "Ducts"]),
        (coded_plan, ["Out of reach", "Curve", "Links", "Demands", "Sites", "Ducts"]),
        (lambda: sf.impact(coded_plan().spine), ["Impact", "Links", "Demands", "Sites", "Ducts"]),
        (lambda: sf.front(coded_network(), workers=1), ["Points", "Links"]),
        (
            lambda: sf.sweep([replace(sf.load("polska"), name=CODE[0])], delta_km=[0], workers=1),
            ["Best points", "Points"],
        ),
    ],
    ids=["result", "blocked", "plan", "impact", "front", "sweep"],
)
def test_names_stay_text(make, sheets, saved):
    """Each kind has its sheets, and no cell is a formula or gains an apostrophe."""
    book = saved(make())
    titles = [sheet.title for sheet in book if sheet.sheet_state == "visible"]
    assert titles[: len(sheets) + 1] == ["Summary", *sheets]
    assert {*titles[len(sheets) + 1 :]} <= {"Loads", "Single points", "Hops"}
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert not [cell.value for cell in cells if cell.data_type == "f"]
    assert {*(CODE[:3] if "Links" in sheets else CODE[:1])} <= {cell.value for cell in cells}


def test_a_plan_comes_back(saved, tmp_path):
    """With its links' odd ids, its levels and its rules."""
    saved(plan := coded_plan())
    document = read_workbook_spine(tmp_path / "a.xlsx")
    assert [row["link"] for row in document["spine"]] == [link.id for link in plan.spine.links]
    levels = {row["link"]: (row["factor"], row["cost"]) for row in document["spine"] if row["factor"] > 1}
    assert levels == {link: level[:2] for link, level in plan.levels.items()}
    assert (document["problem"]["sla"], document["fingerprint"]) == (
        plan.problem.sla,
        plan.problem.network.fingerprint,
    )


def test_check_judges_by_the_saved_rules_and_the_edited_links(saved, tmp_path):
    """Another program moves a column, swaps a link of the spine, and saves the workbook."""
    network = sf.load("polska")
    result = shortest_tree(network, protection="node", demands=[("Gdansk", "Krakow", 3)])
    other = sf.Spine(result.problem, sf.spanning_trees(network, k=9)[-1])
    book = saved(result)
    sheet, column = book["Links"], [cell.value for cell in book["Links"][1]].index("Spine")
    for row, link in zip(sheet.iter_rows(min_row=2), network.links, strict=True):
        row[column].value = "X" if link in other.links else None
    sheet.insert_cols(1)
    book.save(tmp_path / "b.xlsx")
    for name, spine in (("a.xlsx", result.spine), ("b.xlsx", other)):
        judged = run("check", "polska", tmp_path / name, "--json").json
        assert [row["link"] for row in judged["spine"]] == [link.id for link in spine.links]
        assert (judged["problem"]["protection"], judged["mean_loss"]) == ("node", spine.mean_loss)


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("Links", "G3", "perhaps", 'row 3: "Spine" is "perhaps"'),
        ("Links", "H2", 0.5, 'row 2: "Factor"'),
        ("Links", "B1", None, "columns"),
        ("spinefast", "A2", "zzz", "damaged"),
    ],
)
def test_a_bad_edit_is_named(sheet, cell, value, words, saved, tmp_path):
    """The error says where it is."""
    book = saved(coded_plan())
    book["Links"]["G2"], book[sheet][cell] = "yes", value
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(sf.InputError, match=words):
        read_workbook_spine(tmp_path / "a.xlsx")


def test_other_files_are_left_to_their_readers(saved, tmp_path):
    """A network's workbook, a text and a missing file are none of ours; a result with no spine says so."""
    saved(sf.load("polska"))
    (tmp_path / "a.csv").write_text("source,target\n")
    assert [read_workbook_spine(tmp_path / name) for name in ("a.xlsx", "a.csv", "none.xlsx")] == [None] * 3
    saved(replace(shortest_tree(sf.load("polska")), spine=None, status="infeasible"))
    assert "holds no spine" in run("check", "polska", tmp_path / "a.xlsx").err


def test_of_many_demands_the_worst_are_listed(saved, monkeypatch):
    """A missed SLA comes first, the summary says what is left out, and the routes bring it all back."""
    monkeypatch.setattr(workbook, "_PATHS_UNASKED", 5)
    monkeypatch.setattr(workbook, "_ROWS_UNASKED", 10)
    network = sf.load("polska")
    best = max(shortest_tree(network).spine.routes(), key=lambda route: route.pair_availability)
    ends = best.source, best.target
    demands = [(*pair, 1, 1.0 if pair == ends else None) for pair in combinations(network.nodes, 2)]
    spine = shortest_tree(network, demands=demands).spine
    book = saved(spine)
    first, *rest = records(book["Demands"])
    assert (first["Source"], first["Target"], first["SLA met"]) == (*ends, "no")
    assert [row["Availability, with backup"] for row in rest] == pytest.approx(
        sorted(route.pair_availability for route in spine.routes())[:9], abs=1e-15
    )
    assert "Left out" in [row["Item"] for row in records(book["Summary"])]
    assert len(records(saved(spine, routes=True)["Demands"])) == 66
