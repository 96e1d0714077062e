"""A report as HTML: the page that needs no network, and the display in a notebook."""

import base64
import datetime
import hashlib
import io
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any
from urllib.parse import quote

import jinja2
import numpy as np

from spinefast._version import __version__
from spinefast.kernels.core.graph import Floats
from spinefast.model.document import Document
from spinefast.model.layout import layout_of
from spinefast.model.routing.assessment import Assessment
from spinefast.report.contents.base import MapReport, Report
from spinefast.report.contents.findings import downtimes
from spinefast.report.contents.inventory import described_links, inventory
from spinefast.report.contents.plan_tables import LEVELS
from spinefast.report.maps import backdrop, labels, marks
from spinefast.report.maps.scene import Scene, build_scene
from spinefast.report.maps.traffic import LOAD_TITLES, load_marks
from spinefast.report.page_data import page_data
from spinefast.report.request import Request
from spinefast.report.save import report_of
from spinefast.report.sites import site_names
from spinefast.report.summary import exempt_rows
from spinefast.report.tables import KM, PAGE, TERMINAL, Listing
from spinefast.report.text import level_name, printable, utilisation
from spinefast.suffixes import SUFFIXES

_SCRIPTS = ("words.js", "routes.js", "map.js", "tables.js", "demands.js", "choice.js", "page.js")
_BREAKABLE = re.compile(r"([<+-]?\d[\d,.]*(?:(?:–<?|e?[+-])\d[\d,.]*)+)")  # a range, an exponent or a date
_NOTEBOOK_ROWS = 12
_MOST_ROWS = 2000  # of a long table
_FOLDED = ("As read", "Unused")  # assumptions that few readers need, with flags in them


def notebook_html(found: object) -> str:
    """Return the summary, the map or the plot, and the start of the terminal's tables, with no script."""
    report = report_of(found, Request())
    listings = report.tables(TERMINAL) if report.tables_in_notebook else []
    parts = {
        "warnings": getattr(found, "warnings", None) or report.warnings(),
        "listings": [_glimpse(listing) for listing in listings],
        "picture": None,
    }
    if not isinstance(report, MapReport):
        parts["picture"] = _picture(report)
        return _environment().get_template("notebook.html").render(report=report, scene=None, **parts)
    if not report.plots_map:
        parts["picture"] = _picture(report)
    shown = report.marks()
    scene = build_scene(shown) if report.metrics or report.audit or shown.spots else None
    return _render("notebook.html", report, scene, ground=scene and _ground(scene, 0.0, 1.5), **parts)


def _glimpse(listing: Listing) -> Document:
    rows = list(listing.rows)
    shown = listing._replace(rows=rows[:_NOTEBOOK_ROWS])
    return {
        "title": listing.table.title,
        "header": shown.header(TERMINAL),
        "rows": list(shown.cells(TERMINAL)),
        "more": max(0, len(rows) - _NOTEBOOK_ROWS),
    }


def _picture(report: Report) -> str | None:
    """Return the plot as SVG in base 64, if the report has one."""
    from spinefast.report.figures import drawing

    if ".svg" not in SUFFIXES[report.kind] or ".svg" in report.lacking() or not report.plot_in_notebook:
        return None
    content = io.BytesIO()
    with drawing(*report.inches()) as figure:
        report.plot(figure.subplots())
        figure.savefig(content, format="svg", metadata={"Date": None})
    return base64.b64encode(content.getvalue()).decode()


def page_html(report: MapReport) -> str:
    """Return the whole page."""
    scene = build_scene(marks.with_ducts(report.marks()))
    script = '"use strict";\n' + "\n".join(map(_source, _SCRIPTS))
    rows = report.assumptions()
    exempt = [] if report.problem is None else list(exempt_rows(report.problem))  # long lists, which go last
    assumptions = [row for row in rows if row not in exempt]
    listings = report.tables(PAGE)
    return _render(
        "page.html",
        report,
        scene,
        ground=_ground(scene, 0.5, 0.7),
        tiles=_tiles(report),
        assumptions=[row for row in assumptions if row[0] not in _FOLDED],
        folded=[row for row in assumptions if row[0] in _FOLDED],
        facts=[row for row in report.facts() if row not in assumptions],
        warnings=report.warnings(),
        purchase=[_table(listing) for listing in listings if listing.table.key == LEVELS.key],
        listings=[_table(listing) for listing in listings if listing.table.key != LEVELS.key],
        views=_load_views(report, scene),
        inventory=list(map(_table, inventory(report, PAGE))),
        tips=list(_tips(report)),
        ducts=list(_ducts(scene)),
        date=datetime.date.today(),
        data=page_data(report, scene),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_source("page.css"),
        version=__version__,
    )


def _render(template: str, report: MapReport, scene: Scene | None, **more: Any) -> str:
    names = site_names(report.network)
    dots = {node: dots for dots in (scene.marks.dots if scene else ()) for node in dots.nodes}
    return (
        _environment()
        .get_template(template)
        .render(report=report, scene=scene, names=names, dots=dots, **more)
    )


def _tiles(report: MapReport) -> list[tuple[str, str, str]]:
    """The headline figures: a title, the minutes, and those on the other side of a comparison."""
    metrics, sides = report.metrics, report.comparison()
    if metrics is None:
        return []
    others = {}
    if sides is not None:
        word, other = (report.baseline, sides[0]) if report.baseline else ("if upgraded", sides[1])
        others = {figure.title: f"{figure.minutes} {word}" for figure in downtimes(other)}
    return [(figure.title, figure.minutes, others.get(figure.title, "")) for figure in downtimes(metrics)]


