"""The entry to hardening: which links to upgrade, how far, and at what cost."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

from spinefast.errors import InputError, number
from spinefast.formats.candidates import read_candidates
from spinefast.formats.records import counted
from spinefast.formats.tabular.frames import is_frame
from spinefast.formats.tabular.unused import without_sheet
from spinefast.formats.upgrades import read_upgrades
from spinefast.keywords import worded
from spinefast.model.factors import improves_record
from spinefast.model.failures.slas import has_slas
from spinefast.model.network import Link, Network
from spinefast.model.pins import link_name
from spinefast.model.plans.candidates import Candidate, built_record, checked_candidates, with_links
from spinefast.model.plans.document import plan_metrics
from spinefast.model.plans.levels import (
    DEFAULT_LEVELS,
    Offers,
    PriceList,
    price_list,
    priced_offers,
    quoted_offers,
)
from spinefast.model.plans.plan import Plan
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.fitting import require_room
from spinefast.model.spine import Spine, chosen_backups
from spinefast.runtime.clock import Callback, Clock, Deadline
from spinefast.runtime.options import solve_options
from spinefast.solvers.hardening.building import plan_with_candidates
from spinefast.solvers.hardening.contest import HardeningParams
from spinefast.solvers.hardening.layout import tree_of
from spinefast.solvers.hardening.planner import find_plan
from spinefast.solvers.hardening.starts import Question
from spinefast.solvers.hardening.targets import slas_bind
from spinefast.solvers.hardening.trade_off import LONGEST, SHARE, trade_off_of
from spinefast.studies.sources import Source, problem_of
from spinefast.studies.starts import Earlier, saved_spine_in

Upgrades = str | os.PathLike[str] | Iterable[Sequence[Any]]


def harden(
    problem: Source,
    *,
    budget: float | None = None,
    curve: bool = False,
    with_backup: bool = False,
    for_slas: bool = False,
    any_link: bool = False,
    candidates: Upgrades | None = None,
    start: Earlier | None = None,
    trade_off: bool = False,
    spine: Spine | Iterable[Link | str] | None = None,
    levels: PriceList | None = None,
    upgrades: Upgrades | None = None,
    best_effort: bool = False,
    time_limit: float | None = 60.0,
    gap: float = 1e-7,
    seed: int = 0,
    workers: int | None = None,
    callback: Callback | None = None,
) -> Plan:
    """Choose a spine and how far to harden each of its links. At the time limit, the best so far is returned.

    Args:
        problem: What to design for. With no `budget`, the plan is the cheapest that meets its floor and SLAs.
        budget: The most to spend, for the best least availability. The problem's floor and `sla` still hold.
        curve: Also give `plan.curve`, the least availability against cost. It needs no target.
        with_backup: Let `budget` and `curve` count each demand with its backup, not its working path alone.
        for_slas: Let `budget` and `curve` count the weight of the services that meet their SLAs.
        any_link: Let links off the spine be hardened too.
        candidates: Links that can be built: a table's path, a DataFrame, or rows of (`Link`, cost).
        start: The spine of today, as for `solve`. The plan is compared with it, and keeps it if that costs no
            more, or is within `gap` of the bound.
        trade_off: Also give `plan.trade_off`, the curve for the plan's page, in 15% of the time or 8 s.
        spine: The tree to harden, or its links or their ids. By default it is chosen with the levels.
        levels: Each factor with its price, as a mapping, as pairs, or as "2:1,4:2,8:3,16:4", the default. A
            level divides a link's own unavailability, and costs its price times the link's `hardening_cost`,
            or times its km where no link has one.
        upgrades: Quotes instead of `levels`: a table's path, a DataFrame, or rows of (link, factor, cost) and
            perhaps a name and what it improves, "cuts" or "repair". A link with no quote cannot be hardened.
        best_effort: Where some demands cannot get their target or a backup, serve the others.
        time_limit: Seconds, not counting compilation; None for no limit.
        gap: The share of the cost, or with a budget of the loss, that may stay open in an "optimal" plan.
        seed: For the random choices of the search.
        workers: Threads; by default, one for each core.
        callback: Is given a `Progress` now and then. Its `loss` is the cost, or with a budget the loss.

    Raises:
        InputError: An argument cannot be used, or nothing is asked for: no floor, SLA, budget or curve.
    """
    problem = problem_of(problem)
    if problem_layout(problem).chooses_backups:
        require_room(problem)
    options = solve_options(
        time_limit=time_limit, gap=gap, seed=seed, workers=workers, best_effort=best_effort, callback=callback
    )
    budget = None if budget is None else number("the budget", budget)
    goal = _goal(problem, budget, bool(curve), bool(with_backup), bool(for_slas))
    if levels is not None and upgrades is not None:
        raise InputError("--levels and --upgrades both say what can be bought; give one of them")
    if isinstance(candidates, str | os.PathLike) or is_frame(candidates):
        candidates, sheet = read_candidates(candidates, problem.network)
        problem = _having_used(problem, sheet)
    buildable = () if candidates is None else checked_candidates(problem.network, candidates)
    network = with_links(problem, [link for link, _ in buildable]).network
    if isinstance(upgrades, str | os.PathLike) or is_frame(upgrades):
        upgrades, sheet = read_upgrades(upgrades, network)
        problem = _having_used(problem, sheet)
    offers, on_offer = _offers(network, levels, upgrades)
    question = Question(
        offers=offers,
        options=options,
        params=HardeningParams(),
        fixed=None if spine is None else tree_of(_given_spine(problem, spine)),
        backups=chosen_backups(spine) if isinstance(spine, Spine) else None,
        start=None if start is None else saved_spine_in(problem.network, start),
        curve=bool(curve),
    )
    taken = {name: getattr(options, name) for name in ("gap", "seed", "workers", "best_effort")}
    blank = Plan(
        problem=problem,
        goal=goal,
        status="unknown",
        spine=None,
        budget=budget,
        with_backup=bool(with_backup),
        for_slas=bool(for_slas),
        any_link=bool(any_link),
        fixed_spine=spine is not None,
        warnings=(*problem.network.warnings, *(() if upgrades is not None else _unpriced(network, offers))),
        options={
            "time_limit": options.time_limit if options.time_limit < math.inf else None,
            **taken,
            **on_offer,
            **({} if start is None else {"start": True}),
            **({"candidates": [built_record(*each) for each in buildable]} if buildable else {}),
        },
    )
    clock = Clock(options.callback)
    with clock.running():
        deadline = Deadline(clock, options.time_limit)
        plan = _answer(blank, question, buildable, bool(trade_off and not curve), deadline)
        warnings = (*plan.warnings, *_warnings_after(plan))
        return replace(plan, warnings=warnings, seconds=clock.seconds(), interrupted=clock.interrupted)


def _answer(
    blank: Plan, question: Question, candidates: Sequence[Candidate], trade_off: bool, whole: Deadline
) -> Plan:
    deadline = whole
    if trade_off:
        deadline = whole.part(whole.remaining() - min(LONGEST, SHARE * whole.remaining()))
    if candidates:
        plan = plan_with_candidates(blank, question, candidates, deadline)
    else:
        plan = find_plan(blank, question, deadline)
    if not trade_off or plan.spine is None or whole.expired():
        return plan
    present = [True] * len(blank.problem.network.links) + [link.id in plan.built for link, _ in candidates]
    question = replace(question, offers=tuple(compress(question.offers, present)))
    return replace(plan, trade_off=trade_off_of(plan, question, whole))


def _warnings_after(plan: Plan) -> list[str]:
    after = plan_metrics(plan)
    if after is None:
        return []
    ignored = plan.goal == "budget" and not (plan.for_slas or slas_bind(plan))
    if not (ignored and has_slas(plan.problem) and after.missed_slas):
        return after.warnings
    words = (
        f"the plan misses {counted(len(after.missed_slas), 'SLA')}, as the budget went to the least "
        "availability; --for-slas spends it on the SLAs"
    )
    return [*after.warnings, worded(words)]


def _having_used(problem: Problem, sheet: str) -> Problem:
    """Return the problem without the note that a sheet of its workbook went unused."""
    unused = tuple(without_sheet(problem.network.unused, sheet))
    if unused == problem.network.unused:
        return problem
    return replace(problem, network=replace(problem.network, unused=unused))


def _goal(problem: Problem, budget: float | None, curve: bool, with_backup: bool, for_slas: bool) -> str:
    if with_backup and budget is None and not curve:
        raise InputError(
            "--with-backup applies to --budget and --curve only; an SLA always counts the backup"
        )
    if for_slas and budget is None and not curve:
        raise InputError("--for-slas applies to --budget and --curve only; without them every SLA is met")
    if for_slas and with_backup:
        raise InputError("--for-slas and --with-backup both say what to count; give one of them")
    if for_slas and not has_slas(problem):
        raise InputError("--for-slas has no SLA to count; give --sla A, or demands with a column sla")
    if budget is not None:
        return "budget"
    if curve and problem.min_availability is None and (problem.sla is None or for_slas):
        return "curve"
    if problem.min_availability is None and not has_slas(problem):
        raise InputError(
            "there is nothing to harden for; give --sla A, --min-availability A, --budget COST or --curve"
        )
    return "cost"


def _offers(
    network: Network, levels: PriceList | None, upgrades: Upgrades | None
) -> tuple[Offers, dict[str, Any]]:
    """Return what is on offer for each link, and the same as a plan's options hold it."""
    if upgrades is None:
        prices = price_list(DEFAULT_LEVELS if levels is None else levels)
        return priced_offers(network, prices), {"levels": [list(level) for level in prices]}
    if isinstance(upgrades, os.PathLike) or not isinstance(upgrades, Iterable):
        raise InputError(
            f"--upgrades takes a table's path, or rows of (link, factor, cost), not {upgrades!r:.60}"
        )
    offers = quoted_offers(network, upgrades)
    quotes = [
        [link.id, *level, *improves_record(level.factor).values()]
        for link, each in zip(network.links, offers, strict=True)
        for level in each
    ]
    return offers, {"upgrades": quotes}


def _unpriced(network: Network, offers: Offers) -> list[str]:
    """Say which links a column of hardening costs leaves out: their km would not be money."""
    names = [link.id for link, each in zip(network.links, offers, strict=True) if not each]
    more = f" and {len(names) - 5:,} more" if len(names) > 5 else ""
    return [f"links with no hardening cost cannot be hardened: {', '.join(names[:5])}{more}"] if names else []


def _given_spine(problem: Problem, spine: Spine | Iterable[Link | str]) -> Spine:
    given = Spine(problem, spine.links if isinstance(spine, Spine) else spine)
    for link in given.broken_pins:
        fault = "lacks the kept" if link.id in problem.keep else "has the avoided"
        raise InputError(
            f"the given spine {fault} link {link_name(link)}; drop that pin, or leave out --spine"
        )
    return given
