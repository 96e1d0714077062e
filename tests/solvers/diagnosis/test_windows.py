"""A window is a relaxation of its block, and refutes what clause learning on the whole block cannot."""

import random
from dataclasses import replace

import numpy as np
import pytest

import naive
import spinefast as sf
from backbones import backbone, with_ducts
from spinefast.model.data import problem_data
from spinefast.solvers.diagnosis.blocks import blocks
from spinefast.solvers.diagnosis.case import open_case
from spinefast.solvers.diagnosis.obstructions import Diagnosis
from spinefast.solvers.diagnosis.windows import window
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts

PROTECTIONS = ["link", "node", "srlg", "node+srlg"]


def some_windows(problem, chance):
    """Each leaves out the links around a few nodes of the largest block."""
    data = problem_data(problem)
    for block in list(blocks(data, nearest_product(data)))[-1:]:
        graph = block.data.graph
        for _ in range(4):
            hidden = np.zeros(len(graph.km), bool)
            for _ in range(chance.randint(1, 2)):
                near = [chance.randrange(block.data.node_count)]
                for _ in range(chance.randint(2, 4)):
                    around = np.isin(graph.source, near) | np.isin(graph.target, near)
                    near = np.union1d(graph.source[around], graph.target[around])
                hidden |= np.isin(graph.source, near) & np.isin(graph.target, near)
            if (part := window(block, np.flatnonzero(~hidden))) is not None:
                yield part


def core_of(part):
    case = naive.drain(open_case(part, Counts(), is_block=False))
    return naive.drain(case.decide(1e9)) if len(case.terminals) > 1 else None


@pytest.mark.parametrize("seeds", [range(25), pytest.param(range(25, 400), marks=pytest.mark.slow)])
@pytest.mark.parametrize("protection", PROTECTIONS)
def test_no_window_refutes_a_spine(protection, seeds):
    """Not even when most of the spine's links are kept, which leaves a gadget little choice."""
    seen = 0
    for seed in seeds:
        chance = random.Random(seed)
        network = backbone(seed, 22, 0.0) if "node" in protection else backbone(seed, 40, 0.3)
        problem = sf.Problem(with_ducts(network, seed, 4), protection=protection)
        if spine := sf.solve(problem, gap=1.0, workers=1, time_limit=None).spine:
            pinned = replace(problem, keep=[link.id for link in spine.links if chance.random() < 0.9])
            for part in (*some_windows(problem, chance), *some_windows(pinned, chance)):
                assert core_of(part) is None, seed
                seen += 1
    assert seen > 20


@pytest.mark.parametrize("protection", PROTECTIONS)
def test_what_a_window_refutes_has_no_spine(protection):
    """The whole network, with only those nodes' demands, is refuted without a window too."""
    refuted = 0
    for seed in range(6):
        problem = sf.Problem(with_ducts(backbone(seed, 150, 0.6, 2.8), seed, 15), protection=protection)
        for core in filter(None, map(core_of, some_windows(problem, random.Random(seed)))):
            diagnosis = Diagnosis(problem_data(problem), Counts(), np.array(core.named()))
            naive.drain(diagnosis.work(shrink=False, patience=2e8))
            assert diagnosis.obstructions, seed
            refuted += 1
    assert refuted > 3


@pytest.mark.parametrize(("seed", "nodes"), [(134, 480), pytest.param(38, 480, marks=pytest.mark.slow)])
def test_traps_with_countless_ways_round_are_refuted(seed, nodes):
    """These have an obstruction whose cuts of five links are crossed by way of the rest of the network."""
    diagnosis = Diagnosis(problem_data(sf.Problem(backbone(seed, nodes, 0.3))), Counts())
    for _ in diagnosis.work(shrink=False, patience=4e9):
        if diagnosis.obstructions:
            break
    assert diagnosis.obstructions
