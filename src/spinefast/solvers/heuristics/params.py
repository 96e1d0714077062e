"""The tuning of the search among trees: its schedules, and the order in which rounds take them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

_SECOND = 1e9  # of work


class Schedule(NamedTuple):
    """How a run against all the rules goes, from its start to its end, in mean working paths."""

    moves: float  # per node
    temperature: tuple[float, float] = (0.3, 0.003)  # per node
    penalty: tuple[float, float] = (0.3, 90.0)  # per forbidden path


class PoolSchedule(NamedTuple):
    """How a run against a pool of cuts goes. Prices are in twice the first total over the nodes."""

    sweeps: float  # moves for each link outside the tree
    temperature: tuple[float, float] = (0.03, 0.0006)
    price: tuple[float, float] = (0.05, 0.05)  # of a crossed cut of weight 1, or of each demand that it traps
    counting: bool = False  # whether a cut costs by the demands that it traps, as for a best effort
    weight_growth: float = 1.3
    weight_decay: float = 0.999
    period: int = 400
    aimed: float = 0.6
    limit_km: float = math.inf  # on a working path, beside the problem's own
    tightening: float = 1.0  # under 1, each tree that keeps the limit lowers it to this share of its own
    by_masses: bool = False  # price by the nearest product, which is far quicker than many listed demands
    most_work: float = 5 * _SECOND  # for the moves, which are cut down where they turn out dearer
    fresh: bool = False  # whether it starts from a shortest-path tree, though an admissible tree is known

    def longer(self, factor: float) -> "PoolSchedule":
        """Return the schedule with that many times the moves."""
        return self._replace(sweeps=self.sweeps * factor, most_work=self.most_work * factor)


STRICT, ROAMING = Schedule(200, penalty=(6.0, 600.0)), Schedule(200)  # the second is slow to shun traps

FIRST = PoolSchedule(400, (0.1, 0.001), most_work=2 * _SECOND)
FRESH_HOT = PoolSchedule(3000, (1.0, 0.001), (1.0, 0.05), fresh=True)
FRESH_WARM = PoolSchedule(3000, (0.3, 0.0006), (0.3, 0.05), fresh=True)
AGAIN_WARM, AGAIN_COLD = PoolSchedule(1500, (0.1, 0.0003)), PoolSchedule(1500, (0.01, 0.0001))
# Where admissible trees are rare: any one first, almost whatever its total, and then better ones near it.
_RARE = PoolSchedule(1500, weight_growth=1.1, weight_decay=0.99, period=200, most_work=_SECOND)
ANY_TREE = _RARE._replace(sweeps=3000, temperature=(10.0, 10.0), price=(100.0, 100.0))
NEAR_HOT = _RARE._replace(temperature=(1.0, 0.01), price=(3.0, 3.0))
NEAR_WARM = _RARE._replace(temperature=(0.1, 0.001), price=(0.5, 0.5), period=400)
FEWEST_HOT = PoolSchedule(3000, (1.0, 0.1), (0.002, 2.0), counting=True, weight_growth=1.0)
FEWEST_WARM = PoolSchedule(3000, (0.1, 0.001), (0.002, 0.05), True, weight_growth=1.05, weight_decay=0.99)

Rota = tuple[PoolSchedule, ...]  # round k takes entry k, and after the last it begins again


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    """Tuning. `tools/check_tuning.py` measures what each phase and schedule gains."""

    small_network: int = 120  # nodes up to which checking every move against all the rules is quick enough
    dense: float = 8  # links for each node, above which most exchanges are hopeless and must be cheap
    persistence: int = 4  # times the restarts, while none has found an admissible spine
    growth: int = 8  # rounds after which a round has become longer by its first length

    quick: Schedule = Schedule(25, (0.08, 0.003), (10.0, 300.0))  # noqa: RUF009
    polish: Schedule = Schedule(25, (0.02, 0.002), (2.0, 300.0))  # noqa: RUF009
    restarts: tuple[Schedule, ...] = (STRICT, ROAMING)

    opening: Rota = (FIRST._replace(by_masses=True), FIRST, FRESH_WARM)  # played once; see `PoolSearch`
    seeking: Rota = (FRESH_HOT, ANY_TREE, ANY_TREE, *(FRESH_WARM, ANY_TREE, ANY_TREE) * 2)  # with no spine
    improving: Rota = (FRESH_HOT, AGAIN_WARM, FRESH_WARM, AGAIN_COLD)
    staying_near: Rota = (*(NEAR_HOT, NEAR_WARM) * 3, FRESH_WARM, NEAR_WARM)  # while fresh starts fail
    best_effort: Rota = (FEWEST_HOT, FEWEST_HOT, FEWEST_WARM, FEWEST_WARM)
    pool_polish: PoolSchedule = PoolSchedule(300, (0.005, 0.0001), most_work=_SECOND)  # noqa: RUF009
    settle: PoolSchedule = PoolSchedule(500, (0.05, 0.0003), (1e3, 1e3), True, 1.0, aimed=0.05)  # noqa: RUF009
    roots: int = 12  # of the shortest-path trees, of which a fresh start takes the best
    full_effort: int = 800  # nodes, below which one of many restarts is cut short in proportion
    stalled: int = 12  # rounds in a row that find nothing, after which a best effort ends

    def restart(self, number: int) -> Schedule:
        """Return the schedule of a restart against all the rules. Later ones are longer."""
        schedule = self.restarts[number % len(self.restarts)]
        return schedule._replace(moves=schedule.moves * (1 + number // self.growth))


USUAL = SearchParams()
