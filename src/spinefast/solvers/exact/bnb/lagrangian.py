"""The Lagrangian bound of one subproblem: its arrays, the search for its multipliers, and its value."""

import math

import numpy as np

from spinefast.kernels.core.graph import Flags, Floats, Indices
from spinefast.kernels.feasibility.rules import FREE, IN
from spinefast.kernels.lagrangian import admm
from spinefast.kernels.lagrangian.admm import Splitting, split_steps
from spinefast.kernels.lagrangian.elimination import Factor, eliminate, new_factor
from spinefast.kernels.lagrangian.isotonic import new_pools
from spinefast.kernels.lagrangian.min_cut import Traffic, weigh_rows
from spinefast.kernels.lagrangian.ordering import new_spare
from spinefast.kernels.lagrangian.pricing import Prices, price_steps
from spinefast.kernels.lagrangian.propagate import Fixed
from spinefast.kernels.lagrangian.splits import Splits, lay_out
from spinefast.model.data import ProblemData
from spinefast.runtime.scheduler import SLICE, Coroutine, runs, slices
from spinefast.solvers.exact.bnb.capacities import weight_rooms
from spinefast.solvers.exact.bnb.coarse import CoarseBound, find_clusters
from spinefast.solvers.exact.bnb.corrections import Corrections
from spinefast.solvers.exact.bnb.traffic import new_traffic
from spinefast.solvers.exact.bnb.warm_start import Scales, WarmStart
from spinefast.solvers.exact.context import ExactParams, Gear
from spinefast.solvers.incumbent import Workspace
from spinefast.solvers.tolerances import rounded_down


