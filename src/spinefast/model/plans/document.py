"""A plan as plain data: format 1. A later release may add keys, and changes none."""

from spinefast.model.document import (
    Document,
    availabilities,
    envelope,
    link_record,
    spine_details,
)
from spinefast.model.factors import improves_record
from spinefast.model.plans.plan import UNHARDENED, Curve, Plan, Shortfall
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.wording import limit_warnings
from spinefast.model.spine import unprotected_count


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


def plan_document(plan: Plan, after: RouteMetrics | None, routes: bool) -> Document:
    """Return the plan in format 1. `after` must keep paths for `routes`."""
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
        "fixed_spine": plan.fixed_spine,
        **availabilities(after),
        "before": availabilities(metrics_before(plan, after)),
        "unprotected": None if plan.spine is None else unprotected_count(plan.spine),
        "seconds": plan.seconds,
        "interrupted": plan.interrupted,
        "missed_slas": [],
        **spine_details(plan.problem, after, routes),
        "spine": link_records(plan),
        "levels": level_records(plan),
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
            {**point, "spine": _brief_spine(each)}
            for point, each in zip(point_records(plan.curve), plan.curve.points, strict=True)
        ]
        document["curve_complete"] = plan.curve.complete
    warnings = dict.fromkeys([*plan.warnings, *([] if after is None else limit_warnings(after))])
    return envelope("plan", plan.problem, document, warnings, plan.options)


def link_records(plan: Plan) -> list[Document]:
    """Describe each link of the spine, with its level."""
    if plan.spine is None or plan.hardened is None:
        return []
    records = []
    for link, hardened in zip(plan.spine.links, plan.hardened.links, strict=True):
        factor, cost, name = plan.levels.get(link.id, UNHARDENED)
        record = link_record(hardened)
        after = record.pop("availability")
        record |= {"factor": factor, "cost": cost, "level": name} | improves_record(factor)
        records.append(record | {"availability": after, "availability_before": link.availability})
    return records


def level_records(plan: Plan) -> list[Document]:
    """List the levels that are bought."""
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
