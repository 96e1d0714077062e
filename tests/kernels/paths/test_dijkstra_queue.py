import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import spinefast as sf
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.model.layout import layout_of


@pytest.mark.parametrize("degree", [1, 3, 20])
def test_distances_are_right_however_long_the_queue_grows(degree):
    """Sparse networks keep the sorted queue, and dense ones go on with a heap."""
    chance = np.random.default_rng(degree)
    pairs = sorted(
        {(int(other), node) for node in range(1, 200) for other in chance.integers(node, size=degree)}
    )
    graph = layout_of(sf.Network.from_links([(*pair, chance.integers(1, 30)) for pair in pairs])).graph
    expected = shortest_path(coo_array((graph.km, (graph.source, graph.target)), (200, 200)), directed=False)
    paths_tree = new_shortest_path_tree(graph)
    for root in range(200):
        assert dijkstra(graph, graph.km, root, paths_tree) == 200
        assert paths_tree.distance.tolist() == expected[root].tolist()
        assert paths_tree.distance[paths_tree.order].tolist() == sorted(expected[root])