class LagrangianBound:
    """The bound over the parts that a subproblem's fixed links make. `prices` are those of `bound`."""

    def __init__(
        self, data: ProblemData, fixed: Fixed, scales: Scales, ways: int, params: ExactParams
    ) -> None:
        count, links = data.node_count, len(fixed.status)
        self._data, self._fixed, self._ways = data, fixed, ways
        self._scales, self._params = scales, params
        is_leader = fixed.leader == np.arange(count)
        part = (np.cumsum(is_leader) - 1).astype(np.uint32)[fixed.leader]
        mass = np.bincount(part, scales.node_mass).astype(np.float64)
        room = weight_rooms(data)
        self.splits = Splits(
            part=part,
            node_mass=scales.node_mass,
            mass=mass,
            total_mass=float(mass.sum()),
            order=np.zeros((ways * links, len(mass)), np.uint16),
            ends=np.empty((ways * links, 2 * count + 2), np.uint16),
            segments=np.zeros(ways * links, np.uint32),
            piece=np.zeros(links),
            room=room,
            tolls=np.zeros((2, len(room))),
        )
        usable = [np.flatnonzero(fixed.status == kind) for kind in (IN, FREE)]
        self._links = np.concatenate(usable).astype(np.uint32)
        self._traffic: Traffic | None = None
        self._corrections = Corrections(data, self.splits, self._links) if scales.near_product else None
        self._ends_total = rounded_down(data.ends_total)
        self.bound = -math.inf

    @property
    def has_flows(self) -> bool:
        """Whether the weights are far from a product, so that each link needs a flow over the demands."""
        return not (self._data.is_product or self._corrections)

    @property
    def suits_clusters(self) -> bool:
        """Whether `coarsened` gives a bound: the weights are a product, and each link has one row."""
        return self._ways == 1 and self._data.is_product

    @property
    def round(self) -> int:
        """The iterations between two bounds. Maximum flows are dear, and most of all for unused links."""
        if not self.has_flows:
            return self.gear.round
        return self.gear.round * (4 if len(self._links) > 4 * self._data.node_count else 2)

    @property
    def refit(self) -> float:
        """The share of the free links that must be fixed before the smaller problem is worth laying out."""
        return self.gear.refit / 2 if self.has_flows else self.gear.refit

    def lay_out(self, triples: Indices, pins: Flags, workspace: Workspace) -> Coroutine[Indices]:
        """Work out each link's possible splits, and return the links that have none."""
        graph, count = self._data.graph, self._data.node_count
        work = np.empty((3, 3, 2 * count + 3), np.int64)
        for links in slices(self._links, 40 * count):
            lay_out(graph, self._fixed, triples, pins, self.splits, workspace.rooted, work, links)
            yield 40 * count * len(links)
        rows = self.splits.segments.reshape(-1, self._ways).sum(axis=1)
        impossible: Indices = self._links[rows[self._links] == 0]
        return impossible

    def start(self, warm: WarmStart, workspace: Workspace) -> Coroutine[None]:
        """Set up the splitting method: from where it stood for the same or a smaller forest."""
        splits, tuning = self.splits, self._params.splitting
        count, parts, links = self._data.node_count, len(splits.mass), len(self._fixed.status)
        kept = (self._fixed.status == IN).view(np.uint8)
        self.gear, self._stiffness = warm.gear, warm.gear.stiffness * self._scales.stiffness
        self._laplacian, self._mean_system = yield from self._factor(kept)
        self._state = state = Splitting(
            multipliers=np.empty((count, parts)),
            smoothed=np.empty((count, parts)),
            means=np.zeros(count),
            points=np.zeros((len(splits.segments), parts), np.float32),
            figures=np.zeros((3, len(splits.segments))),
            residuals=np.zeros((count, parts)),
            mean_residuals=(splits.node_mass / splits.total_mass - 1).reshape(-1, 1),
            links=np.sort(self._links),
            kept=kept,
            stiffness=self._stiffness,
            share=splits.mass / splits.total_mass,
            use_weight=tuning.use_weight,
            relaxation=tuning.relaxation,
            smoothing=warm.gear.smoothing,
            work=np.empty((3, parts)),
            toll_pace=tuning.toll_pace,
        )
        for nodes in slices(np.arange(count, dtype=np.uint32), 20 * parts):
            state.residuals[nodes, splits.part[nodes]] = (
                splits.node_mass[nodes] / splits.mass[splits.part[nodes]]
            )
            yield 5 * parts * len(nodes)
        yield from warm.copy_into(self._data.graph, state, splits)
        self._pools = new_pools(parts)
        self.prices = Prices(
            links=self._links.copy(),
            cost=np.zeros(links),
            tree=np.zeros(links, np.uint8),
            sums=np.empty(count),
            magnitudes=np.empty(count),
            keys=np.empty(parts),
            spare=new_spare(parts),
            leader=np.empty(parts, np.uint32),
        )
        if self.has_flows:
            yield from self._weigh(workspace)
        if self._corrections:
            yield from self._corrections.start(self._fixed, state.multipliers, workspace.rooted)

    def iterate(self, iterations: int) -> Coroutine[None]:
        """Improve the multipliers."""
        tuning = self._params.splitting
        if self._corrections is None:
            yield from self._iterate(iterations)
            return
        for done in range(0, iterations, tuning.correct_every):
            yield from self._iterate(min(tuning.correct_every, iterations - done))
            yield from self._corrections.correct(tuning.correction)

    def _iterate(self, iterations: int) -> Coroutine[None]:
        """Where the flows do not fit in memory, the nearest product steers."""
        count, parts, traffic = self._data.node_count, len(self.splits.mass), self._traffic
        if traffic is not None and not len(traffic.usage):
            traffic = None
        link_work = (
            100 + 14 * parts + (traffic.steps * (8 * parts + len(traffic.flow) // 4) if traffic else 0)
        )
        fill = int(self._laplacian.start[-1])
        steps = len(self._links) + 3 * count
        work = (self._ways * link_work * len(self._links) + (2 * count + fill) * (20 + parts // 2)) // steps
        product = self._corrections.product if self._corrections else None
        arrays = self._data.graph, self.splits, traffic, product, self._state, self._pools
        for first, last in runs(iterations * steps, work):
            split_steps(*arrays, self._laplacian, self._mean_system, first, last)
            yield 20_000 + (last - first) * work

    def change_gear(self, gear: Gear) -> Coroutine[None]:
        """Go on with other settings. An iterate holds the multipliers over the stiffness, so it moves too."""
        graph, state, factor = self._data.graph, self._state, gear.stiffness / self.gear.stiffness
        give = (state.relaxation - 1) * (1 / factor - 1) / (state.stiffness * self.splits.total_mass)
        points = state.points.reshape(len(give), self._ways, -1)
        for links in slices(state.links, 20 * len(state.share)):
            apart = state.multipliers[graph.target[links]] - state.multipliers[graph.source[links]]
            points[links] += (give[links, None] * apart)[:, None]
            yield 20 * apart.size
        both = (1 - state.kept) * (state.means[graph.source] + state.means[graph.target])
        state.figures[admm.POINT] += np.repeat(give * both / (2 * state.use_weight), self._ways)
        state.stiffness[:] *= factor
        self._laplacian.pivot[:] /= factor
        self._mean_system.pivot[:] /= factor
        self.gear, self._state = gear, state._replace(smoothing=gear.smoothing)

    def price(self) -> Coroutine[None]:
        """Work out `prices` and `bound` for the multipliers as they stand."""
        traffic, parts = self._traffic, len(self.splits.mass)
        work = self._ways * (30 + 4 * parts + (20 * parts + 6 * len(traffic.flow) if traffic else 0))
        product = self._corrections.product if self._corrections else None
        work += 12 * self._ways * self._corrections.row_work if self._corrections else 0
        arrays = self._data.graph, self.splits, traffic, product, self._state.smoothed, self.prices
        for first, last in runs(self._data.node_count + len(self._links), work):
            self.bound = price_steps(*arrays, first, last) + self._ends_total
            yield 20_000 + (last - first) * work

    def coarsened(self, distances: Floats, clusters: int) -> CoarseBound:
        """Return this bound with the parts in so many clusters."""
        cluster_of = find_clusters(distances, self.splits, clusters)
        factors = [self._laplacian, self._mean_system]
        return CoarseBound(self._data.graph, self.splits, self._state, factors, cluster_of)

    def estimate(self) -> tuple[Floats, Floats]:
        """Return each link's share in the relaxation's trees, and how evenly it splits the mass there."""
        use, size = self._state.figures[[admm.USE, admm.SIZE]].reshape(2, -1, self._ways).sum(axis=2)
        side = size / np.maximum(use, 1e-9)
        return use, side * (1 - side)

    def warm_start(self) -> WarmStart:
        """Return the state as it stands, which further iterations change."""
        state, splits = self._state, self.splits
        uses = state.figures[admm.POINT]
        return WarmStart(
            state.multipliers, state.points, uses, splits.part, splits.mass, self.gear, splits.tolls
        )

    def _factor(self, kept: Flags) -> Coroutine[list[Factor]]:
        """Factor the links' Laplacian: grounded, and then plus the signless one of the free links."""
        graph, count, links = self._data.graph, self._data.node_count, self._links
        rows = (self.splits.segments.reshape(-1, self._ways)[links] > 0).sum(axis=1)
        conductance = np.concatenate([rows / (self._stiffness[links] * self.splits.total_mass)] * 2)
        signless = (
            conductance * np.concatenate([1 - kept[links]] * 2) / (4 * self._params.splitting.use_weight)
        )
        source, target = graph.source[links], graph.target[links]
        one, other = np.concatenate((source, target)), np.concatenate((target, source))
        cells, factors = np.concatenate((one * count + one, one * count + other)), []
        matrix = np.empty((count, count))  # one for both, as fresh memory costs more than the elimination
        for extra, grounding in ((0.0, 2), (signless, 1)):
            entries = np.concatenate((conductance + extra, extra - conductance))
            for first, last in runs(count, 8 * count):
                matrix[first:last] = 0.0
                yield 8 * count * (last - first)
            np.add.at(matrix.reshape(-1), cells, entries)
            matrix[0, 0] *= grounding
            degree, factor, step = np.bincount(one, minlength=count).astype(np.int64), new_factor(count), 0
            while step < count:
                step = eliminate(matrix, degree, factor, step, SLICE)
                yield min(SLICE, 30_000 + 2 * count * count)
            factors.append(factor)
        return factors

    def _weigh(self, workspace: Workspace) -> Coroutine[None]:
        pairs = self._data.pairs
        self._traffic = traffic = new_traffic(pairs, self.splits, self._params)
        for links in slices(self._links, 5 * len(pairs.weight)):
            weigh_rows(self._data.graph, pairs, self._fixed, self.splits, traffic, workspace.rooted, links)
            yield 5 * len(pairs.weight) * len(links)
