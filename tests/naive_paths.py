"""Slow, obvious twins of the path kernels, and networks with very many tied paths."""

import itertools
import math

import spinefast as sf


def simple_paths(links, source, target, visited=()):
    """Every simple path over the links, as a tuple of links."""
    if source == target:
        yield ()
        return
    for link in links:
        other = link.target if link.source == source else link.source
        if source in (link.source, link.target) and other not in visited:
            for rest in simple_paths(links, other, target, (*visited, source)):
                yield (link, *rest)


def km(path):
    """The length of a path that is given as links."""
    return math.fsum(link.length_km for link in path)


def either_works(*paths):
    """The availability of a set of paths, as a sum over every state of their links."""
    links = list({link for path in paths for link in path})
    total = 0.0
    for state in itertools.product([False, True], repeat=len(links)):
        working = set(itertools.compress(links, state))
        if any(working.issuperset(path) for path in paths):
            total += math.prod(k.availability if k in working else -math.expm1(-k.loss) for k in links)
    return total


def betweenness(network, demands, delta_km=0.0, alpha=None):
    """The paper's equations 22 to 24, with each demand's term times its weight."""
    links = network.links
    result = dict.fromkeys(links, 0.0)
    for source, target, weight in demands:
        paths = list(simple_paths(links, source, target))
        shortest = min(map(km, paths))
        near = [path for path in paths if km(path) <= (shortest + delta_km) * (1 + 1e-9)]
        for path in near:
            worth = 1 if alpha is None or km(path) <= shortest * (1 + 1e-9) else -alpha
            for link in path:
                result[link] += weight * worth / len(near)
    return list(result.values())


def grid(side, length=1):
    """A square grid of equal links, with nodes named "row,column"."""
    cells = list(itertools.product(range(side), repeat=2))
    steps = [(a, b, a + down, b + 1 - down) for a, b in cells for down in (0, 1)]
    return sf.Network.from_links(
        [(f"{a},{b}", f"{c},{d}", length) for a, b, c, d in steps if max(c, d) < side], "grid"
    )
