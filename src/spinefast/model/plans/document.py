"""A plan as plain data: format 1. A later release may add keys, and changes none."""

from spinefast.model.document import (
    Document,
    availabilities,
    backup_details,
    envelope,
    link_record,
    spine_details,
)
from spinefast.model.factors import improves_record
from spinefast.model.plans.candidates import built_record
from spinefast.model.plans.plan import UNHARDENED, Curve, Plan, Shortfall
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.wording import limit_warnings
from spinefast.model.spine import chosen_backups, spine_layout, unprotected_count


def plan_metrics(plan: Plan, *, paths: bool = False) -> RouteMetrics | None:
    """Return what the demands get after hardening. Pairs are routed however many, where they were the aim."""
    if plan.hardened is None:
        return None
    return RouteMetrics(plan.hardened, paths=paths, pairs=True if plan.counts_backups else None)


def metrics_before(plan: Plan, after: RouteMetrics | None) -> RouteMetrics | None:
    """Return what the demands get before hardening, with the same figures as after it."""
    if after is None or plan.spine is None or not plan.levels:
        return after
    return RouteMetrics(plan.spine, pairs=after.pairs is not None)


def metrics_today(plan: Plan, after: RouteMetrics | None) -> RouteMetrics | None:
    """Return what the demands get on today's spine, with the same figures as after hardening."""
    if plan.today is None or plan.spine is None or after is None:
        return None if plan.today is None else RouteMetrics(plan.today)
    if _is_today(plan) and not plan.levels:
        return after
    return RouteMetrics(plan.today, pairs=after.pairs is not None)


def _is_today(plan: Plan) -> bool:
    """Say whether a plan's spine is today's, with the same backups if those are chosen."""
    if plan.built or plan.today is None or plan.spine is None or plan.today.links != plan.spine.links:
        return False
    return chosen_backups(plan.today) == chosen_backups(plan.spine)


def plan_document(plan: Plan, after: RouteMetrics | None, routes: bool) -> Document:
    """Return the plan in format 1. `after` must keep paths for `routes`."""
    today = metrics_today(plan, after)
    same = plan.levels and _is_today(plan)
    document = {
        "status": plan.status,
        "goal": plan.goal,
        "cost": plan.cost,
        "loss": plan.loss,
        "bound": plan.bound,
        "gap": plan.gap,
        "uniform_cost": plan.uniform_cost,
        "budget": plan.budget,
        "with_backup": plan.with_backup,
        "for_slas": plan.for_slas,
        "any_link": plan.any_link,
        "fixed_spine": plan.fixed_spine,
        **availabilities(after),
        "before": availabilities(today if same else metrics_before(plan, after)),
        "today": None if today is None else _today_record(plan, today),
        "unprotected": None if plan.spine is None else unprotected_count(plan.spine),
        "seconds": plan.seconds,
        "interrupted": plan.interrupted,
        "missed_slas": [],
        **spine_details(plan.problem if plan.spine is None else plan.spine.problem, after, routes),
        "spine": link_records(plan),
        **purchases(plan),
        "out_of_reach": [shortfall_record(shortfall) for shortfall in plan.out_of_reach],
    }
    if after is None:
        document["missed_slas"] = [
            {"source": miss.source, "target": miss.target, "sla": miss.wanted, "pair_availability": miss.best}
            for miss in plan.out_of_reach
            if miss.rule == "sla"
        ]
    if plan.curve is not None:
        document["curve"] = [
            {**point, "spine": _brief_spine(each), **purchases(each), **_backups(each)}
            for point, each in zip(point_records(plan.curve), plan.curve.points, strict=True)
        ]
        document["curve_complete"] = plan.curve.complete
    warnings = dict.fromkeys([*plan.warnings, *([] if after is None else limit_warnings(after))])
    return envelope("plan", plan.problem, document, warnings, plan.options)


def today_source(plan: Plan) -> str:
    """Say where today's spine is from: "start", "spine" or "solve"."""
    return "start" if plan.options.get("start") else "spine" if plan.fixed_spine else "solve"


def _today_record(plan: Plan, today: RouteMetrics) -> Document:
    links = [link.id for link in today.spine.links]
    return {
        **availabilities(today),
        "from": today_source(plan),
        "spine": links,
        **backup_details(today.spine),
    }


def _backups(plan: Plan) -> Document:
    return {} if plan.spine is None else backup_details(plan.spine)


def link_records(plan: Plan, off_spine: bool = False) -> list[Document]:
    """Describe each link of the spine, with its level; or each link `off_spine` that is hardened."""
    if plan.spine is None or plan.hardened is None:
        return []
    records, chosen = [], spine_layout(plan.spine).chosen.tolist()
    sides = (spine.problem.network.links for spine in (plan.spine, plan.hardened))
    for link, hardened, in_spine in zip(*sides, chosen, strict=True):
        if not (link.id in plan.levels and not in_spine if off_spine else in_spine):
            continue
        factor, cost, name = plan.levels.get(link.id, UNHARDENED)
        record = link_record(hardened)
        after = record.pop("availability")
        record |= {"factor": factor, "cost": cost, "level": name} | improves_record(factor)
        records.append(record | {"availability": after, "availability_before": link.availability})
    return records


def purchases(plan: Plan) -> Document:
    """List all that a plan buys. The costs add up to its own."""
    links = () if plan.spine is None or not plan.built else plan.spine.problem.network.links
    built = [built_record(link, plan.built[link.id]) for link in links if link.id in plan.built]
    return {"levels": _level_records(plan), "built": built}


def _level_records(plan: Plan) -> list[Document]:
    return [
        {"link": link, "factor": factor, "cost": cost, "level": name} | improves_record(factor)
        for link, (factor, cost, name) in plan.levels.items()
    ]


def shortfall_record(shortfall: Shortfall) -> Document:
    """Describe a demand whose target is out of reach."""
    cause = shortfall.cause and dict(zip(("kind", "name"), shortfall.cause, strict=True))
    return {**shortfall._asdict(), "cause": cause}


def point_records(curve: Curve) -> list[Document]:
    """Give the figures of each point of a curve."""
    return [
        {
            "cost": point.cost,
            "mean_availability": point.mean_availability,
            "min_availability": point.min_availability,
            **(
                {"min_pair_availability": point.least_availability} if curve.with_backup else {}
            ),  # its low end
            **({"loss": point.loss} if curve.for_slas else {}),
            "status": point.status,
            "bound": point.bound,
            "gap": point.gap,
        }
        for point in curve.points
    ]


def _brief_spine(plan: Plan) -> list[Document]:
    assert plan.spine is not None
    levels = ((link.id, plan.levels.get(link.id, UNHARDENED)) for link in plan.spine.links)
    return [
        {"link": link, "factor": factor, "cost": cost}
        | ({"level": name} if name else {})
        | improves_record(factor)
        for link, (factor, cost, name) in levels
    ]
