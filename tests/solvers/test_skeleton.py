"""The queue, the keeper and the loop that every search is built from."""

import math
import random
from typing import NamedTuple

import numpy as np
import pytest

import spinefast as sf
from spinefast.solvers.acceptance import Faults
from spinefast.solvers.incumbent import Candidate, Incumbent
from spinefast.solvers.skeleton.best_first import BestFirst
from spinefast.solvers.skeleton.cooling import Run


class Node(NamedTuple):
    bound: float
    number: int


@pytest.mark.parametrize("most_bytes", [math.inf, 5])
def test_the_queue_equals_plain_lists(most_bytes):
    """Its bound counts what is held. With room, it gives the least and newest; without, it loses nothing."""
    chance, waiting, held, stacked = random.Random(0), [Node(0, 0)], [], 0
    queue = BestFirst(waiting, most_bytes)
    for step in range(1, 500):
        if chance.random() < 0.5 and (node := queue.take(most_held=3)):
            if most_bytes == math.inf:
                assert node == min(waiting, key=lambda node: (node.bound, -node.number))
            waiting.remove(node)
            held.append(node)
        elif held:
            node = held.pop(chance.randrange(len(held)))
            count = chance.randrange(1, 3)
            children = [Node(node.bound + chance.randrange(3), 2 * step + k) for k in range(count)]
            stacked += queue.replace(node, children, bytes_each=1)
            waiting += children
        assert (queue.waiting, queue.held) == (len(waiting), len(held))
        assert queue.held <= 3
        assert queue.bound == min(node.bound for node in waiting + held)
    assert (stacked > 0) == (most_bytes < math.inf)


def test_the_keeper_never_gets_worse_and_refuses_a_contradiction():
    """A tree under the proven bound shows a fault in the proof."""
    keeper, tree = Incumbent("mean"), np.ones(1, np.uint8)
    for total, bound in ((9.0, 5.0), (7.0, 6.0), (8.0, 2.0)):
        keeper.offer(Candidate(tree, Faults(), total, 1.0))
        keeper.raise_bound(bound)
    assert (keeper.km, keeper.bound) == (7, 6)
    keeper.offer(Candidate(tree, Faults(), 5.0, 1.0))
    with pytest.raises(sf.SpinefastError, match="exceeds a verified solution"):
        _ = keeper.bound


def test_a_run_checks_after_each_pause_and_at_its_end():
    """A check may give the run more moves, which are checked too."""

    class Logged(Run):
        log, left = "", 7

        def has_moves(self):
            return self.left > 0

        def pause(self):
            return 30

        def move(self):
            self.log, self.left = self.log + "m", self.left - 1
            return 10

        def check(self):
            self.log += "C"
            self.left += self.log.count("C") == 3
            yield 100

    run = Logged()
    assert sum(run.cool()) == 480
    assert run.log == "mmmCmmmCmCmC"
