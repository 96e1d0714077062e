"""The tables of a plan: its levels, the demands out of its reach, and its curve."""

from urllib.parse import quote

from spinefast.model.availability import downtime_minutes
from spinefast.model.document import Document, link_record
from spinefast.model.layout import layout_of
from spinefast.model.network import Network
from spinefast.model.plans.document import link_records, point_records
from spinefast.model.plans.plan import UNHARDENED, Curve, Plan, Shortfall
from spinefast.model.plans.promises import missing_sla
from spinefast.report import tables as t
from spinefast.report.contents.spine_tables import LINK
from spinefast.report.plan_summary import sla_share
from spinefast.report.sites import between, element_name
from spinefast.report.tables import CSV, FILES, PAGE, PEOPLE, SHEET, TERMINAL, Column, Listing, Medium, Table
from spinefast.report.text import level_name, money, printable, rounded_down, target

_CURVE_ROWS = 30  # in the terminal
_RULES = {"sla": "SLA", "floor": "floor"}

LEVELS = Table(
    "levels",
    "Links to harden",
    (
        *LINK,
        Column("hardening", t.LEVEL, "Level", only=PEOPLE),
        Column("factor", only=CSV),
        Column("cost", t.MONEY),
        *(Column(key, only=CSV) for key in ("level", "availability", "availability_before")),
        Column("improves", value=lambda row: row.get("improves"), only=CSV, optional=True),
        Column("spine", only=CSV, optional=True),
        Column("where", only=PEOPLE, optional=True),
    ),
    only=PEOPLE | CSV,
)
AGAINST_TODAY = Table(
    "upgrade",
    "Today and with the plan",
    (Column("figure"), Column("before", title="Today"), Column("after", title="With the plan")),
    only=PEOPLE,
)
BUILT = Table("built", "Links to build", (*LINK, Column("cost", t.MONEY)))
CURVE_ON_PAGE = Table(
    "curve-points",
    "What each budget buys",
    (
        Column("cost", t.MONEY),
        Column("slas_met", t.TEXT, "SLAs met", optional=True),
        Column("slas_missed", t.COUNT, "SLAs missed", optional=True),
        Column("minutes", t.MINUTES, "Worst demand, minutes a year", optional=True),
        Column("links", t.COUNT, "Links"),
        Column("on", title="Spine", optional=True),
        Column("note", optional=True),
    ),
    only=PAGE,
    note="Choose a row to see its links on the map.",
)
OUT_OF_REACH = Table(
    "out-of-reach",
    "Out of reach",
    (
        *t.ends("Demand"),
        Column("wants", value=lambda miss: f"{_RULES[miss['rule']]} {target(miss['wanted'])}", only=PEOPLE),
        Column("rule", only=SHEET),
        Column("wanted", t.AVAILABILITY, only=SHEET),
        Column("best", t.AVAILABILITY, only=SHEET),
        Column("best_found", t.AVAILABILITY, value=lambda miss: rounded_down(miss["best"]), only=TERMINAL),
        Column("allowed", t.MINUTES, "Minutes allowed", lambda miss: downtime_minutes(miss["wanted"]), PAGE),
        Column("least", t.MINUTES, "Fewest found", lambda miss: downtime_minutes(miss["best"]), PAGE),
        Column("proven", only=SHEET),
        Column("cause", t.Kind(in_files=" ".join), only=SHEET),
        Column("why"),
    ),
    long=True,
)
CURVE = Table(
    "curve-points",
    "Curve",
    (
        Column("point", only=FILES),
        Column("cost", t.MONEY),
        Column("mean_availability", t.AVAILABILITY, only=FILES),
        Column("min_availability", t.AVAILABILITY, "Minimum availability"),
        Column(
            "min_pair_availability", t.AVAILABILITY._replace(missing=""), "Minimum with backup", optional=True
        ),
        Column("minutes", t.MINUTES, "min/year", only=TERMINAL, optional=True),
        Column("slas_met", t.TEXT, "SLAs met", only=TERMINAL, optional=True),
        Column("slas_missed", t.COUNT, "SLAs missed", only=TERMINAL, optional=True),
        Column("loss", only=FILES, optional=True),
        Column("links", t.COUNT, only=TERMINAL),
        Column("status"),
        Column("bound", only=FILES),
        Column("gap", t.SHARE),
        Column("spine", t.LINK_IDS, only=FILES),
        Column("factors", only=FILES),  # one for each link in `spine`
        Column("off_spine", only=FILES, optional=True),  # the other links that are hardened, as id:factor
        Column("built", only=FILES, optional=True),
    ),
    only=TERMINAL | FILES,
)


