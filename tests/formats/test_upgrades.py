"""Reading a planner's quotes."""

import math

import pytest

import spinefast as sf
from input_files import EXAMPLES
from spinefast.formats.upgrades import read_upgrades

NETWORK = sf.Network.from_links([("A", "B", 100), ("B", "C", 200), ("C", "A", 300)])
QUOTES = [("L1", 4.0, 1200.0, "bury"), ("L3", 2.5, 90.0, None)]


def read(tmp_path, text):
    (tmp_path / "quotes.csv").write_text(text, encoding="utf-8")
    return read_upgrades(tmp_path / "quotes.csv", NETWORK).quotes


@pytest.mark.parametrize(
    "text",
    [
        "link,factor,cost,name\nL1,4,1200,bury\nL3,2.5,90,\n",
        'Quotes\n\nOption,Price (USD),Span ID,Improvement factor\nbury,"$1,200",l1,4x\n,$90,L3,x2.5\n',
        "From;To;Faktor;Kosten;Name\nb;a;4;1200;bury\nA;C;2,5;90;\n",
        'link,factor,cost,name\n"A,B",4,1200,bury\n"A, C",2.5,90,\n',
        "Link name\tA end\tZ end\tfactor\tcost\tlevel\nL1\tA\tB\t4\t1200\tbury\nL3\tA\tC\t2.5\t90\t\n",
    ],
)
def test_quotes_are_read_as_people_write_them(tmp_path, text):
    """Titles, separators, currencies and the way to name a link may all differ."""
    assert read(tmp_path, text) == QUOTES


def test_an_availability_becomes_a_factor(tmp_path):
    """A row may give either, and one that is no better than the link is left out with a warning."""
    with pytest.warns(sf.SpinefastWarning, match="left out 1 upgrade"):
        quotes = read(tmp_path, "link,factor,availability,cost\nL1,,99.9999%,5\nL2,3,,6\nL3,,0.9,7\n")
    assert [quote[1] for quote in quotes] == pytest.approx([-math.expm1(-NETWORK.links[0].loss) / 1e-6, 3])


def test_a_workbook_and_a_frame_are_read(tmp_path):
    """The sheet with the right columns is found among others."""
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(QUOTES, columns=["link", "factor", "cost", "name"])
    with pandas.ExcelWriter(tmp_path / "book.xlsx") as book:
        pandas.DataFrame({"source": ["A"], "target": ["B"], "km": [1]}).to_excel(
            book, sheet_name="Links", index=False
        )
        frame.to_excel(book, sheet_name="Quotes", index=False)
    assert read_upgrades(tmp_path / "book.xlsx", NETWORK) == (QUOTES, "Quotes")
    assert read_upgrades(frame, NETWORK).quotes == QUOTES


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("L1,4,1200,bury\nL3,2.5,90\n", "no header"),
        ("link,factor,cost,name,vendor\nL1,4,1200,bury,X\nL3,2.5,90,,Y\n", "vendor"),
    ],
)
def test_what_was_assumed_or_unused_is_said(tmp_path, text, note):
    """A table with no header, or with a column too many, is read with a warning."""
    with pytest.warns(sf.SpinefastWarning, match=note):
        assert read(tmp_path, text) == QUOTES


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("link,factor,cost\nL1,2,1\nL9,2,1\n", 'line 3: no link "L9"'),
        ("link,factor,cost\nL1,0.5,1\n", "line 2: the factor 0.5"),
        ("link,factor,cost\nL1,2,-1\n", "line 2: .*negative"),
        ("link,factor,cost\nL1,2,5\nL2,2,\n", "line 3: the cost is empty"),
        ("link,factor,cost\nL1,2,5\nL2,,5\n", "line 3: the row has no factor"),
        ("link,availability,cost\nL1,100%,5\n", "line 2: .*not between"),
        ("link,factor,availability,cost\nL1,2,0.999999,5\n", "line 2: the factor is 2, but"),
        ("link,source,target,factor,cost\nL1,A,C,2,5\n", "line 2: link L1 joins"),
        ("link,factor,cost per km\nL1,2,5\n", "whole cost"),
        ("link,cost\nL1,5\n", "no table of upgrades"),
        ("link,factor,cost\n", "lists no upgrade"),
        ("link,factor,cost\nL1,1,5\n", "lists no upgrade that"),
    ],
)
def test_a_bad_table_gets_one_error_with_its_place(tmp_path, text, fault):
    """Nothing is guessed."""
    with pytest.raises(sf.InputError, match=fault):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "factor", "cost"),
    [
        ("link,New unavailability (%),cost\nL1,0.0004,100\n", 205, 100),
        ("Quote no,Link,Factor,Cost (EUR)\n1001,L1,4,900000\n", 4, 900_000),
        ("Quote,Cost centre,Link,Factor,Total price\n1001,7,L1,4,900000\n", 4, 900_000),
        ("link,factor,cost,name\n,-,$,\nL1,4,900000,bury\n", 4, 900_000),
        ("link;factor;cost\n-;[x];[EUR]\nL1;4;900.000\n", 4, 900_000),
        ("link;factor;cost\nL1;4,5;900.000\n", 4.5, 900_000),
    ],
)
@pytest.mark.filterwarnings("ignore:.*went unused")
def test_quotes_are_read_as_other_tables_are(tmp_path, text, factor, cost):
    """Percentages, reference numbers, rows of units and thousands."""
    (tmp_path / "q.csv").write_text(text)
    (quote,) = read_upgrades(tmp_path / "q.csv", sf.load(EXAMPLES / "iberia.xlsx")).quotes
    assert quote[:3] == ("L1", pytest.approx(factor, rel=0.01), cost)


@pytest.mark.parametrize("separator", ",;")
def test_money_that_may_be_thousands_is_never_guessed(tmp_path, separator):
    """Nothing else in these files tells which mark is the decimal one."""
    for name, text in (
        ("q", "link,factor,cost\nL1,4,900.000\n"),
        ("n", "from,to,km,hardening cost\nA,B,4,900.000\n"),
    ):
        (tmp_path / f"{name}.csv").write_text(text.replace(",", separator))
    with pytest.raises(sf.InputError, match="may be 900 or 900000"):
        read_upgrades(tmp_path / "q.csv", sf.Network.from_links([("A", "B", 4)]))
    with pytest.raises(sf.InputError, match="may be 900 or 900000"):
        sf.load(tmp_path / "n.csv")
