"""The page's lists of every link, and of every site and duct, with the downtime that each causes."""

from collections.abc import Iterator, Mapping

from spinefast.model.layout import layout_of
from spinefast.model.network import Link
from spinefast.report.contents.base import Listing, Report
from spinefast.report.contents.findings import KINDS, caused
from spinefast.report.plan_summary import level_name
from spinefast.report.sites import site_names
from spinefast.report.text import km

_NOTE = (
    "Switched and Lost count the demands that move to their backups, or have no path left, if it fails. "
    "Downtime is the minutes a year that the average demand, with backup, would gain if it never failed."
)


def link_cells(report: Report) -> Iterator[dict[str, str]]:
    """Describe each link, in the network's order, under the titles of the columns."""
    network = report.network
    names = dict(zip(network.nodes, site_names(network), strict=True))
    spine = None if report.metrics is None else {link.id for link in report.metrics.spine.links}
    bridges = set(network.bridges)
    for link in network.links:
        yield {
            "Link": link.id,
            "Between": f"{names[link.source]} to {names[link.target]}",
            "km": km(round(link.length_km, 1) or link.length_km),
            "Spine": "" if spine is None else ("yes" if link.id in spine else "no"),
            "Note": _note(report, link, link in bridges),
            "Level": level_name(report.levels[link.id]) if link.id in report.levels else "",
            "Duct": ", ".join(link.srlg),
            **_failure_cells(report, "link", link.id),
        }


def inventory(report: Report) -> Iterator[Listing]:
    """List the links, and then the sites and ducts, each by falling downtime."""
    network = report.network
    note = _NOTE if report.ranking else ""
    links = {
        ("link", link.id): (f"link {index}", cells)
        for index, (link, cells) in enumerate(zip(network.links, link_cells(report), strict=True))
    }
    for _, cells in links.values():
        if cells["Spine"]:
            cells["Spine"] = ", ".join(filter(None, (cells["Spine"], cells.pop("Note"))))
    yield _listing(report, "links", "Links", note, links)
    others = {
        ("node", node): (f"node {index}", {"Name": name, "Id": node if network.node_labels else ""})
        for index, (node, name) in enumerate(zip(network.nodes, site_names(network), strict=True))
    }
    groups = layout_of(network).groups
    others |= {
        ("group", name): (f"group {index}", {"Name": name, "Id": ""}) for index, name in enumerate(groups)
    }
    for (kind, name), (_, cells) in others.items():
        cells |= {"Kind": KINDS[kind] if groups else "", **_failure_cells(report, kind, name)}
    if report.ranking:
        note = "A site that fails loses the demands that end there."
        note += (
            ""
            if network.node_losses
            else " The input gives the sites no failures, so they cause no downtime here."
        )
        yield _listing(report, "sites", "Sites and ducts" if groups else "Sites", note, others)


def _listing(
    report: Report,
    key: str,
    title: str,
    note: str,
    items: Mapping[tuple[str, str], tuple[str, dict[str, str]]],
) -> Listing:
    """A column that is empty all the way down is left out."""
    order = dict.fromkeys([*(element for element in report.ranking if element in items), *items])
    picks, rows = zip(*(items[element] for element in order), strict=True)
    header = tuple(column for column in rows[0] if any(row[column] for row in rows))
    return Listing(key, title, header, [tuple(row[column] for column in header) for row in rows], note, picks)


def _failure_cells(report: Report, kind: str, name: str) -> dict[str, str]:
    element = report.ranking.get((kind, name))
    cells = (
        ("", "", "")
        if element is None
        else (f"{element.switched:,}", f"{element.lost:,}", caused(report, kind, name))
    )
    return dict(zip(("Switched", "Lost", "Downtime"), cells, strict=True))


def _note(report: Report, link: Link, bridge: bool) -> str:
    problem = report.problem
    kept, avoided = ((), ()) if problem is None else (problem.keep, problem.avoid)
    notes = {"bridge": bridge, "kept": link.id in kept, "avoided": link.id in avoided}
    return ", ".join(word for word, holds in notes.items() if holds)
