"""Every field in the registry, through every format."""

import dataclasses
import math
import random
import subprocess
import sys
import warnings
from dataclasses import replace

import networkx as nx
import pytest

import naive
import spinefast as sf
from input_files import EXAMPLES
from spinefast.formats.fields import (
    CLASS_FIELDS,
    GROUP_FIELDS,
    LINK_FIELDS,
    MONEY,
    NODE_FIELDS,
    SERVICE_FIELDS,
)
from spinefast.formats.records import Failures, LinkRecord, in_series
from spinefast.model.availability import LOSS_PER_KM
from spinefast.model.layout import layout_of
from spinefast.model.network import UNITS
from spinefast.model.service_rows import CELLS, cells_of, service

GROUPS = ["north duct", "D1 D2", "D1", "7"]


def sample(field, chance):
    """Return a value that the field may have."""
    if field.words:
        return chance.choice(sorted(filter(None, field.words.values())))
    if field.unit == MONEY:
        return chance.choice([0.0, 1.125, 900000.0])
    return {
        "loss": lambda: chance.choice([3e-17, 2.5e-12, -math.log(chance.uniform(0.999, 1))]),
        "srlg": lambda: tuple(chance.sample(GROUPS, chance.randint(1, 2))),
        "sla": lambda: chance.choice([0.999, 0.99999]),
        "id": lambda: chance.choice(["S1", "007", "none", "VPN 12"]),
        "class_name": lambda: chance.choice(["gold", "1"]),
        "credit": lambda: chance.choice([0.0, 0.125, 1.0]),
        "full_name": lambda: chance.choice(["São Paulo", "Main St. 7"]),
    }.get(field.name, lambda: chance.uniform(1, 500))()


def full_network(seed):
    """Return a network in which each field has a value here and there."""
    chance, plain = random.Random(seed), naive.random_network(seed)

    def some(fields):
        return {field.name: sample(field, chance) for field in fields if chance.random() < 0.6}

    per_km = chance.choice([LOSS_PER_KM, 4e-6])
    links = [replace(link, **some(LINK_FIELDS)) for link in plain.links]
    links = [
        new if new.loss != old.loss else replace(new, loss=new.length_km * per_km)
        for new, old in zip(links, plain.links, strict=True)
    ]
    nodes, groups = chance.sample(plain.nodes, len(plain.nodes)), sorted({g for k in links for g in k.srlg})
    return sf.Network(
        "net",
        nodes,
        links,
        positions=[(chance.uniform(0, 1e-3), chance.uniform(0, 1e-3)) for _ in nodes] if seed % 3 else None,
        geographic=seed % 3 == 1,
        loss_per_km=per_km,
        service_classes=[some(CLASS_FIELDS) | {"class_name": "spare", "period": "year"}] * (seed % 2),
        capacity_unit=chance.choice([None, *UNITS]) if any(link.capacity for link in links) else None,
        demands=[
            service(*chance.sample(nodes, 2), chance.uniform(1, 9), **some(SERVICE_FIELDS)) for _ in range(4)
        ],
        **{name: [sample(field, chance) for _ in nodes] for name, field in NODE_FIELDS.items()},
        **{name: {group: sample(field, chance) for group in groups} for name, field in GROUP_FIELDS.items()},
    )


def contents(network):
    """Return all that a network holds, by field, with numbers to 13 digits."""

    def rounded(value):
        if isinstance(value, tuple | list):
            return [rounded(part) for part in value]
        return pytest.approx(value, rel=1e-13, abs=0) if isinstance(value, float) else value

    found = {name: getattr(network, name) for name in ("nodes", "positions", "geographic", "loss_per_km")}
    found["classes"] = [sorted(terms.items()) for terms in network.service_classes]
    found["link capacity unit"] = network.capacity_unit
    found |= {name: getattr(network, name) for name in (*NODE_FIELDS, *GROUP_FIELDS, "demands")}
    found |= {f"demand {name}": [cells_of(row).get(name) for row in network.demands] for name in CELLS}
    for item in dataclasses.fields(sf.Link):
        found[f"link {item.name}"] = [getattr(link, item.name) for link in network.links]
    found["link route"] = [link.route[1:-1] for link in network.links]  # a map draws one for every link
    return found, {name: rounded(value) for name, value in found.items()}


def lost_fields(network, back):
    wanted, found = contents(network)[1], contents(back)[0]

    def listed(value):
        return [listed(part) for part in value] if isinstance(value, tuple | list) else value

    return {name for name in wanted if listed(found[name]) != wanted[name]}


def through(kind, network, folder):
    """Return the network as it comes back, and the warnings that saving it gave."""
    path = folder / f"net.{kind}"
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        if kind == "result":
            free = replace(network, links=[replace(link, pin=None) for link in network.links])
            sf.save(sf.solve(sf.Problem(free, protection="none"), workers=1), folder / "r.json")
            back = sf.load_result(folder / "r.json").problem.network
            pins = zip(back.links, network.links, strict=True)
            return replace(back, links=[replace(new, pin=old.pin) for new, old in pins]), ""
        if kind != "networkx":
            sf.save(network, path)
        message = " ".join(str(warning.message) for warning in said)
        return sf.from_networkx(sf.to_networkx(network)) if kind == "networkx" else sf.load(path), message


def test_the_registry_has_every_field_of_the_model():
    """A field that it lacks would be left out of every file."""
    assert {f.name for f in dataclasses.fields(sf.Link)} == {
        "id",
        "source",
        "target",
        "route",  # no cell holds it
        *(f.name for f in LINK_FIELDS),
    }
    per_element = {f.name for f in dataclasses.fields(sf.Network) if f.name.startswith(("node_", "group_"))}
    assert per_element == {*NODE_FIELDS, *GROUP_FIELDS}
    assert {*CELLS} == {field.name for field in SERVICE_FIELDS}


