"""A result in words, the same in the terminal, the page and the notebook."""

from collections.abc import Iterator, Mapping, Sequence

from spinefast.formats.results.front_files import FrontLike
from spinefast.model.demands import GravityDemands, ListedDemands
from spinefast.model.failures.exemptions import exemptions
from spinefast.model.failures.impact import Impact, named_failures
from spinefast.model.failures.wording import failure_model, unused_input
from spinefast.model.fit import SHARE_ROUNDING
from spinefast.model.layout import layout_of
from spinefast.model.network import Link, Network
from spinefast.model.pins import link_name as link_name
from spinefast.model.plans.plan import Level
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.result import CHECKED, Result
from spinefast.model.route_metrics import RouteMetrics
from spinefast.model.routing.wording import AVOIDED, WHEN, service_noun
from spinefast.model.spine import Spine, levels_of, unprotected_count
from spinefast.model.start import Start
from spinefast.report.blame_summary import blame_rows
from spinefast.report.service_summary import Row as Row
from spinefast.report.service_summary import baseline_rows, counted, on_request, service_summary
from spinefast.report.text import (
    availability,
    availability_in_full,
    availability_range,
    count,
    km,
    ms,
    percent,
    rounded_down,
    target,
)

_MOST_NAMES = 40
_LOSSES = {"mean": "Mean loss", "worst": "Largest loss", "pair": "Mean unavailability"}
_NO_SPINE = {
    "infeasible": "infeasible: proven that no spine exists",
    "unknown": "unknown: no spine was found",
}


def headline(result: Result) -> str:
    """Return one line that names the network and the status."""
    found = _NO_SPINE.get(result.status) or f"{result.status} spine for objective {result.objective}"
    return f"{result.problem.network.name}: {found}"


def verdict(metrics: RouteMetrics) -> str:
    """Return one line that says whether a given spine keeps the rules, and whether it misses an SLA."""
    spine, missed = metrics.spine, metrics.missed_slas
    slas = f", {'but' if spine.admissible else 'and'} misses {count(len(missed), 'SLA')}" if missed else ""
    return f"{spine.problem.network.name}: {_admissibility(metrics)}{slas}"


def front_headline(front: FrontLike) -> str:
    """Return one line that says how many points there are, and whether they are all."""
    proof = "proven complete" if front.complete else "not proven complete"
    found = _NO_SPINE.get(front.status) or f"a front of {count(len(front.points), 'point')}, {proof}"
    return f"{front.problem.network.name}: {found}"


def summary(result: Result, metrics: RouteMetrics | None) -> list[Row]:
    """Return the rows under the headline."""
    spine = [] if metrics is None else spine_rows(metrics)
    proof = () if result.status == CHECKED else _proof_rows(result)
    return [
        *spine,
        *_obstruction_rows(result),
        *blame_rows(result, some_of),
        *proof,
        *problem_rows(result.problem),
    ]


def problem_rows(problem: Problem) -> Iterator[Row]:
    """Describe the network, the rules, what is exempt from them, and what the figures assume."""
    network = problem.network
    kind = " (gravity)" if isinstance(problem.demands, GravityDemands) else ""
    demands = counted(problem) + (" (every pair)" if problem.demands is None else kind)
    yield "Network", f"{count(len(network.nodes), 'node')}, {count(len(network.links), 'link')}, {demands}"
    if isinstance(problem.demands, ListedDemands):
        rows = len(problem.demands.rows)
        if rows > problem_layout(problem).service_count:
            alike = "ends and id" if service_noun(problem) == "service" else "ends"
            yield "Merged", f"{rows:,} rows make {counted(problem)}: those with the same {alike} add up"
            if problem_layout(problem).services.one_way:
                yield "Traffic matrix", "some pairs are listed both ways, so each row is one-way"
    yield "Rules", "; ".join(_rules(problem))
    for label, ids in (("Kept", problem.keep), ("Avoided", problem.avoid)):
        if ids:
            yield (
                label,
                some_of([link_name(network.links[layout_of(network).link_index[name]]) for name in ids]),
            )
    yield from exempt_rows(problem)
    yield "Failure model", failure_model(network)
    yield from (("Unused", line) for line in unused_input(problem))