def _table(listing: Listing) -> Document:
    """A table as the template takes it."""
    shown, more = listing.first(_MOST_ROWS)
    cut = f"These are the first {_MOST_ROWS:,} of {_MOST_ROWS + more:,}." if more else ""
    picks = list(map(_pick, shown.rows))
    return {
        "key": listing.table.key,
        "title": listing.table.title,
        "note": f"{listing.table.note} {cut}".strip(),
        "header": shown.header(PAGE),
        "numeric": [column.kind.number for column in shown.columns(PAGE)],
        "rows": list(zip(picks, shown.cells(PAGE), strict=True)),
    }


def _pick(row: object) -> str | None:
    """What a row shows on the map. A route names its service, since two sites may have several."""
    if not isinstance(row, dict) or not (pick := row.get("pick")):
        return None
    return f"{pick} {quote(printable(row['service']))}" if row.get("service") else str(pick)


def _loaded(report: MapReport) -> Assessment | None:
    """The routing whose loads the page shows, if links have capacities."""
    judged = report.routed or report.metrics
    return judged if judged is not None and judged.gives_loads else None


def _load_views(report: MapReport, scene: Scene) -> list[Scene]:
    """The other colourings of the map that can be chosen."""
    if (judged := _loaded(report)) is None:
        return []
    loads = [load for load in LOAD_TITLES if load != scene.marks.load]
    return [scene._replace(marks=load_marks(judged, load)) for load in loads]


def _tips(report: MapReport) -> Iterator[str]:
    judged = _loaded(report)
    shares = {} if judged is None else {load: judged.loads.utilisation(load) for load in LOAD_TITLES}
    for index, link in enumerate(described_links(report)):
        known = [f"{utilisation(of[index])} {load}" for load, of in shares.items() if np.isfinite(of[index])]
        yield _tip(link) + (f". Load: {', '.join(known)}" if known else "")


def _tip(link: Document) -> str:
    parts = [f"{KM.written(link['length_km'], PAGE)} km"]
    if "spine" in link:
        parts.append("in the spine" if link["spine"] else "not in the spine")
    parts += link["notes"]
    if link["hardening"]:
        parts.append(f"level {level_name(link['hardening'])}")
    if link["duct"]:
        parts.append(f"duct {', '.join(link['duct'])}")
    return f"Link {link['link']}, {link['between']}: {', '.join(parts)}"


def _ducts(scene: Scene) -> Iterator[tuple[str, Floats]]:
    """Each duct's name, and a place for its mark on its longest link, away from other marks."""
    lengths = np.hypot(*(scene.curves[:, 2] - scene.curves[:, 0]).T)
    taken = np.zeros(len(lengths))
    for name, links in layout_of(scene.marks.network).groups.items():
        link = max(links, key=lambda link: lengths[link] / (1 + taken[link]))
        share = 0.2 + (0.13 + 0.37 * taken[link]) % 0.6
        taken[link] += 1
        yield name, scene.point_on(link, share)


def _ground(scene: Scene, beyond: float, grain: float) -> dict[str, str]:
    """Each layer of the backdrop as a path, out to a share of the sheet's size beyond its edges."""
    room = beyond * max(scene.width, scene.height) + 5
    window = np.array([(-room, -room), (scene.width + room, scene.height + room)])
    return {
        name: _path(shapes) for name, shapes in backdrop.backdrop(scene.projection, window, grain).items()
    }


def _link_path(scene: Scene, link: int) -> str:
    """A curve, or a real route as each step from the last."""
    if link not in scene.routes:
        return f"M{_points(scene.curves[link, 0])}Q{_points(scene.curves[link, 1:])}"
    x, y, *steps = np.diff(np.round(scene.routes[link] * 100), axis=0, prepend=0).ravel() / 100
    return f"M{x:g} {y:g}l{' '.join(f'{step:g}' for step in steps)}".replace(" -", "-")


def _points(values: Floats) -> str:
    return " ".join(f"{value:.2f}" for value in np.ravel(values))


def _path(shapes: Iterable[Floats]) -> str:
    """In tenths of a point, and each step from the last, which is short to write."""
    parts = []
    for shape in shapes:
        x, y, *steps = np.diff(np.round(shape * 10).astype(int), axis=0, prepend=0).ravel().tolist()
        parts.append(f"M{x} {y}l{' '.join(map(str, steps))}".replace(" -", "-"))
    return "".join(parts)


def _unbroken(words: str) -> list[tuple[str, bool]]:
    """Cut a text into parts, and say of each whether it is a number that must stay on one line."""
    return [(part, place % 2 == 1) for place, part in enumerate(_BREAKABLE.split(words))]


def _source(name: str) -> str:
    return (files("spinefast.report") / "templates" / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        finalize=lambda value: (
            printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value
        ),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(points=_points, unbroken=_unbroken, link_path=_link_path)
    environment.globals.update(
        radius=labels.NODE_RADIUS,
        font_size=labels.FONT_SIZE,
        strokes=marks.STROKES,
        backdrop=backdrop,
        load_titles=LOAD_TITLES,
        red=marks.RED,
        region_caption=marks.REGION_CAPTION,
        pale_red=marks.PALE_RED,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
