import subprocess
import sys

import pytest

import spinefast as sf
from input_files import EXAMPLES, rows
from spinefast.model.service_rows import cells_of

pd = pytest.importorskip("pandas")


def test_as_the_files():
    """Frames of links and nodes load as their files do, alone or mixed with them."""
    links, nodes = EXAMPLES / "links.csv", EXAMPLES / "nodes.csv"
    expected = sf.load(links, nodes=nodes)
    for source in (pd.read_csv(links), pd.read_csv(links, index_col=0).convert_dtypes(), links):
        for table in (pd.read_csv(nodes, index_col=0), nodes):
            network = sf.load(source, nodes=table)
            assert (network.links, network.positions) == (expected.links, expected.positions)
            assert (network.geographic, network.unused) == (True, ())


def test_cells_of_any_type():
    """Missing values are empty, whole numbers stay names, and lists and durations are understood."""
    links = {"u": [1, 2], "v": [2, 3], "km": [1.5, 2], "srlg": [["a", "b"], None], "mtbf": [988, None]}
    frame = pd.DataFrame(links | {"mttr": pd.to_timedelta(["12h", None])}, index=[7, 3])
    network = sf.load(frame, risk_groups=pd.DataFrame({"group": ["a"], "availability": [0.9]}))
    assert rows(network) == [("1", "2", 1.5), ("2", "3", 2)]
    assert (network.links[0].srlg, network.links[0].availability) == (("a", "b"), pytest.approx(0.988))
    assert [name for name, _ in network.group_losses] == ["a"]
    demands = sf.load_demands(pd.DataFrame({"from": [1], "to": [3], "sla": ["99.9%"]}), network)
    assert (demands, cells_of(demands[0]).get("sla")) == ((("1", "3", 1),), 0.999)


@pytest.mark.parametrize("names", [["A", "B", "C"], [0, 1, 2]])
def test_matrices_and_bare_rows(names):
    """A square frame is a matrix under its own labels, and a frame with no titles is source, target, km."""
    a, b, c = map(str, names)
    matrix = pd.DataFrame([[0, 5, 7], [5, 0, None], [7, None, 0]], names, names)
    bare = pd.DataFrame([(a, b, 5), (a, c, 7)])
    assert rows(sf.load(matrix)) == rows(sf.load(bare)) == [(a, b, 5), (a, c, 7)]


def test_mistakes():
    """A mistake gets its row's position."""
    with pytest.raises(sf.InputError, match='the DataFrame, row 1: length "-2" is negative'):
        sf.load(pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"], "km": [1, -2]}))
    with pytest.raises(sf.InputError, match="is empty"):
        sf.load(pd.DataFrame())


def test_pandas_stays_optional():
    """Reading a file does not import pandas."""
    code = "import sys, spinefast; spinefast.load(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, EXAMPLES / "links.csv"], check=False).returncode == 0