def levels(plan: Plan, medium: Medium) -> Listing:
    """List the links to harden, the dearest first. CSV has the whole spine, so that `check` can read it."""
    network, rows, others = network_of(plan), link_records(plan), link_records(plan, off_spine=True)
    if medium is CSV:
        flagged = [row | {"spine": "true"} for row in rows] + [row | {"spine": "false"} for row in others]
        return LEVELS.of(flagged if others else rows)
    rows += [row | {"where": "off the spine"} for row in others]
    rows = sorted((row for row in rows if row["link"] in plan.levels), key=lambda row: -row["cost"])
    for row in rows:
        row["hardening"] = plan.levels[row["link"]]
        row["between"] = between(network, row["source"], row["target"])
        row["pick"] = f"link {layout_of(network).link_index[row['link']]}"
    note = "A link at level 4x is down for a quarter of the time that it is today."
    return LEVELS.of(rows, note=note if medium is PAGE else "")


def built(plan: Plan) -> Listing:
    """List the links to build."""
    network = network_of(plan)
    return BUILT.of(
        [
            link_record(link)
            | {"cost": plan.built[link.id], "between": between(network, link.source, link.target)}
            | {"pick": f"link {place}"}
            for place, link in enumerate(network.links)
            if link.id in plan.built
        ]
    )


def network_of(plan: Plan) -> Network:
    """Return the network with what a plan builds."""
    return plan.problem.network if plan.spine is None else plan.spine.problem.network


def curve_on_page(curve: Curve, own: Plan) -> Listing:
    """List the points of a curve, each with the links that it hardens or builds."""
    network, rows = network_of(own), []
    for point in curve.points:
        links = [
            link for link in network_of(point).links if link.id in point.levels or link.id in point.built
        ]
        names = [
            f"{between(network, link.source, link.target)}: "
            + (level_name(point.levels[link.id]) if link.id in point.levels else "build")
            for link in links
        ]
        index = layout_of(network).link_index
        places = ",".join(str(index.get(link.id, -1)) for link in links)
        words = f"For {money(point.cost or 0.0)}: {'; '.join(names) or 'nothing is bought'}."
        is_own = own.spine is not None and (point.levels, point.built) == (own.levels, own.built)
        note = "this plan" if is_own else "" if point.status == "optimal" else "not proven best"
        pick = f"plan {places or -1} {quote(printable(words))}"
        spine = None if curve.one_spine else _spine_words(point, own)
        rows.append(_point(point) | {"cost": point.cost, "on": spine, "note": note or None, "pick": pick})
    where = " All are on this plan's spine." if curve.one_spine else ""
    return CURVE_ON_PAGE.of(rows, note=CURVE_ON_PAGE.note + where)


def _spine_words(point: Plan, own: Plan) -> str:
    """Say which spine a point has, as the map shows only the plan's."""
    assert point.spine is not None
    if own.today is not None and point.spine.links == own.today.links:
        return "today's"
    return "on the map" if own.spine is not None and point.spine.links == own.spine.links else "another"


def out_of_reach(plan: Plan, medium: Medium) -> Listing:
    """List the demands whose target the plan does not meet."""
    network = plan.problem.network
    rows = [t.demand_row(network, miss, medium) | {"why": _why(network, miss)} for miss in plan.out_of_reach]
    return OUT_OF_REACH.of(rows, note="Downtimes are minutes a year." if medium is PAGE else "")


def curve_points(curve: Curve, medium: Medium) -> Listing:
    """List the points of a curve. The terminal has some of them, evenly spread."""
    points = zip(point_records(curve), curve.points, strict=True)
    rows = [{"point": place, **record, **_point(plan)} for place, (record, plan) in enumerate(points, 1)]
    if medium is not TERMINAL or len(rows) <= _CURVE_ROWS:
        return CURVE.of(rows)
    some = [rows[round(step * (len(rows) - 1) / (_CURVE_ROWS - 1))] for step in range(_CURVE_ROWS)]
    return CURVE.of(some, title=f"Curve: {len(some)} of its {len(rows)} plans; the JSON lists them all")


def _point(plan: Plan) -> Document:
    assert plan.spine is not None
    assert plan.hardened is not None
    links = [link.id for link in plan.spine.links]
    return {
        "minutes": None if plan.for_slas else downtime_minutes(plan.least_availability or 0.0),
        "slas_met": sla_share(plan) if plan.for_slas else None,
        "slas_missed": int(missing_sla(plan.hardened).sum()) if plan.for_slas else None,
        "links": len({*plan.levels, *plan.built}),
        "off_spine": " ".join(
            f"{link}:{plan.levels[link].factor:.12g}" for link in plan.levels if link not in links
        )
        or None,
        "built": " ".join(plan.built) or None,
        "spine": links,
        "factors": " ".join(f"{plan.levels.get(link, UNHARDENED).factor:.12g}" for link in links),
    }


def _why(network: Network, miss: Shortfall) -> str:
    """`proven` says that the target cannot be met, and not that `best` is the most that can be had."""
    if miss.cause is None:
        return "No plan meets it" if miss.proven else "No plan was found that serves it with the others"
    kind, name = miss.cause
    if kind == "link" and any(link.id == name for link in network.bridges):
        return element_name(network, kind, name, "bridge")
    return element_name(network, kind, name, "risk group" if kind == "group" else "")
