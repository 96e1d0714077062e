"""What the parts of one proof share, and the tuning that steers them."""

from dataclasses import dataclass
from typing import NamedTuple

from spinefast.model.data import ProblemData
from spinefast.runtime.clock import Deadline
from spinefast.runtime.scheduler import SLICE, SOLO
from spinefast.solvers.diagnosis.refuter import Refuter
from spinefast.solvers.exact.preprocess import Preprocessed
from spinefast.solvers.heuristics.cut_pool import SharedPool
from spinefast.solvers.heuristics.params import USUAL, SearchParams
from spinefast.solvers.incumbent import Incumbent
from spinefast.solvers.method import Counts

CHEAP_ITERATION = 5000  # nodes times links under which a round costs less than the calls around it
_FEW_TREES = 20_000


class Gear(NamedTuple):
    """The settings of the splitting method that suit one size of gap."""

    stiffness: float  # the penalty on moving a link's sides, for each km; less ends better, but later
    smoothing: float  # the weight of new multipliers in the running mean that is priced
    round: int  # iterations between two bounds
    refit: float  # once this share of the free links is fixed, the smaller problem is laid out


class Level(NamedTuple):
    """One coarse problem on the way to the first bound of a large network."""

    clusters: int
    stiffness: float  # as in a gear
    rounds: int


class SplittingParams(NamedTuple):
    """The settings of the splitting method that finds the multipliers."""

    coarse: Gear = Gear(stiffness=0.2, smoothing=0.4, round=6, refit=0.4)
    fine: Gear = Gear(stiffness=0.06, smoothing=0.15, round=10, refit=0.3)
    fine_below_gap: float = 0.01
    levels: tuple[Level, ...] = (
        Level(64, 0.4, 6),
        Level(160, 0.2, 5),
        Level(400, 0.1, 5),
        Level(1000, 0.06, 6),
    )
    clustered_above: int = 700  # parts; a level also needs twice as many parts as it has clusters
    use_weight: float = 0.03  # the penalty on moving a link's use, beside that on its sides
    relaxation: float = 1.75
    flow_steps: int = 5  # in each iteration, for weights that are no product
    flow_pace: float = 0.85  # from 1 up, they can diverge
    near_product: float = 0.22  # weights that a product misses by less need no flows
    correct_every: int = 2  # iterations, after which what it misses is worked out again
    correction: float = 0.5  # the weight of that in its running mean
    toll_pace: float = 4.0  # the step of a capacity's multiplier
    fewest_at_root: int = 10  # rounds
    fewest_below: int = 3
    stall: float = 0.12  # two rounds that close less of the gap are the last


class BranchingParams(NamedTuple):
    """When a subproblem is divided in each way."""

    few_centres: int = 16  # with more, the limit is loose, and a tree would be met again under many of them
    wide_centre: float = 0.01  # of the limit: a centre's stretch that is worth cutting in two
    wanted: float = 0.4  # the share of recent trees that must hold a link for a path through it to count


class PrimalParams(NamedTuple):
    """How much annealing goes on beside a proof, and of what kind."""

    most_share: float = 0.25  # of the proof's work
    least_share: float = 0.04
    seldom_proven: int = 500  # nodes above which better trees are worth as much work as the bound
    wide_gap: float = 0.25  # beyond this gap they are too
    despair: int = 30  # until so many turns in a row find nothing
    many_demands: int = 5000  # that are no product: each move is then priced by all of them
    narrow_gap: float = 0.01  # within which such moves gain less than rounding the bound's trees does
    head_start: float = 3 * SLICE  # an easy proof is over by then
    pool_after: float = 50 * SLICE  # the work after which a small network also anneals against a pool
    restart_every: int = 8  # turns, though the bound has a tree to suggest
    repair_slices: int = 10  # of clause learning, for the last traps of a good tree


@dataclass(frozen=True, kw_only=True)
class ExactParams:
    """Tuning. It changes how long a proof takes, and never what is proven. Work is in rough nanoseconds."""

    heuristics: bool = True  # without them, the proof must find the spine itself
    search: SearchParams = USUAL
    primal: PrimalParams = PrimalParams()  # noqa: RUF009
    solo_work: float = SOLO  # done before other threads join in
    resistance: float = 50 * SLICE  # the work with no spine, after which obstructions are sought too
    blames_links: bool = False  # whether a proof that nothing fits is followed by a search for the links
    tiny_network: int = 16  # nodes up to which the restarts of annealing are enough for a best effort

    # Shares of the time.
    patience: float = 0.6  # that a large network waits for its first spine
    patience_with_floor: float = 0.05
    admissible_share: float = 0.6  # that a best-effort run spends while it has no admissible spine
    best_effort_bound_share: float = 0.25
    explaining_share: float = 0.3
    hopeful_share: float = 1.0  # after which a run that has no spine ends, so that a remedy can be sought
    relaxed_share: float = 0.1  # for the bound on the longest path of a very large network
    share_with_no_tree: float = 0.2  # for the bound of a large network, which can prune nothing then
    share_of_first_bound: float = 4.0  # for the bound of a large network, until it is near its best

    few_trees: int = 0  # up to which the trees of a network are listed, and not bounded
    splitting: SplittingParams = SplittingParams()  # noqa: RUF009
    branching: BranchingParams = BranchingParams()  # noqa: RUF009
    probe_above_gap: float = 0.12  # a larger root gap is the rules' doing, and clause learning prunes more
    open_bytes: float = 600e6  # of open subproblems; beyond this the search goes depth first, which adds few
    flow_bytes: float = 200e6  # above this, no link remembers its flow over the demands

    largest_for_cdcl: int = 700  # nodes; on more, checking one tree for clause learning takes too long
    largest_to_fit: int = 200  # the same, where capacities, latencies or a share must be kept
    cdcl_slice: int = SLICE  # the work of one call to clause learning
    split_centre_after: float = 20 * SLICE  # the work after which a stretch for the centre is cut in two
    finest_centre: float = 0.002  # of the limit: a stretch this short is not cut in two
    most_begun: int = 12  # solvers held in memory, beside one for each thread


def params_for(data: ProblemData) -> ExactParams:
    """Return the tuning for a problem's size.

    On a small network an iteration is cheap beside laying a problem out. On one that can still be proven,
    most of the work is below the root, where a softer gear that gives up sooner does better.
    """
    usual = SplittingParams()
    if data.node_count * len(data.graph.km) > CHEAP_ITERATION:
        if data.node_count > usual.clustered_above or data.must_fit or not data.is_product:
            return ExactParams()
        return ExactParams(splitting=usual._replace(fine=usual.fine._replace(stiffness=0.035), stall=0.3))
    coarse, fine = (gear._replace(refit=0.6) for gear in (usual.coarse, usual.fine))
    splitting = usual._replace(coarse=coarse, fine=fine, stall=0.5, relaxation=1.85)
    return ExactParams(splitting=splitting, few_trees=_FEW_TREES)


@dataclass(frozen=True)
class ProofContext:
    """One problem, with what is known of it so far."""

    data: ProblemData
    preprocessed: Preprocessed
    incumbent: Incumbent
    params: ExactParams
    counts: Counts
    pool: SharedPool | None = None  # the cuts that annealing has met under this protection
    refuter: Refuter | None = None
    hope: Deadline | None = None  # when to stop if there is still no admissible tree