def _rules(problem: Problem) -> Iterator[str]:
    if problem.protection == "none":
        yield "no backup is required"
    else:
        yield f"a backup shares no {AVOIDED[problem.protection]} with its working path"
    if problem.min_availability is not None:
        yield f"working paths are up at least {target(problem.min_availability)} of the time"
    if problem.sla is not None:
        yield f"SLA {target(problem.sla)}"
    if problem.max_latency is not None:
        yield f"max latency {ms(problem.max_latency)} ms"
    if problem.fit:
        fitted = [what if what == "latency" else f"{what} load" for what in problem.fit]
        yield f"{' and '.join(fitted)} must fit"
    if problem.off_spine is not None:
        yield f"at most {percent(problem.off_spine)} off the spine"


def exempt_rows(problem: Problem) -> Iterator[Row]:
    """Name what no route of some demand can avoid."""
    exempt = exemptions(problem)
    if exempt.bridges:
        yield "Exempt bridges", some_of([link_name(link) for link in exempt.bridges])
    if exempt.nodes:
        yield "Exempt nodes", some_of(exempt.nodes)
    if exempt.groups:
        yield "Exempt risk groups", some_of(exempt.groups)


def assumption_rows(network: Network, problem: Problem | None) -> list[Row]:
    """Give the rules if there are any, the failure model, and what was assumed in reading the input."""
    if problem is None:
        rows = [("Failure model", failure_model(network)), *(("Unused", line) for line in network.unused)]
    else:
        rows = list(problem_rows(problem))
    return [*rows, ("As read", " ".join(network.assumptions))] if network.assumptions else rows


def level_rows(levels: Mapping[str, Level]) -> Iterator[Row]:
    """Say that the figures are those of a plan, if they are."""
    if factors := [level.factor for level in levels.values()]:
        span = " to ".join(f"{factor:.4g}" for factor in sorted({min(factors), max(factors)}))
        yield "Plan", f"judged with {count(len(factors), 'link')} hardened, down {span} times less"


def spine_rows(metrics: RouteMetrics) -> Iterator[Row]:
    """Describe what the demands get."""
    spine = metrics.spine
    yield from availability_rows(metrics)
    yield "Worst demand", f"{spine.worst_demand.source} to {spine.worst_demand.target}"
    yield from served_rows(metrics)
    yield "Spine", f"{count(len(spine.links), 'link')}, {km(spine.length_km)} km"
    if spine.broken_pins:
        yield "Broken pins", some_of([_broken_pin(spine, link) for link in spine.broken_pins])


def served_rows(metrics: RouteMetrics) -> Iterator[Row]:
    """Give what results and plans share: SLAs, cover, loads, latency, and the figures without a spine."""
    spine = metrics.spine
    yield from service_summary(metrics)
    if unprotected := unprotected_count(spine):
        yield "Unprotected", count(unprotected, "demand")
    if spine.problem.off_spine is not None:
        share = f"{count(len(spine.off_spine), 'demand')}, {percent(spine.off_spine_share)} of the weight"
        yield "Off the spine", share if spine.off_spine else "none"
    if metrics.pairs is None:
        yield on_request("Pair availability", spine.problem, "mean_pair_availability")
    elif not metrics.gives_details:
        yield on_request("Without a spine", spine.problem, "without_spine")
    else:
        yield from baseline_rows(metrics, metrics.without_spine, hardened=bool(levels_of(spine).factors))


def broken_rules(metrics: RouteMetrics) -> Iterator[str]:
    """Name each rule that a spine breaks, in words that follow "it"."""
    spine, problem = metrics.spine, metrics.problem
    if problem.off_spine is None and (unprotected := unprotected_count(spine)):
        yield f"leaves {count(unprotected, 'demand')} unprotected"
    if not spine.meets_floor:
        yield f"falls below the floor of {problem.min_availability}"
    if spine.broken_pins:
        yield f"breaks {count(len(spine.broken_pins), 'pin')}"
    if problem.off_spine is not None and spine.off_spine_share > problem.off_spine * (1 + SHARE_ROUNDING):
        share, allowed = percent(spine.off_spine_share), percent(problem.off_spine)
        yield f"leaves {share} of the weight off the spine where {allowed} may be"
    load = problem_layout(problem).fitted_load
    if load is not None and (over := int((metrics.loads_for(load).excess(load) > 0).sum())):
        yield f"overloads {count(over, 'link')} {WHEN[load]}"
    if "latency" in problem.fit and len(metrics.too_slow):
        yield f"is too slow for {counted(problem, len(metrics.too_slow))}"


