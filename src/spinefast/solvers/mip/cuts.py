"""Forbidden paths, for the rows that cut them off."""

import numpy as np

from spinefast.kernels.forbidden import LIGHTEST, WHOLE, forbidden, found_path, new_walk
from spinefast.kernels.graph import Flags, Graph
from spinefast.kernels.rules import Rules

_MOST_TRIES = 200


def forbidden_paths(graph: Graph, rules: Rules, tree: Flags) -> list[frozenset[int]]:
    """Return several short forbidden paths of a tree; none only if it has none.

    Each path found is broken at each of its links in turn, and what remains is searched again.
    """
    walk = new_walk(graph)
    paths: dict[frozenset[int], None] = {}
    waiting: list[frozenset[int]] = [frozenset()]
    for tries, dropped in enumerate(waiting):
        if tries == _MOST_TRIES:
            break
        forest = tree.copy()
        forest[np.array(list(dropped), np.int64)] = 0
        forbidden(graph, rules, walk, forest, WHOLE, 0, LIGHTEST)
        path = frozenset(found_path(walk))
        if path and path not in paths:
            paths[path] = None
            waiting += [dropped | {link} for link in sorted(path)]
    return list(paths)
