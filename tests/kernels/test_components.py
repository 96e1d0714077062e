"""The components that are left when links fail."""

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from spinefast.kernels.core.graph import build_graph
from spinefast.model.rule_arrays import group_sides


@pytest.mark.parametrize("seed", range(10))
def test_components_are_numbered_as_scipy_numbers_them(seed):
    """On multigraphs with lone nodes, from no failed link to all of them."""
    chance = np.random.default_rng(seed)
    nodes, links = chance.integers(1, 30), chance.integers(1, 50)
    source, target = chance.integers(0, nodes, (2, links)).astype(np.uint32)
    groups = [np.flatnonzero(chance.random(links) < share).tolist() for share in (0, 0.3, 0.6, 1)]
    sides = group_sides(build_graph(nodes, source, target, np.ones(links)), groups)
    for side, group in zip(sides, groups, strict=True):
        ends = np.delete(source, group), np.delete(target, group)
        rest = coo_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes))
        assert side.tolist() == connected_components(rest, directed=False)[1].tolist()
