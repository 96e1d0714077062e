"""Capacities, latencies, and the columns of services."""

from pathlib import Path

import pytest

import spinefast as sf
from input_files import load, reading, warned, xlsx
from spinefast.model.problem import problem_layout
from spinefast.model.service_rows import cells_of
from spinefast.report.summary import problem_rows

PLANNER = Path(__file__).parents[2] / "fixtures" / "planner"
pytestmark = pytest.mark.filterwarnings("ignore::spinefast.SpinefastWarning")


def test_a_carriers_workbook_has_its_services_and_capacities():
    """Its 129 services join 114 pairs."""
    network = sf.load(PLANNER / "national.xlsx")
    problem = sf.Problem(network, demands="network")
    assert (len(problem_layout(problem).services), len(problem.demands)) == (129, 114)
    assert (network.links[0].capacity, network.links[0].latency_ms, network.capacity_unit) == (
        6400,
        0.37,
        "Gb/s",
    )
    wanted = {
        "id": "S0001",
        "class_name": "gold",
        "protection": "protected",
        "max_latency": 10,
        "unit": "Gb/s",
        "period": "month",
        "penalty": 1800,
    }
    assert wanted.items() <= cells_of(network.demands[0]).items()


def test_services_of_one_pair_stay_apart():
    """And each has its own protection."""
    network = sf.load(PLANNER / "tri.csv")
    problem = sf.Problem(network, demands=sf.load_demands(PLANNER / "services.csv", network))
    services = problem_layout(problem).services
    assert (services.id.tolist(), services.protected.tolist()) == (["S1", "S2", "S3"], [True, False, False])
    assert [link.capacity for link in network.links] == [100] * 3


LINKS = [["From", "To", "km"], ["A", "B", 1], ["B", "C", 1]]
LINE = sf.Network.from_links(LINKS[1:])
CLASSES = (
    "class,sla,max latency,protection,period,credit\ngold,99.999%,10,1+1,quarter,10%\nbronze,99%,,none,,\n"
)


def services(text, network=LINE, **options):
    """Return the cells of each row, and the warnings."""
    rows, said = reading(sf.load_demands, text, "d.csv", network, **options)
    return [cells_of(row) for row in rows], said


@pytest.mark.parametrize(
    ("title", "cells", "values", "unit"),
    [
        ("capacity", ("100", ""), [100, None], None),
        ("CAPACITY (GB/S)", ("2,5", "0"), [2.5, 0], "Gb/s"),
        ("bandwidth_mbps", ("100", "1 Gb/s"), [100, 1000], "Mb/s"),
        ("Capacity", ("400G", "1,6 Tbit/s"), [400, 1600], "Gb/s"),
        ("Capacity;Capacity unit", ("500;Mbps", "2;Gbps"), [0.5, 2], "Gb/s"),
        ("Capacity;Unit", ("500;Mb/s", "n/a;"), [500, None], "Mb/s"),
        ("Capacity\n;;km;Gbit/s", ("10", "40"), [10, 40], "Gb/s"),
    ],
)
def test_capacities(title, cells, values, unit):
    """The unit is in the title, the cells, a column or a row."""
    network = load(f"from;to;length;{title}\nA;B;1;{cells[0]}\nB;C;1;{cells[1]}\n")
    assert ([link.capacity for link in network.links], network.capacity_unit) == (values, unit)
    assert (network.warnings, network.unused, network.fingerprint) == ((), (), LINE.fingerprint)


def test_latencies_and_two_directions():
    """The smaller capacity and the longer delay count."""
    network = load("from,to,km,capacity,Delay (µs)\nA,B,1,40,500\nB,A,1,10,0.7 ms\n")
    assert [(link.capacity, link.latency_ms) for link in network.links] == [(10, 0.7)]
    assert warned(network, "line 2", "smaller")


def test_columns_that_are_not_understood_get_advice():
    """Neither is guessed at."""
    network = load("from,to,km,capacity,RTT\nA,B,1,STM-16,3\n")
    assert (network.links[0].capacity, network.links[0].latency_ms) == (None, None)
    assert warned(network, '"capacity" was ignored')
    assert warned(network, '"RTT" was ignored', "one way")


@pytest.mark.parametrize(
    ("title", "cell"),
    [("capacity", "4oo"), ("capacity", "-1"), ("capacity", "1e99"), ("capacity", "4G"), ("latency", "3 km")],
)
def test_a_bad_cell_of_a_link(title, cell):
    """The error has the file, the line and the text."""
    with pytest.raises(sf.InputError, match=rf'net.csv, line 3: {title} "{cell}"'):
        load(f"from,to,km,{title}\nA,B,1,1\nB,C,1,{cell}\n")


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("protection", "maybe"),
        ("max latency", "low"),
        ("period", "week"),
        ("penalty", "-5"),
        ("credit", "250%"),
    ],
)
def test_a_bad_cell_of_a_service_or_a_class(title, cell):
    """The error has the file, the line and the text."""
    with pytest.raises(sf.InputError, match=rf'd.csv, line 2: {title} "{cell}"'):
        services(f"from,to,weight,{title}\nA,B,1,{cell}\n")
    with pytest.raises(sf.InputError, match=rf'classes.csv, line 2: {title} "{cell}"'):
        services("from,to\nA,B\n", classes=f"class,sla,{title}\ngold,99%,{cell}\n")