def impact_headline(impact: Impact) -> str:
    """Return one line that says what failed and what followed, or what a ranking holds."""
    problem = impact.spine.problem
    if impact.elements:
        ranked = count(len(impact.elements), "element")
        return f"{problem.network.name}: {ranked}, by the downtime that each causes"
    down = some_of([*map(str, impact.near), *(f"{kind} {name}" for kind, name in named_failures(impact))])
    return (
        f"{problem.network.name}: with {down} down, {impact.switched:,} switched and {impact.lost:,} lost "
        f"of {counted(problem)}"
    )


def some_of(names: Sequence[str]) -> str:
    """List names, and cut a long list short."""
    more = f" and {len(names) - _MOST_NAMES:,} more, all in the JSON" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more


def availability_rows(metrics: RouteMetrics) -> Iterator[Row]:
    """Give the mean and the minimum, without and with backup."""
    yield "Mean availability", availability_in_full(metrics.spine.mean_availability)
    yield "Minimum availability", availability_in_full(metrics.spine.min_availability)
    if metrics.pairs is not None:
        yield "Mean with backup", availability_range(metrics.pairs.mean_low, metrics.pairs.mean)
        yield "Minimum with backup", availability_range(metrics.pairs.least_low, metrics.pairs.least)


def _admissibility(metrics: RouteMetrics) -> str:
    if metrics.spine.admissible:
        return "the spine is admissible"
    return f"the spine is not admissible: it {' and '.join(broken_rules(metrics))}"


def _broken_pin(spine: Spine, link: Link) -> str:
    return f"{'lacks the kept' if link.id in spine.problem.keep else 'uses the avoided'} {link_name(link)}"


def _obstruction_rows(result: Result) -> Iterator[Row]:
    for place, nodes in enumerate(result.obstructions, 1):
        label = "Obstruction" + (f" {place}" if len(result.obstructions) > 1 else "")
        yield label, f"no spine protects all the demands among {count(len(nodes), 'node')}: {some_of(nodes)}"
    if result.new_links:
        links = [f"{link.source} to {link.target} ({km(link.length_km)} km)" for link in result.new_links]
        yield "New links", f"a spine exists after adding {some_of(links)}"


def start_words(start: Start, loss: float | None) -> str:
    """Say whether the spine that a run began from was kept, and what changed."""
    if start.kept and not start.mended:
        return "kept, with no link changed"
    fate = "kept once mended" if start.kept else "not kept"
    if not start.kept and start.loss and loss is not None and loss < start.loss:
        fate += f", for {percent(1 - loss / start.loss)} less loss"
    changes = [
        f"{verb} {some_of(ids)}"
        for verb, ids in (("added", start.links_added), ("dropped", start.links_dropped))
        if ids
    ]
    changes += [f"{start.links_gone:,} no longer in the network"] if start.links_gone else []
    return "; ".join([f"{fate}: {count(start.links_changed, 'link')} changed", *changes])


def _proof_rows(result: Result) -> Iterator[Row]:
    figures = [] if result.loss is None else [f"{result.loss:.7e}"]
    if result.bound is not None:
        figures.append(f"bound {result.bound:.7e}")
    if result.gap is not None:
        figures.append(f"gap {percent(result.gap)}")
    if figures:
        proof = ", no bound proven" if result.bound is None else ""
        yield _LOSSES[result.objective], ", ".join(figures) + proof
    if result.start is not None and result.spine is not None:
        yield "Start", start_words(result.start, result.loss)
    if result.ties_proven is not None:
        yield "Ties", f"the mean is {'' if result.ties_proven else 'not '}proven best among equals"
    if result.best_floor is not None:
        yield "Best floor", availability(rounded_down(result.best_floor))
    if result.enumeration is not None:
        trees, discarded = result.enumeration
        yield (
            "Trees",
            f"{discarded:,} of {trees:,} discarded" + (f" ({discarded / trees:.2%})" if trees else ""),
        )
    yield (
        "Method",
        f"{result.method}, {result.seconds:.2f} s" + (", interrupted" if result.interrupted else ""),
    )
