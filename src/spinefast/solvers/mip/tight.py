"""The stronger models, in which only the links and the centre are whole numbers.

They hold no backups: the solver cuts off each forbidden path that it meets, and solves again.
"""

import math
from functools import cached_property

import numpy as np

from spinefast.kernels.core.graph import Floats
from spinefast.kernels.feasibility.rules import BACKED, NODE, NONE
from spinefast.kernels.paths.dijkstra import dijkstra, new_shortest_path_tree
from spinefast.solvers.mip.backups import add_backup
from spinefast.solvers.mip.formulation import Formulation
from spinefast.solvers.mip.program import Terms, each
from spinefast.solvers.tolerances import PATH_ROUNDING


class Tight(Formulation):
    """The spine `z`, with its orientations for `mean` or listed demands, and its centre for `worst`."""

    has_backups = False
    paths: tuple[range, ...] = ()  # per demand: the columns of its working flow, one for each arc

    def check(self) -> None:
        self.refuse_beyond_limit(self._centre_size() if self._centred else self._paths_size())

    def build(self) -> None:
        self.links = [self.program.binary(f"z_{link + 1}") for link in range(len(self.km))]
        self.pin_links()
        if self.objective == "worst":
            self.longest = self.length_column("longest")
        if self._centred:
            self._add_centre()
        else:
            self._add_paths()
        self.program.minimize(self.total if self.objective == "mean" else [(self.longest, 1.0)])

    def add_total(self) -> None:
        if not self.paths:
            self.refuse_beyond_limit(len(self.program.entry) + self._paths_size())
            self._add_paths()

    def add_protection(self) -> None:
        if self.data.rules.protection == NONE:
            return
        self.add_total()
        groups = sum(map(len, self.data.risk_groups))
        per_demand = (16 if self.data.rules.protection & NODE else 8) * len(self.km) + 6 * groups
        self.refuse_beyond_limit(len(self.program.entry) + per_demand * len(self.paths))
        for (demand, source, target, _), working in zip(self.demands(), self.paths, strict=True):
            if self.data.rules.all_pairs or self.data.rules.listed[source, target] == BACKED:
                add_backup(self, demand, source, target, working)

    @property
    def _centred(self) -> bool:
        """Whether the longest working path is the tree's diameter, and is the objective."""
        return self.objective == "worst" and self.data.rules.all_pairs

    def _centre_size(self) -> int:
        return 18 * self.node_count * len(self.km)

    def _paths_size(self) -> int:
        bounds = (self.objective == "worst") + (self.data.rules.limit_km < math.inf)
        return (5 * self.node_count + (4 + 2 * bounds) * self.data.demand_count) * len(self.km)

    @cached_property
    def _distance(self) -> Floats:
        """[node, node]: the shortest distance in the network."""
        graph = self.data.graph
        reach, distance = new_shortest_path_tree(graph), np.empty((self.node_count, self.node_count))
        for root in range(self.node_count):
            dijkstra(graph, graph.km, root, reach)
            distance[root] = reach.distance
        return distance

    def _add_flow(self, name: str) -> range:
        """Add a column from 0 to 1 for each arc."""
        first = len(self.program.cost)
        for arc in self.arc_names:
            self.program.column(f"{name}_{arc}", upper=1.0)
        return range(first, len(self.program.cost))

    def _add_orientation(self, root: int) -> range:
        """Point the spine's links away from a root: one arc enters each other node."""
        self.check_clock()
        away = self._add_flow(f"y_{root + 1}")
        for link, chosen in enumerate(self.links):
            terms = [*each(away[2 * link : 2 * link + 2]), (chosen, -1)]
            self.program.row(f"orient_{root + 1}_{link + 1}", terms, "=", 0)
        for node, arcs in enumerate(self.leaving):
            self.program.row(
                f"enter_{root + 1}_{node + 1}", each(away[arc ^ 1] for arc in arcs), "=", node != root
            )
        return away

    def _add_paths(self) -> None:
        """A demand's working path is the links that point different ways from its two ends."""
        program, limit_km = self.program, self.data.rules.limit_km
        away = [self._add_orientation(root) for root in range(self.node_count)]
        tail, km = np.array(self.tail), np.repeat(self.km, 2)
        head = tail[np.arange(len(tail)) ^ 1]
        paths, self.total = [], []
        if ends_total := self.data.ends_total:  # a constant, which not every file format has
            self.total.append((program.column("ends", upper=1.0), ends_total))
            program.lower[self.total[0][0]] = 1.0
        for demand, source, target, weight in self.demands():
            flow = self._add_flow(f"x_{demand}")
            paths.append(flow)
            for arc in range(0, len(flow), 2):
                terms = [(flow[arc], 1), (flow[arc + 1], -1), (away[source][arc], -1), (away[target][arc], 1)]
                program.row(f"path_{demand}_{arc // 2 + 1}", terms, "=", 0)
            self.total += self.length(flow, weight)
            ends_km = self.end_km[source] + self.end_km[target]
            shortest = self._distance[source, tail] + km + self._distance[head, target] + ends_km
            shortest *= 1 - PATH_ROUNDING
            for column, least in zip(flow, shortest.tolist(), strict=True):
                self.implied_km[column] = least * (weight if self.objective == "mean" else 1.0)
                if least > limit_km:
                    program.upper[column] = 0.0
            if self.objective == "worst":
                program.row(f"longest_{demand}", [(self.longest, -1), *self.length(flow)], "<", 0 - ends_km)
            elif limit_km < math.inf:
                program.row(f"floor_{demand}", self.length(flow), "<", limit_km - ends_km)
        self.paths = tuple(paths)
        if self.objective == "worst":
            program.upper[self.longest] = min(program.upper[self.longest], limit_km)

    def _add_centre(self) -> None:
        """The diameter is twice the farthest distance from a point on one link, `offset` from its source.

        A node that can fail is the tip of a leaf. The point may lie `beyond` its node on the longest leaf.
        """
        program = self.program
        centre = [program.binary(f"centre_{link + 1}") for link in range(len(self.km))]
        self.implied_km.update(zip(centre, self.km, strict=True))
        program.row("one_centre", each(centre), "=", 1)
        offset, rest = self.length_column("offset"), self.length_column("rest")
        program.row("centre_length", [*zip(centre, self.km, strict=True), (offset, -1), (rest, -1)], "=", 0)
        away = self._add_flow("away")
        for link, chosen in enumerate(self.links):
            terms = [*each(away[2 * link : 2 * link + 2]), (centre[link], 1), (chosen, -1)]
            program.row(f"away_{link + 1}", terms, "=", 0)
        for node, arcs in enumerate(self.leaving):
            entering = each(column for arc in arcs for column in (away[arc ^ 1], centre[arc >> 1]))
            program.row(f"parent_{node + 1}", entering, "=", 1)
        heaviest = self.end_km.index(max(self.end_km))
        beyond = [self.length_column("beyond")] if self.end_km[heaviest] else []
        for node in range(self.node_count):
            distance = self._add_reach(node, centre, away, (offset, rest))
            terms = [*distance, *each(beyond, -1 if node == heaviest else 1), (self.longest, -0.5)]
            program.row(f"radius_{node + 1}", terms, "<", 0 - self.end_km[node])
        program.upper[self.longest] = self.data.rules.limit_km
        self.close_columns(self.data.rules.limit_km)

    def _add_reach(self, target: int, centre: list[int], away: range, parts: tuple[int, int]) -> Terms:
        """Send one unit from the centre to a node, and return the distance.

        `side` leaves the centre link at its arc's tail.
        """
        self.check_clock()
        program, name, distance = self.program, target + 1, self._distance[target].tolist()
        side, flow = self._add_flow(f"side_{name}"), self._add_flow(f"reach_{name}")
        for link, column in enumerate(centre):
            program.row(
                f"side_{name}_{link + 1}", [*each(side[2 * link : 2 * link + 2]), (column, -1)], "=", 0
            )
        for arc, arc_name in enumerate(self.arc_names):
            program.row(f"follow_{name}_{arc_name}", [(flow[arc], 1), (away[arc], -1)], "<", 0)
            km, near, far = self.km[arc >> 1], distance[self.tail[arc]], distance[self.tail[arc ^ 1]]
            self.implied_km[flow[arc]] = 2 * (km + far) * (1 - PATH_ROUNDING)
            self.implied_km[side[arc]] = max(2 * near, near + km) * (1 - PATH_ROUNDING)
        for node, arcs in enumerate(self.leaving):
            terms = self.outflow(flow, node) + each((side[arc] for arc in arcs), -1)
            program.row(f"reach_{name}_{node + 1}", terms, "=", -(node == target))
        # The part of the centre link on the node's side counts. The other part is less than the whole link.
        first = self.length_column(f"first_{name}")
        for way, part in enumerate(parts):
            other = zip(side[1 - way :: 2], self.km, strict=True)
            program.row(f"first_{name}_{'fr'[way]}", [(first, 1), (part, -1), *other], ">", 0)
        return [(first, 1), *self.length(flow)]
