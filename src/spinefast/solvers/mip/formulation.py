"""What the formulations share: arcs, the size limit, and what solving needs to know about a program."""

import copy
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar, Self

from spinefast.errors import InputError
from spinefast.kernels.feasibility.rules import BRIDGE, IN, OUT
from spinefast.model.data import ProblemData
from spinefast.solvers.mip.program import Program, Terms, each

MAX_COEFFICIENTS = 5_000_000


class TooLargeError(InputError):
    """A program has more coefficients than are built."""


class OutOfTimeError(Exception):
    """The run ended while a program was being built."""


class Formulation(ABC):
    """A program whose solutions are spanning trees, with losses in equivalent km.

    Arc `2 * link` runs from the link's source to its target, and arc `2 * link + 1` runs back. In names,
    nodes and links count from 1, and an arc is its link with "f" for forward or "r" for reverse.
    """

    has_backups: ClassVar[bool]  # if not, traps must be cut off

    def __init__(self, data: ProblemData, objective: str) -> None:
        self.data, self.objective = data, objective
        self.expired: Callable[[], bool] = lambda: False
        self.program = Program()
        self.links: list[int] = []  # per link: the column that puts it in the spine
        self.followers: list[int] = []  # binary columns that CBC need not branch on: the links settle them
        self.lengths: list[int] = []  # the columns that are measured in km
        self.total: list[tuple[int, float]] = []  # the weighted sum of the working paths
        self.longest = -1  # for `worst`: the column that no working path exceeds
        self.implied_km: dict[int, float] = {}  # a spine that needs this column has an objective this large

        graph = data.graph
        self.node_count = len(data.network.nodes)
        self.km: list[float] = graph.km.tolist()
        self.end_km: list[float] = data.rules.end_km.tolist()
        self.is_bridge: list[bool] = (data.cycle_space.block == BRIDGE).tolist()
        ends = zip(graph.source.tolist(), graph.target.tolist(), strict=True)
        self.tail: list[int] = [node for pair in ends for node in pair]
        self.arc_names = [f"{link + 1}{way}" for link in range(len(self.km)) for way in "fr"]
        self.leaving: list[list[int]] = [[] for _ in range(self.node_count)]
        for arc, node in enumerate(self.tail):
            self.leaving[node].append(arc)

    @abstractmethod
    def check(self) -> None:
        """Refuse, before any work, a problem that this formulation cannot hold."""

    @abstractmethod
    def build(self) -> None:
        """Fill the program."""

    @abstractmethod
    def add_total(self) -> None:
        """Make sure that the program has the columns of `total`."""

    @abstractmethod
    def add_protection(self) -> None:
        """Make sure that the program's own rows keep every rule, with no cut to be added."""

    def copy(self, expired: Callable[[], bool] = lambda: False) -> Self:
        """Return a formulation that can be extended on its own."""
        twin = copy.copy(self)
        twin.program, twin.expired = self.program.copy(), expired
        twin.lengths, twin.implied_km = list(self.lengths), dict(self.implied_km)
        return twin

    def settle_ties(self, limit_km: float) -> None:
        """Turn a program for `worst` into one for the best mean with no working path over the limit."""
        self.add_total()
        self.program.upper[self.longest] = min(self.program.upper[self.longest], limit_km)
        self.close_columns(limit_km)
        self.objective = "mean"
        self.implied_km = {}
        self.program.minimize(self.total)

    def pin_links(self) -> None:
        """Fix the columns of the kept links at one, and those of the avoided links at zero."""
        for column, pin in zip(self.links, self.data.rules.pin.tolist(), strict=True):
            if pin == IN:
                self.program.lower[column] = 1.0
            elif pin == OUT:
                self.program.upper[column] = 0.0

    def close_columns(self, limit_km: float) -> None:
        """Fix at zero the columns that only a spine with an objective over the limit needs."""
        for column, km in self.implied_km.items():
            if km > limit_km:
                self.program.upper[column] = 0.0

    def refuse_beyond_limit(self, coefficients: int) -> None:
        """Raise an error if the program would be too large."""
        if coefficients > MAX_COEFFICIENTS:
            raise TooLargeError(
                f"the model of {self.data.network.name} would have about {coefficients / 1e6:,.1f} "
                f"million coefficients, and at most {MAX_COEFFICIENTS // 10**6} million are built; "
                "use --method exact"
            )

    def check_clock(self) -> None:
        """Give up building if the run has ended."""
        if self.expired():
            raise OutOfTimeError

    def demands(self) -> Iterator[tuple[str, int, int, float]]:
        """Yield each demand's part of a name, its ends and its weight."""
        listed = zip(*(values.tolist() for values in self.data.pairs[:3]), strict=True)
        every = ((*pair, 1.0) for pair in itertools.combinations(range(self.node_count), 2))
        for source, target, weight in every if self.data.uniform else listed:
            self.check_clock()
            yield f"{source + 1}_{target + 1}", source, target, weight

    def outflow(self, flow: Sequence[int], node: int) -> list[tuple[int, float]]:
        """Return what a flow, with a column per arc, takes out of a node less what it brings in."""
        arcs = self.leaving[node]
        return each(flow[arc] for arc in arcs) + each((flow[arc ^ 1] for arc in arcs), -1.0)

    def conserve(self, name: str, flow: Sequence[int], source: int, target: int) -> None:
        """Add the rows that make a flow carry one unit from the source to the target."""
        for node in range(self.node_count):
            supply = (node == source) - (node == target)
            self.program.row(f"{name}_{node + 1}", self.outflow(flow, node), "=", supply)

    def length(self, flow: Sequence[int], factor: float = 1.0) -> Terms:
        """Return a multiple of a flow's length."""
        return [(column, factor * self.km[arc >> 1]) for arc, column in enumerate(flow)]

    def length_column(self, name: str) -> int:
        """Add a column that is measured in km."""
        self.lengths.append(self.program.column(name))
        return self.lengths[-1]