@pytest.mark.parametrize("kind", ["json", "xlsx", "graphml", "geojson", "networkx", "result", "csv"])
def test_every_field_survives_or_a_warning_says_so(kind, tmp_path):
    """Only a table of links loses anything, and never a field of a link."""
    for seed in range(1, 37, 3) if kind == "geojson" else range(12):
        network = full_network(seed)
        back, warning = through(kind, network, tmp_path)
        lost = lost_fields(network, back)
        if kind != "csv":
            assert (lost, warning) == (set(), ""), seed
            continue
        words = {"positions": "positions", "loss_per_km": "length model", "demands": "demands"}
        words |= {"classes": "classes"}
        words |= {"node_losses": "availabilities of nodes", "node_weights": "other columns"}
        assert {name for name in lost if name.startswith("link")} <= {"link loss"}
        assert [link.availability for link in back.links] == [link.availability for link in network.links]
        assert all(word in warning for name, word in words.items() if name in lost)


@pytest.mark.parametrize("kind", ["json", "networkx", "xlsx", "csv", "graphml"])
def test_a_group_with_a_separator_in_its_name_is_kept_or_named(kind, tmp_path):
    """A cell of text would make two groups of it."""
    plain = sf.Network.from_links([("A", "B", 10)])
    network = replace(plain, links=[replace(plain.links[0], srlg=("Lyon, east",))])
    back, warning = through(kind, network, tmp_path)
    assert (back.links == network.links) == (kind in ("json", "networkx")) != ('"Lyon, east"' in warning)


def test_a_saved_workbook_keeps_slas_and_hardening_costs(tmp_path):
    """And its fingerprint."""
    network = sf.load(EXAMPLES / "iberia.xlsx")
    network = replace(network, links=[replace(link, hardening_cost=1.125) for link in network.links])
    back, warning = through("xlsx", network, tmp_path)
    assert any(map(cells_of, back.demands))
    assert any(link.hardening_cost for link in back.links)
    assert (lost_fields(network, back), warning, back.fingerprint) == (set(), "", network.fingerprint)


def test_every_element_keeps_its_repair_time_and_failure_rate(tmp_path):
    """Its own time wins over the option's, and an availability beside an MTBF tells the time too."""
    files = {
        "links": "source,target,km,srlg,mtbf,mttr,availability\n"
        "A,B,100,d,1000,4,\nB,C,100,e,,,\nC,A,9,,999,,0.999\n",
        "nodes": "node,mtbf,mttr\nA,5000,2\n",
        "groups": "group,cuts per year\nd,0.5\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    links, nodes, groups = (tmp_path / f"{name}.csv" for name in files)
    layout = layout_of(sf.load(links, nodes=nodes, risk_groups=groups, cut_rate=3, repair_hours=12))
    hours = [4, 12, 1, 2, math.nan, math.nan, 12, math.nan]
    rates = [1 / 1000, 0.3 / 8766, 1 / 999, 1 / 5000, 0, 0, 0.5 / 8766, math.nan]
    assert layout.repair_hours.tolist() == pytest.approx(hours, nan_ok=True)
    assert layout.failures_per_hour.tolist() == pytest.approx(rates, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("cells", "loss"),
    [
        ({"unavailability": 1e-18}, 1e-18),
        ({"availability": 0.999999999999997}, 3e-15),
        ({"mtbf": 1e17, "mttr": 2}, 2e-17),
    ],
)
def test_no_digit_is_lost_next_to_one(cells, loss):
    """None of these can be worked out from an availability as a float."""
    network = sf.from_networkx(nx.Graph([("A", "B", {"km": 0, **cells})]))
    assert network.links[0].loss == pytest.approx(loss, rel=1e-12, abs=0)


def test_parts_in_series_have_the_mean_repair_time_of_their_failures():
    """Three short failures for each long one."""
    both = in_series([Failures(3e-4, repair_hours=1), Failures(9e-4, repair_hours=9)])
    assert (both.loss, both.repair_hours) == pytest.approx((12e-4, 3))


def test_directions_merge_and_parts_share_as_the_registry_says():
    """The worse figures count; a part has its share of the loss and the cost, and all of the rest."""
    east = LinkRecord("A", "B", "", loss=2e-4, srlg=("a",), repair_hours=4, hardening_cost=80)
    west = LinkRecord("B", "A", "", loss=4e-4, srlg=("b", "a"), repair_hours=2, pin="keep")
    part = east.merged(west).part(0.25)
    assert (part.loss, part.hardening_cost, part.repair_hours) == pytest.approx((1e-4, 20, 4))
    assert (part.srlg, part.pin) == (("a", "b"), "keep")
    with pytest.raises(sf.InputError, match="the pin is keep, but avoid in the opposite direction"):
        replace(east, pin="avoid").merged(west)


def test_converting_a_network_does_not_import_numba():
    """That would add to the start of every script that only reads."""
    code = "import sys, spinefast as sf; sf.to_networkx(sf.load('polska')); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("kind", ["json", "xlsx", "graphml", "geojson", "csv"])
def test_a_route_is_kept_or_named(kind, tmp_path):
    """Only a map has a place for it."""
    link = sf.Link("L1", "A", "B", 120.0, 1e-4, route=((20.0, 45.0), (20.8, 45.3), (21.0, 45.0)))
    network = sf.Network("net", ("A", "B"), (link,), positions=link.route[::2], geographic=True)
    back, warning = through(kind, network, tmp_path)
    assert (back.links[0].route == link.route) == (kind == "geojson") != ("routes" in warning)
