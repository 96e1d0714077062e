import re

import pytest

import spinefast as sf
from input_files import EXAMPLES, reading, xlsx

NETWORK = sf.Network.from_links([("A", "B", 1), ("B", "C", 1), ("C", "A", 1)])


def demands(content):
    return reading(sf.load_demands, content, "demands.csv", NETWORK)


@pytest.mark.parametrize(
    "content",
    [
        "source,target,weight\nA,B,1500\nB,A,2.5\nB,C,0",
        "Traffic, 2026\nFrom;To;Traffic (Gbps)\na;b;1.500\nB;A;2,5\nTotal;;1502,5",
        "demand,src,dst,km,Gbps\nD1,A,B,7,1.5T\nD2,B,A,7,2500 Mbps",
        "A B 1500\nB A 2.5",
        ",A,B,C\nA,0,1500,\nB,2.5,0,0\nC,-,0,0",
        "from/to,B,A\nA,1500,\nB,,2.5",
        pytest.param(
            xlsx(
                Links=[["From", "To", "km"], ["A", "C", 9]],
                S=[["From", "To", "Volume"], ["A", "B", 1500], ["B", "A", 2.5]],
            ),
            id="workbook",
        ),
    ],
)
def test_tables_and_matrices(content):
    """Demands are read as tolerantly as links, and the two directions add up in the problem."""
    found, warnings = demands(content)
    assert (found, warnings) == ((("A", "B", 1500), ("B", "A", 2.5)), [])
    assert sf.Problem(NETWORK, demands=found).demands == (("A", "B", 1502.5),)


def test_pairs_alone():
    """Without weights, each listed pair weighs 1."""
    assert demands("from,to\nA,C") == ((("A", "C", 1),), [])


@pytest.mark.parametrize(
    ("content", "word"),
    [
        ("0 4 0\n0 0 0\n0 0 0", "in that order"),
        ("from,to,calls\nA,B,4", '"calls"'),
        (",A,B\nA,9,4\nB,0,9", "to itself"),
    ],
)
def test_guesses_are_told(content, word):
    """An order or a column that was guessed, and traffic that was dropped, get a warning."""
    found, warnings = demands(content)
    assert found == (("A", "B", 4),)
    assert word in warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,weight\nA,B,1\nA,Bb,1", 'line 3: no node "Bb" in network; did you mean "B"?'),
        ("from,to,weight\nA,B,-1", 'line 2: weight "-1" is negative'),
        ("from,to,weight\nA,B,1\nA,C,", "line 3: the weight is empty"),
        ("from,to,traffic\nA,B,lots", 'line 2: weight "lots"'),
        ("from,to,weight\nA,B,1\nA,C,5 Mbps", 'line 3: weight "5 Mbps" has a unit'),
        ("from,to,km\nA,B,1", "no column is called weight"),
        ("from,to,weight\nA,B,0", "no demand with a positive weight"),
        ("0 1\n1 0", "the matrix has 2 rows and the network 3 nodes"),
    ],
)
def test_mistakes(content, message):
    """A mistake gets its line and its text."""
    with pytest.raises(sf.InputError, match=re.escape(message)):
        demands(content)


def test_examples():
    """Demands may come from another network file, and the example has a spine under every protection."""
    network = sf.load(EXAMPLES / "links.csv", nodes=EXAMPLES / "nodes.csv")
    assert sf.load_demands(EXAMPLES / "ring-sndlib.txt", network) == (("Lisboa", "Madrid", 250),)
    assert len(sf.load_demands(EXAMPLES / "demands.csv", network)) == 13
    for protection in ("link", "node", "srlg"):
        problem = sf.Problem(network, protection=protection)
        assert sf.solve(problem, method=sf.Enumerate(metric="A", trees=10_000)).status == "feasible"
