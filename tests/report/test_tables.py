"""One definition of a table serves every medium, and every report says the same in each."""

import pickle
from dataclasses import replace

import openpyxl
import pytest

import spinefast as sf
from reports import coded_network, coded_plan
from samples import EXAMPLES, run, shortest_tree, write_table
from spinefast.formats.syntax.json_layout import json_text
from spinefast.keywords import worded
from spinefast.model.notes import About, Note, is_about
from spinefast.report import curve_plot
from spinefast.report import tables as t
from spinefast.report.request import Request
from spinefast.report.save import report_of
from spinefast.report.tables import CSV, PAGE, SHEET, TERMINAL, Column, Table

DOLLARS = r"capex_$5M_$10M^\frac"

TABLE = Table(
    "offers",
    "Offers",
    (
        Column("link"),
        Column("length_km", t.KM, "km"),
        Column("cost", t.MONEY, only=~TERMINAL),
        Column("ducts", t.NAMES, optional=True),
        Column("bridge", t.FLAG, optional=True),
        Column("pin", optional=True),
    ),
    long=True,
)
ROWS = [
    {"link": "=1", "length_km": 1234.56, "cost": 2500.4, "ducts": ["a", "b"], "bridge": False},
    {"link": "L2", "length_km": 7, "bridge": False},
]


@pytest.mark.parametrize(
    ("medium", "header", "first"),
    [
        (TERMINAL, ["Link", "km", "Ducts"], ["=1", "1,234.56", "a, b"]),
        (PAGE, ["Link", "km", "Cost", "Ducts"], ["=1", "1,234.6", "2,500", "a, b"]),
        (SHEET, ["Link", "Length km", "Cost", "Ducts", "Bridge"], ["=1", 1234.56, 2500.4, "a;b", False]),
    ],
)
def test_people_get_words_and_files_get_values(medium, header, first):
    """An optional column goes where it would be empty, and False is not empty in a file."""
    listing = TABLE.of(ROWS)
    assert (listing.header(medium), next(listing.cells(medium))) == (header, first)


def test_csv_has_the_keys_and_no_formula():
    assert TABLE.of(ROWS).csv().decode().splitlines() == [
        "link,length_km,cost,ducts,bridge",
        "'=1,1234.56,2500.4,a;b,false",
        "L2,7,,,false",
    ]
    assert TABLE.of([]).header(CSV) == ["link", "length_km", "cost"]


def test_only_a_long_table_is_cut():
    shown, more = TABLE.of(ROWS).first(1)
    assert (shown.rows, more) == (ROWS[:1], 1)
    assert TABLE.of(ROWS, long=False).first(1)[1] == 0


def test_a_note_is_plain_text_with_a_kind():
    note = Note("too dear", About.OVER_BUDGET)
    assert (note, json_text(note).strip()) == ("too dear", '"too dear"')
    assert is_about(pickle.loads(pickle.dumps(worded(note))), About.OVER_BUDGET)
    assert not is_about("too dear", About.OVER_BUDGET)


@pytest.mark.parametrize(
    ("proven", "words"), [(True, "No plan meets it"), (False, "No plan was found that serves it")]
)
def test_out_of_reach_claims_only_what_was_proven(proven, words, tmp_path):
    """That no plan gives a demand more than the best one found is never proven."""
    plan = coded_plan(curve=False)
    plan = replace(plan, out_of_reach=(plan.out_of_reach[0]._replace(cause=None, proven=proven),))
    sf.save(plan, tmp_path / "a.html")
    sf.save(plan, tmp_path / "a.xlsx")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert (words in page, "gives it more" in page) == (True, False)
    assert list(openpyxl.load_workbook(tmp_path / "a.xlsx")["Out of reach"].values)[1][-1].startswith(words)
    listings = {listing.table.key: listing for listing in report_of(plan, Request()).tables(TERMINAL)}
    assert next(listings["out-of-reach"].cells(TERMINAL))[-1].startswith(words)


def answer(kind, network):
    spine = shortest_tree(network).spine
    plan = coded_plan()
    return {
        "network": lambda: network,
        "result": lambda: shortest_tree(network),
        "plan": lambda: replace(plan, problem=spine.problem, spine=spine, out_of_reach=()),
        "impact": lambda: sf.impact(spine),
        "front": lambda: sf.front(network, workers=1),
        "sweep": lambda: sf.sweep([network], delta_km=[0], workers=1),
    }[kind]()


@pytest.mark.parametrize("kind", ["result", "plan", "impact", "front"])
def test_every_document_has_one_envelope(kind):
    document = report_of(answer(kind, coded_network()), Request()).document(saved=False)
    assert list(document.items())[:2] == [("format_version", 1), ("kind", kind)]
    assert {"warnings", "version", "network", "fingerprint", "failure_model", "problem"} <= set(document)


@pytest.mark.parametrize("kind", ["network", "result", "plan", "impact", "front", "sweep"])
def test_a_dollar_is_no_tex_in_any_figure(kind, tmp_path):
    """Neither in the network's name nor in those of its sites. An SVG file has each text as a comment."""
    network = coded_network()
    network = replace(network, name=DOLLARS, node_labels=[f"${k}_^$" for k in range(len(network.nodes))])
    sf.save(answer(kind, network), tmp_path / "a.svg")
    assert DOLLARS in (tmp_path / "a.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("broken", [False, True])
def test_a_picture_never_loses_a_plan(broken, tmp_path, monkeypatch):
    """A file's name with dollars is drawn; and any failure to draw is one error, after the other files."""
    rows = [("source", "target", "length_km"), ("A", "B", 100), ("B", "C", 100), ("C", "A", 150)]
    links = write_table(tmp_path / "capex_$5M_$10M.csv", rows)
    if broken:
        monkeypatch.setattr(curve_plot, "save_figure", lambda *_: 1 / 0)
    picture, plan = tmp_path / "curve.png", tmp_path / "plan.json"
    ran = run("harden", links, "--curve", "--workers", 1, "-o", picture, "-o", plan)
    assert (ran.status, picture.exists()) == (2 * broken, not broken)
    assert (f"error: cannot write {picture}" in ran.err) == broken
    assert sf.load_plan(plan).curve.points


def test_the_impact_of_a_plan_keeps_todays_availabilities(tmp_path):
    """So that its workbook, like the plan's own, applies no factor twice."""
    network = sf.load(EXAMPLES / "links.csv")
    spine = shortest_tree(network).spine
    rows = [("link", "source", "target", "factor"), *((k.id, k.source, k.target, 2) for k in spine.links)]
    run("impact", EXAMPLES / "links.csv", write_table(tmp_path / "p.csv", rows), "-o", tmp_path / "a.xlsx")
    header, *links = openpyxl.load_workbook(tmp_path / "a.xlsx")["Links"].values
    availabilities = [link[header.index("Availability")] for link in links]
    assert availabilities == pytest.approx([link.availability for link in network.links], abs=1e-15)
