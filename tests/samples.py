"""Results to write out, and a way to run the command line in this process."""

import contextlib
import csv
import io
import json
from pathlib import Path
from typing import NamedTuple

import spinefast as sf
from spinefast.cli import main

EXAMPLES = Path(__file__).parent.parent / "data" / "examples"
ODD_NAMES = ("=1+1", "</script>", "[bold]", "$x^$", "\x1b[31mred", "'quoted", 'Łódź, "east"')


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def run(*arguments):
    """Run one command, and return its exit status and what it printed."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            return Ran(end.code or 0, out.getvalue(), err.getvalue())
    raise AssertionError("main returned")


def odd_network():
    """A ring of names that could be taken for code, with a parallel link and a bridge."""
    *ring, leaf = ODD_NAMES
    rows = [(name, ring[index - 1], 100 + 10 * index) for index, name in enumerate(ring)]
    rows += [(ring[1], ring[0], 50), (ring[2], leaf, 30)]
    plain = sf.Network.from_links(rows)
    positions = [(10.0 + index, 50.0 + index**2 % 5) for index in range(len(plain.nodes))]
    return sf.Network("$a^$ <i>", plain.nodes, plain.links, positions=positions, geographic=True)


def shortest_tree(network, **rules):
    """A result that holds the minimum spanning tree, admissible or not."""
    problem = sf.Problem(network, **rules)
    spine = sf.Spine(problem, sf.spanning_trees(network, k=1)[0])
    return sf.Result(problem=problem, status="feasible", objective="mean", method="search", spine=spine)


def write_table(path, rows):
    """Write rows as CSV, and return the path."""
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return path


def write_network(path, network):
    """Write a network as a table of links, and return the path."""
    rows = [(link.id, link.source, link.target, link.length_km) for link in network.links]
    return write_table(path, [("link", "source", "target", "length_km"), *rows])


def read_table(path):
    """Return a CSV file's rows as dictionaries."""
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
