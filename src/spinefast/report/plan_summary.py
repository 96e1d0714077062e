"""A plan in words, the same in the terminal, the page and the workbook."""

import math
from collections.abc import Iterator

from spinefast.model.notes import About, is_about
from spinefast.model.plans.document import today_source
from spinefast.model.plans.plan import Curve, Plan
from spinefast.model.route_metrics import RouteMetrics
from spinefast.report.summary import Row, problem_rows, served_rows
from spinefast.report.text import (
    availability,
    availability_in_full,
    count,
    km,
    money,
    percent,
)

SPINE_ONLY = "among plans that harden only the spine's links"
_TODAY = {
    "start": "the spine that was given as the start",
    "spine": "the spine that was given to harden",
    "solve": "the spine that spinefast solve chooses",
}
_NO_PLAN = {"infeasible": "infeasible: proven that no plan exists", "unknown": "unknown: no plan was found"}


def plan_headline(plan: Plan) -> str:
    """Return one line that names the network, the status and the cost."""
    if plan.cost is None:
        found = _NO_PLAN[plan.status]
    elif plan.goal == "curve" and plan.curve is not None:
        proof = "proven complete" if plan.curve.complete else "not proven complete"
        found = f"a curve of {count(len(plan.curve.points), 'plan')}, {proof}"
    else:
        found = f"{plan.status} plan, {purchase_size(plan)} for {money(plan.cost)}"
    found += ", on the given spine" if plan.fixed_spine else ""
    found += f", {SPINE_ONLY}" if plan.spine is None and is_spine_only(plan) else ""
    return f"{plan.problem.network.name}: {found}"


def is_spine_only(plan: Plan) -> bool:
    """Say whether levels off the spine, which were not for sale, could have helped."""
    no_tree = plan.spine is None and any(is_about(warning, About.NO_SPINE) for warning in plan.warnings)
    return plan.counts_backups and not plan.any_link and not no_tree


def purchase_size(plan: Plan) -> str:
    """Return "hardening 3 links", with the number that are built."""
    hardened, built = (count(len(links), "link") for links in (plan.levels, plan.built))
    if not plan.built:
        return f"hardening {hardened}"
    return f"hardening {hardened} and building {built}" if plan.levels else f"building {built}"


def today_words(plan: Plan) -> str:
    """Say which spine a plan is compared with."""
    return f"{_TODAY[today_source(plan)]}, with nothing bought"


def sla_share(plan: Plan) -> str:
    """Say how much of the weight meets its SLAs. It is not rounded up to all."""
    met = math.floor(1000 * (1 - (plan.loss or 0.0)) + 1e-9) / 10
    return f"{met:g}% of the weight"


def plan_summary(plan: Plan, after: RouteMetrics | None) -> list[Row]:
    """Return the rows under the headline."""
    rows = list(_curve_rows(plan.curve) if plan.curve and plan.goal == "curve" else _cost_rows(plan))
    if plan.spine is not None and is_spine_only(plan):
        rows.append(("Searched", SPINE_ONLY))
    if after is not None:
        rows += served_rows(after)
    if plan.out_of_reach:
        demands = {(miss.source, miss.target) for miss in plan.out_of_reach}
        rows.append(("Out of reach", f"the target of {count(len(demands), 'demand')}"))
    elif plan.spine is not None and plan.options.get("best_effort") and plan.goal == "cost":
        rows.append(("Out of reach", "none: every demand can get its target"))
    if plan.spine is not None:
        links = plan.spine.links
        hardened_km = sum(link.length_km for link in links if link.id in plan.levels)
        size = f"{count(len(links), 'link')}, {km(sum(link.length_km for link in links))} km"
        rows.append(("Spine", f"{size}, of which {km(hardened_km)} km hardened"))
    if plan.spine is not None and plan.today is not None:
        rows.append(("Today", today_words(plan)))
    time = f"{plan.seconds:.2f} s" + (", interrupted" if plan.interrupted else "")
    return [*rows, ("Time", time), *problem_rows(plan.problem)]


def _cost_rows(plan: Plan) -> Iterator[Row]:
    if plan.cost is None:
        return
    proof = "" if plan.gap is None else f", gap {percent(plan.gap)}"
    if plan.goal == "cost":
        yield "Cost", money(plan.cost) + ("" if plan.bound is None else f", bound {money(plan.bound)}{proof}")
    else:
        yield (
            "Cost",
            money(plan.cost) + ("" if plan.budget is None else f" of a budget of {money(plan.budget)}"),
        )
        if plan.for_slas:
            yield "SLAs met", sla_share(plan)
            if plan.bound is not None:
                yield "Bound", f"every plan misses at least {percent(plan.bound)} of the weight{proof}"
            return
        bought = "Least with backup" if plan.with_backup else "Least availability"
        yield bought, availability_in_full(plan.least_availability or 0.0)
        if plan.bound is not None:
            yield "Bound", f"no plan gives more than {availability(math.exp(-plan.bound))}{proof}"


def _curve_rows(curve: Curve) -> Iterator[Row]:
    for label, point in (("From", curve.points[0]), ("To", curve.points[-1])):
        bought = (
            f"the SLAs of {sla_share(point)}"
            if curve.for_slas
            else availability_in_full(point.least_availability or 0.0)
        )
        yield label, f"{bought} for {money(point.cost or 0.0)}"
