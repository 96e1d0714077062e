"""A report as HTML: the page that needs no network, and the display in a notebook."""

import base64
import datetime
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.resources import files
from typing import Any

import jinja2
import numpy as np

from spinefast._version import __version__
from spinefast.kernels.core.graph import Floats
from spinefast.model.layout import layout_of
from spinefast.model.plans.document import plan_metrics
from spinefast.model.plans.plan import Plan
from spinefast.model.result import Result
from spinefast.report.contents.base import Listing, Report
from spinefast.report.contents.findings import downtimes
from spinefast.report.contents.inventory import inventory, link_cells
from spinefast.report.contents.of_plan import plan_report
from spinefast.report.contents.of_result import result_report
from spinefast.report.maps import backdrop, labels, marks
from spinefast.report.maps.scene import Scene, build_scene
from spinefast.report.page_data import page_data
from spinefast.report.sites import site_names
from spinefast.report.text import printable

_SCRIPTS = ("words.js", "routes.js", "map.js", "tables.js", "choice.js", "page.js")
_BREAKABLE = re.compile(r"([<+-]?\d[\d,.]*(?:(?:–<?|e?[+-])\d[\d,.]*)+)")  # a range, an exponent or a date
_NUMBER = re.compile(r"[<\d,.–e+-]*|unknown")


def notebook_html(found: Result | Plan) -> str:
    """Return the summary and the map, with no script."""
    if isinstance(found, Plan):
        report: Report = plan_report(found, plan_metrics(found))
    else:
        report = result_report(found, found._route_metrics())
    shown = report.marks()
    scene = build_scene(shown) if report.metrics or shown.spots else None
    return _render(
        "notebook.html", report, scene, ground=scene and _ground(scene, 0.0, 1.5), warnings=found.warnings
    )


def page_html(report: Report) -> str:
    """Return the whole page."""
    scene = build_scene(marks.with_ducts(report.marks()))
    script = '"use strict";\n' + "\n".join(map(_source, _SCRIPTS))
    rows = report.assumptions()
    assumptions = [row for row in rows if not row[0].startswith("Exempt")]  # long lists, which go last
    return _render(
        "page.html",
        report,
        scene,
        ground=_ground(scene, 0.5, 0.7),
        tiles=_tiles(report),
        assumptions=assumptions,
        facts=[row for row in report.facts() or rows if row not in assumptions],
        warnings=report.warnings(),
        listings=[listing for listing in report.listings() if listing.rows],
        inventory=list(inventory(report)),
        tips=[_tip(cells) for cells in link_cells(report)],
        ducts=list(_ducts(scene)),
        curve=_curve(report),
        date=datetime.date.today(),
        data=page_data(report, scene),
        script=script,
        script_digest=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        style=_source("page.css"),
        version=__version__,
    )


def _render(template: str, report: Report, scene: Scene | None, **more: Any) -> str:
    names = site_names(report.network)
    dots = {node: dots for dots in (scene.marks.dots if scene else ()) for node in dots.nodes}
    return (
        _environment()
        .get_template(template)
        .render(report=report, scene=scene, names=names, dots=dots, **more)
    )


def _tiles(report: Report) -> list[tuple[str, str, str]]:
    """The headline figures: a title, the minutes, and those on the other side of a comparison."""
    metrics, sides = report.routed or report.metrics, report.comparison()
    if metrics is None:
        return []
    others = {}
    if sides is not None:
        word, other = ("before hardening", sides[0]) if report.levels else ("if upgraded", sides[1])
        others = {figure.title: f"{figure.minutes} {word}" for figure in downtimes(other)}
    return [(figure.title, figure.minutes, others.get(figure.title, "")) for figure in downtimes(metrics)]


def _curve(report: Report) -> str:
    curve = report.curve()
    if curve is None or not curve.points:
        return ""
    from spinefast.report.curve_plot import curve_svg

    return curve_svg(curve, report.own_point())


def _tip(cells: dict[str, str]) -> str:
    parts = [
        f"{cells['km']} km",
        {"yes": "in the spine", "no": "not in the spine"}.get(cells["Spine"]),
        cells["Note"],
    ]
    parts += [cells[title] and f"{title.lower()} {cells[title]}" for title in ("Level", "Duct")]
    return f"Link {cells['Link']}, {cells['Between']}: {', '.join(filter(None, parts))}"


def _ducts(scene: Scene) -> Iterator[tuple[str, Floats]]:
    """Each duct's name, and a place for its mark on its longest link, away from other marks."""
    lengths = np.hypot(*(scene.curves[:, 2] - scene.curves[:, 0]).T)
    taken = np.zeros(len(lengths))
    for name, links in layout_of(scene.marks.network).groups.items():
        link = max(links, key=lambda link: lengths[link] / (1 + taken[link]))
        along = 0.2 + (0.13 + 0.37 * taken[link]) % 0.6
        taken[link] += 1
        yield name, np.array([(1 - along) ** 2, 2 * along * (1 - along), along**2]) @ scene.curves[link]


def _ground(scene: Scene, beyond: float, grain: float) -> dict[str, str]:
    """Each layer of the backdrop as a path, out to a share of the sheet's size beyond its edges."""
    room = beyond * max(scene.width, scene.height) + 5
    window = np.array([(-room, -room), (scene.width + room, scene.height + room)])
    return {
        name: _path(shapes) for name, shapes in backdrop.backdrop(scene.projection, window, grain).items()
    }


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


def _numeric(listing: Listing) -> list[bool]:
    """Which columns hold numbers. The first holds names, whatever they look like."""
    return [
        place > 0
        and title not in ("Id", "Duct")
        and all(_NUMBER.fullmatch(row[place]) for row in listing.rows)
        for place, title in enumerate(listing.header)
    ]


def _source(name: str) -> str:
    return (files("spinefast.report") / "templates" / name).read_text(encoding="utf-8")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["points"] = lambda values: " ".join(f"{value:.2f}" for value in np.ravel(values))
    environment.filters.update(numeric=_numeric, unbroken=_unbroken)
    environment.globals.update(
        radius=labels.NODE_RADIUS, font_size=labels.FONT_SIZE, strokes=marks.STROKES, backdrop=backdrop
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment
