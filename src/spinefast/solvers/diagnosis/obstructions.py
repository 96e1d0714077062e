"""Obstructions: small sets of nodes such that no spine protects all the demands among them."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Ints, greedy_forest
from spinefast.kernels.feasibility.rules import IN, OUT, SRLG
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import Coroutine
from spinefast.solvers.diagnosis.blocks import blocks, whole
from spinefast.solvers.diagnosis.case import USUAL, Case, Core, DiagnosisParams, open_case
from spinefast.solvers.masses import nearest_product
from spinefast.solvers.method import Counts


class Diagnosis:
    """Decides a problem's protection a block at a time. It can be left, and taken up again, at any slice.

    `obstructions` are proven as soon as they are listed, share no node, and shrink as the work goes on.
    """

    def __init__(
        self, data: ProblemData, counts: Counts, among: Ints | None = None, params: DiagnosisParams = USUAL
    ) -> None:
        """With `among`, only the demands among those nodes count."""
        self._data, self._counts, self._among, self._params = data, counts, among, params
        self.obstructions: list[list[int]] = []
        self.tree: Flags | None = None  # one that protects every demand, once all parts have one

    def work(self, shrink: bool = True, patience: float = math.inf) -> Coroutine[None]:
        """Find obstructions until no part has another.

        Parts take turns of ever more work, up to the `patience`. Once there is an obstruction, the search
        for others ends within two more turns.
        """
        masses, cases = nearest_product(self._data), list[Case]()
        if self._among is not None:
            masses = masses._replace(mass=masses.mass * np.isin(np.arange(len(masses.mass)), self._among))
        if masses.complete:
            for part in blocks(self._data, masses):
                cases.append((yield from open_case(part, self._counts, is_block=True, params=self._params)))
            yield from self._decide_all(cases, shrink, patience)
        independent = masses.complete and not self._data.rules.protection & SRLG
        if not self.obstructions and not independent:
            part = whole(self._data, masses)
            cases = [(yield from open_case(part, self._counts, is_block=False, params=self._params))]
            yield from self._decide_all(cases, shrink, patience)
        if not self.obstructions and all(case.tree is not None or len(case.terminals) < 2 for case in cases):
            self.tree = self._joined(cases)

    def _decide_all(self, cases: list[Case], shrink: bool, patience: float) -> Coroutine[None]:
        waiting, turn = list(cases), float(min(self._params.first_turn, patience))
        while waiting:
            for case in waiting:
                while case.set_aside(self._blamed()) and (core := (yield from case.decide(turn))):
                    self.obstructions.append(core.named())
                    if shrink:
                        yield from self._shrink(core, turn / 4)
            waiting = [case for case in waiting if case.tree is None and len(case.terminals) > 1]
            if turn >= patience:
                break
            patience = min(patience, 4 * turn) if self.obstructions else patience
            turn *= 2

    def _blamed(self) -> set[int]:
        return {node for nodes in self.obstructions for node in nodes}

    def _shrink(self, core: Core, most_work: float) -> Coroutine[None]:
        """Leave out one node at a time, for good if the rest is still an obstruction."""
        (case, nodes), most_work = core, max(most_work, self._params.per_node)
        roots = {case.terminals[0]}
        for _ in range(self._params.roots):
            others = sorted(nodes - roots)
            if not others:
                break
            root = others[len(others) // 2]
            roots.add(root)
            solver = yield from case.solver_at(root)
            for node in sorted(nodes - {root}, key=lambda node: node not in roots):
                if node in nodes:
                    yield from solver.decide(nodes - {node}, most_work)
                    if solver.exhausted:
                        nodes = solver.core()
                        self.obstructions[-1] = Core(case, nodes).named()

    def _joined(self, cases: list[Case]) -> Flags:
        """Return a spanning tree of the whole network that lacks what each part's tree lacks."""
        pin = self._data.rules.pin
        reluctance = np.where(pin == IN, -1, pin == OUT)
        for case in cases:
            if case.tree is not None:
                reluctance[case.part.gap[case.tree == 0]] = 1
        return greedy_forest(self._data.graph, np.argsort(reluctance, kind="stable"))