def test_a_class_fills_what_a_row_lacks():
    """Its name may be in any case, and one that is not listed gets a warning."""
    text = "service,from,to,class,sla\nS1,A,B,GOLD,99.9%\nS2,A,B,bronze,\nS3,A,C,glod,\n"
    (gold, bronze, unknown), said = services(text, classes=CLASSES)
    assert (gold["class_name"], gold["sla"], gold["max_latency"], gold["period"]) == (
        "gold",
        0.999,
        10,
        "quarter",
    )
    assert bronze == {"id": "S2", "class_name": "bronze", "protection": "none", "sla": 0.99}
    assert unknown == {"id": "S3", "class_name": "glod"}
    assert ["line 4" in warning and '"gold"' in warning for warning in said] == [True]


@pytest.mark.parametrize(
    ("title", "penalty"),
    [
        ("Monthly fee (EUR)", 360),
        ("Fee (EUR/month)", 360),
        ("MRC", 360),
        ("Annual fee", 30),
        ("fee", 120),
        ("penalty", 1200),
    ],
)
def test_a_penalty_is_the_credit_on_one_periods_fees(title, penalty):
    """The class is settled by the quarter. A column of money is never the weight."""
    assert services(f"from,to,class,{title}\nA,B,gold,1200\n", classes=CLASSES)[0][0]["penalty"] == penalty


def test_a_fee_with_no_credit_is_named_as_unused():
    """No penalty is made up."""
    rows, _ = reading(sf.load_demands, "from,to,fee\nA,B,1200\n", "d.csv", LINE)
    assert (rows, cells_of(rows[0])) == ((("A", "B", 1),), {})
    assert "The fee of 1 service" in rows.unused[0]


def workbook(sla):
    return xlsx(
        **{"Service classes": [["Our classes"], ["Name", "Availability"], ["gold", sla]]},
        Links=LINKS,
        Services=[["From", "To", "Class"], ["A", "C", "gold"]],
    )


def test_where_classes_come_from():
    """A table of their own wins over the network's sheet, and that over the demands' sheet."""
    network, text = load(workbook("99.9%"), "net.xlsx"), "from,to,class\nA,B,gold\n"
    assert (cells_of(network.demands[0])["sla"], network.warnings, network.unused) == (0.999, (), ())
    assert services(text, network)[0][0]["sla"] == 0.999
    assert services(text, load(workbook("99.9%"), "net.xlsx", classes=CLASSES))[0][0]["sla"] == 0.99999
    assert services(workbook("99%"))[0][0]["sla"] == 0.99
    cells, said = services(workbook("99%"), network)
    assert (cells[0]["sla"], "differ" in said[0]) == (0.999, True)


def test_a_broken_sheet_of_classes_never_drops_slas_silently():
    """It is an error wherever its classes are needed, unless a table replaces it."""
    network = load(workbook("99.9x"), "net.xlsx")
    for use in (lambda: sf.Problem(network), lambda: services("from,to,class\nA,B,gold\n", network)):
        with pytest.raises(sf.InputError, match="cell B3"):
            use()
    assert load(workbook("99.9x"), "net.xlsx", classes=CLASSES).unread == ()


@pytest.mark.parametrize(
    ("text", "words"),
    [("class,sla\ngold,99%\nGold,98%\n", "line 3.*listed twice"), ("from,to\nA,B\n", "no table of classes")],
)
def test_a_table_that_gives_no_clear_classes(text, words):
    """Neither row is preferred, and another kind of table is refused."""
    with pytest.raises(sf.InputError, match=words):
        services("from,to\nA,B\n", classes=text)


def test_merged_rows_are_mentioned():
    """A matrix is said to be one-way, and rows on different terms get a warning."""
    network = load(xlsx(Links=LINKS, Traffic=[["From", "To"], ["A", "B"], ["B", "A"]]), "net.xlsx")
    said = " ".join(network.assumptions)
    assert ("2 rows make 1 service" in said, "one-way" in said, network.warnings) == (True, True, ())
    assert "line 3: the row is added" in services("from,to,protection\nA,B,none\nA,B,1+1\n")[1][0]
    assert 'has the id "C1" too' in services("circuit,from,to\nC1,A,B\nC1,A,C\n")[1][0]


@pytest.mark.parametrize("separator", [";", "\t", "|"])
def test_services_read_the_same_as_people_type_them(separator):
    """With a title, decimal commas and capitals."""
    text = (
        "service id,from,to,volume (Mb/s),class,protection,max latency,fee\nS1,A,B,2.5,gold,none,7.5,10.5\n"
    )

    def typed(table):
        return "Q3 2027\n\n" + table.upper().replace(",", separator).replace(".", ",").replace("GOLD", "gold")

    assert services(typed(text), classes=typed(CLASSES)) == services(text, classes=CLASSES)
    assert services(text)[0][0]["unit"] == "Mb/s"


def test_a_summary_says_that_a_matrix_is_one_way():
    """A file of demands has no assumptions of its own to say it in."""
    network = sf.load(PLANNER / "tri.csv")
    for name, one_way in (("both_ways.csv", True), ("services.csv", False)):
        problem = sf.Problem(network, demands=sf.load_demands(PLANNER / name, network))
        assert ("Traffic matrix" in dict(problem_rows(problem))) == one_way
