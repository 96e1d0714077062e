"""The table of services, and the demands that follow from it."""

import copy
import pickle
from dataclasses import replace

import numpy as np
import pytest
import xlsxwriter

import spinefast as sf
from spinefast.model.pins import find_link
from spinefast.model.problem import problem_layout
from spinefast.model.service_rows import cells_of, service

RING = sf.Network.from_links([("A", "B", 10), ("B", "C", 20), ("C", "D", 30), ("D", "A", 40)])
ROWS = "source,target,Mbps,sla\nC,A,5,99.9%\nA,B,1,\nA,C,2,99.99%\n"


@pytest.fixture
def demands(tmp_path):
    (tmp_path / "d.csv").write_text(ROWS)
    return sf.load_demands(tmp_path / "d.csv", RING)


def columns(problem):
    table = problem_layout(problem).services
    return {name: np.asarray(column).astype(str).tolist() for name, column in vars(table).items()}


def test_the_table_keeps_both_directions_and_the_demands_follow(demands):
    """Directions and the unit stay; a pair has the sum and the strictest SLA."""
    problem = sf.Problem(RING, demands=demands, sla=0.9)
    table = problem_layout(problem).services
    assert [column.tolist() for column in (table.source, table.target, table.weight)] == [
        [0, 0],
        [1, 2],
        [1, 7],
    ]
    assert [column.tolist() for column in table.volumes("Mb/s")] == [[1, 2], [0, 5]]
    assert table.sla.tolist() == [0.9, 0.9999]
    assert problem.demands == (("A", "B", 1), ("A", "C", 7))
    assert problem_layout(problem).slas.tolist() == [0.9, 0.9999]


def test_the_table_survives_copies_and_files(demands, tmp_path):
    """Replaced, pickled, copied or saved, a problem has the same rows."""
    problem = sf.Problem(RING, demands=demands)
    sf.save(sf.solve(problem, workers=1), tmp_path / "r.json")
    saved = sf.load_result(tmp_path / "r.json").problem
    for same in (replace(problem), pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem), saved):
        assert (same, hash(same), columns(same)) == (problem, hash(problem), columns(problem))


def test_a_demand_keeps_its_sla_when_it_is_filtered_or_replaced(demands):
    """It is still three values."""
    changed = [demand._replace(weight=2) for demand in demands if demand.source == "C"]
    assert (changed, cells_of(changed[0])) == ([("C", "A", 2)], {"sla": 0.999, "unit": "Mb/s"})
    assert problem_layout(sf.Problem(RING, demands=changed)).slas.tolist() == [0.999]


def test_rows_in_different_units_are_converted_before_they_are_added():
    """The first row's unit holds."""
    rows = [service("A", "B", 2, unit="Gb/s"), service("B", "A", 500, unit="Mb/s")]
    assert sf.Problem(RING, demands=rows).demands == (("A", "B", 2.5),)


def test_a_plain_row_of_four_values_keeps_its_sla_in_a_network():
    """Also through networkx."""
    network = sf.from_networkx(sf.to_networkx(replace(RING, demands=[("A", "B", 1, "99.9%")])))
    assert cells_of(network.demands[0]) == {"sla": 0.999}


@pytest.mark.parametrize("kind", ["all", "gravity", "network"])
def test_problems_that_differ_in_an_sla_differ(kind):
    """The network's own SLAs hold for their pairs under every model of demands."""
    first, second = (
        sf.Problem(
            replace(RING, demands=[service("D", "B", sla=sla)], node_weights=(0, 1, 2, 3)), demands=kind
        )
        for sla in (0.99, 0.999)
    )
    layout = problem_layout(first)
    (place,) = np.flatnonzero(layout.slas)
    assert first != second
    assert (layout.pairs[0][place], layout.pairs[1][place], layout.slas[place]) == (1, 3, 0.99)
    assert layout.services.demand.tolist() == list(range(layout.demand_count))


@pytest.mark.parametrize("sla", ["99.99%", None])
def test_a_misspelt_site_is_an_error_where_its_sheet_is_needed(tmp_path, sla):
    """The network loads, and serves any problem that needs neither those demands nor their SLAs."""
    sheets = {
        "Links": [("source", "target", "km"), ("Lyon", "Paris", 400)],
        "Demands": [("source", "target", "weight", "sla"), ("Lyon", "Pariss", 1, sla)],
    }
    with xlsxwriter.Workbook(tmp_path / "n.xlsx") as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
    with pytest.warns(sf.SpinefastWarning, match="Pariss"):
        network = sf.load(tmp_path / "n.xlsx")
    for kind in ("network", "all") if sla else ("network",):
        with pytest.raises(sf.InputError, match=r'row 2: no node "Pariss".*did you mean "Paris"'):
            sf.Problem(network, demands=kind)
    assert (
        problem_layout(sf.Problem(network, demands=[("Lyon", "Paris")] if sla else "all")).demand_count == 1
    )


def test_links_are_found_by_their_ends_without_a_scan_for_each():
    """Naming every link passes over the list once."""

    class Counting(tuple):
        passes = 0

        def __iter__(self):
            self.passes += 1
            return super().__iter__()

    network = sf.Network.from_links([(node, node + 1, 1) for node in range(50)])
    vars(network)["links"] = links = Counting(network.links)
    assert [find_link(network, (node + 1, node)) for node in range(50)] == list(range(50))
    assert links.passes <= 2
