"""A map as a .png, .svg or .pdf file."""

import os
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, PathPatch, Polygon, Rectangle
from matplotlib.path import Path

from spinefast.report.figures import drawing, save_figure
from spinefast.report.maps.backdrop import CREDIT, SEA, TERRAINS, backdrop
from spinefast.report.maps.labels import FONT_SIZE, NODE_RADIUS, text_width
from spinefast.report.maps.marks import INK, RED, REGION_CAPTION, STROKES, Dots, Marks, Spot, Stroke
from spinefast.report.maps.scene import Scene, build_scene, close_up
from spinefast.report.maps.traffic import LOAD_TITLES
from spinefast.report.text import printable

_MOST_CLOSE_UPS = 6
_MOST_LISTED = 12  # spots that are named under the map
_PANEL_SHARE = 0.85  # of their final size, which axes have before a figure is laid out
_PAD = 12.0  # points
_REGION: dict[str, Any] = {"facecolor": f"{RED}22", "edgecolor": RED, "linewidth": 1.5}
_FAINT = "#5b6773"


class _Sheet:
    """A figure that is filled from the top down, and then cut to its height."""

    def __init__(self, figure: Figure, width: float) -> None:
        self.figure, self.width, self.top = figure, width, _PAD
        self.zoom = max(1.0, width / 900)  # of the words around a large map, which is seen from further off
        self._panels: list[tuple[Axes, float, float, float, float]] = []
        self._words = self.panel(0, 0, 1, 1)
        self._words.set_axis_off()

    def panel(self, left: float, top: float, width: float, height: float) -> Axes:
        axes = self.figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[], xlim=(0, width), ylim=(height, 0))
        axes.spines[:].set_visible(False)
        self._panels.append((axes, left, top, width, height))
        return axes

    def write(self, words: str, size: float, colour: str = INK) -> None:
        """Add centred lines."""
        size *= self.zoom
        room = (self.width - 2 * _PAD) / max(1.0, text_width(words) * size / FONT_SIZE)
        for line in textwrap.wrap(words, max(20, int(0.95 * room * len(words)))):
            self.top += 1.4 * size
            self._words.text(
                self.width / 2, self.top - 0.4 * size, line, ha="center", size=size, color=colour
            )

    def legend(self, keys: Sequence[Line2D]) -> None:
        """Add the keys, in as few rows as the width allows."""
        size = (FONT_SIZE - 0.5) * self.zoom
        widths = [text_width(str(key.get_label())) * size / FONT_SIZE + 5 * size for key in keys]
        for rows in range(1, len(keys) + 1):
            columns = np.array_split(widths, -(-len(keys) // rows))
            if sum(column.max() for column in columns) <= self.width:
                break
        where = {"bbox_to_anchor": (self.width / 2, self.top), "bbox_transform": self._words.transData}
        self._words.legend(
            handles=keys, loc="upper center", ncols=len(columns), frameon=False, fontsize=size, **where
        )
        self.top += size * (1 + 1.5 * rows)

    def finish(self) -> None:
        total = self.top + _PAD / 2
        self.figure.set_layout_engine("none")
        self.figure.set_size_inches(self.width / 72, total / 72)
        for axes, left, top, width, height in self._panels:
            axes.set_position(
                (left / self.width, 1 - (top + height) / total, width / self.width, height / total)
            )


def save_map(marks: Marks, title: str, subtitle: str, path: str | os.PathLike[str]) -> None:
    """Draw a map under its titles, and then the legend and a close-up of each spot that is small on it."""
    scene = build_scene(marks)
    with drawing() as figure:
        sheet = _Sheet(figure, max(scene.width, 520.0) + 2 * _PAD)
        sheet.write(printable(title), 12)
        sheet.write(printable(subtitle), FONT_SIZE)
        width = sheet.width - 2 * _PAD
        axes = sheet.panel(_PAD, sheet.top + 6, width, scene.height)
        axes.set_xlim((scene.width - width) / 2, (scene.width + width) / 2)
        has_backdrop = _draw_scene(axes, scene)
        for spot in marks.spots:
            _draw_spot(axes, scene, spot, sheet.zoom)
        sheet.top += scene.height + 6
        if marks.load:
            sheet.top += 4
            sheet.write(f"Links are coloured by their {LOAD_TITLES[marks.load]}", FONT_SIZE)
        sheet.legend(_keys(scene))
        enlarged = _to_enlarge(scene)
        _draw_close_ups(sheet, scene, enlarged)
        for spot in [spot for spot in marks.spots if spot not in enlarged][:_MOST_LISTED]:
            sheet.write(f"{spot.badge}: {spot.title}", FONT_SIZE - 0.5)
        sheet.write(
            "; ".join(filter(None, (scene.still_remark, CREDIT if has_backdrop else ""))), 7.5, _FAINT
        )
        sheet.finish()
        save_figure(figure, path)


def draw_map(axes: Axes, marks: Marks, title: str) -> None:
    """Draw the map alone on the caller's axes, with its legend under it."""
    scene = build_scene(marks)
    axes.set(xticks=[], yticks=[], xlim=(0, scene.width), ylim=(scene.height, 0), aspect="equal")
    axes.spines[:].set_visible(False)
    axes.set_title(textwrap.fill(printable(title), 70), fontsize="medium")
    written = len(axes.texts)
    if _draw_scene(axes, scene):
        axes.text(1, 0, CREDIT, transform=axes.transAxes, ha="right", va="bottom", size=6, color=_FAINT)
    for spot in marks.spots:
        _draw_spot(axes, scene, spot, 1.0)
    room = np.array(axes.get_window_extent().size) * 72 / axes.figure.dpi / _PANEL_SHARE
    if (zoom := min(room / (scene.width, scene.height))) < 1:  # so that names shrink with their map
        for text in axes.texts[written:]:
            text.set_fontsize(zoom * float(text.get_fontsize()))
    if keys := _keys(scene):
        axes.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=3, frameon=False)


def map_inches(marks: Marks) -> tuple[float, float]:
    """Return the size of figure at which `draw_map` leaves its names the room that they were given."""
    scene = build_scene(marks)
    return max(scene.width, 520.0) / 72 + 0.2, scene.height / 72 + 1.1


def _to_enlarge(scene: Scene) -> list[Spot]:
    """The spots that are small on a large map or have names left out, unless an earlier close-up has them."""
    chosen: list[Spot] = []
    for spot in scene.marks.spots:
        small = len(scene.places) > 100 and scene.ring(spot)[2] > 0
        unnamed = spot.ringed and not all(scene.labels[node].fits for node in spot.nodes)
        if (small or unnamed) and not any(set(spot.nodes) <= set(other.nodes) for other in chosen):
            chosen.append(spot)
    return chosen[:_MOST_CLOSE_UPS]


def _draw_close_ups(sheet: _Sheet, scene: Scene, spots: Sequence[Spot]) -> None:
    across = max(1, min(len(spots), int(sheet.width // 480)))
    width = min(760.0, (sheet.width - _PAD) / across - _PAD)
    height, size = 0.72 * width, FONT_SIZE * sheet.zoom
    for place, spot in enumerate(spots):
        if place % across == 0:
            top, sheet.top = sheet.top + 2.2 * size, sheet.top + 2.2 * size + height + 4
        left = (sheet.width + _PAD) / 2 + (place % across - across / 2) * (width + _PAD)
        axes = sheet.panel(left, top, width, height)
        _draw_scene(axes, close_up(scene, spot, width, height))
        axes.add_patch(Rectangle((0, 0), width, height, fill=False, color=spot.colour, linewidth=3, zorder=5))
        title = textwrap.shorten(f"{spot.badge}: {spot.title}", int(1.7 * width / size), placeholder="…")
        axes.text(0, -0.5 * size, title, size=size, color=spot.colour)


def _draw_scene(axes: Axes, scene: Scene) -> bool:
    """Draw all that lies within the axes' limits, and say whether there is a backdrop."""
    window = np.sort([axes.get_xlim(), axes.get_ylim()]).T + np.array([[-5], [5]])
    ground = backdrop(scene.projection, window, grain=0.5)
    axes.set_facecolor(SEA if ground else "white")
    for name, shapes in ground.items():
        fill, colour, width = TERRAINS[name]
        outline = Path.make_compound_path(*map(Path, shapes))
        axes.add_artist(
            PathPatch(outline, facecolor=fill, edgecolor=colour, linewidth=width, zorder=0.5, gid=name)
        )
    for region in scene.regions:
        axes.add_artist(Polygon(region, zorder=0.8, gid="region", **_REGION))
    seen = scene.links_in(*window)
    for role, links, _ in scene.layers:
        paths = [_link_path(scene, link) for link in links if seen[link]]
        lines = PathCollection(paths, facecolors="none", gid=role, **_line_style(STROKES[role], "edgecolor"))
        axes.add_collection(lines, autolim=False)
    _draw_nodes(axes, scene)
    return bool(ground)


def _link_path(scene: Scene, link: int) -> Path:
    if link in scene.routes:
        return Path(scene.routes[link])
    return Path(scene.curves[link], [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _draw_nodes(axes: Axes, scene: Scene) -> None:
    x, y = scene.places.T
    area = (2 * NODE_RADIUS) ** 2
    crowded = len(x) > 300 and scene.width > 800  # where nodes of the usual size would hide the links
    for colour, nodes, _, size in (
        Dots("white", range(len(x)), size=0.6 if crowded else 1.0),
        *scene.marks.dots,
    ):
        outline: dict[str, Any] = {"edgecolors": INK, "linewidths": min(1.0, size), "zorder": 3}
        axes.scatter(x[list(nodes)], y[list(nodes)], area * size**2, colour, **outline)
    halo = {"boxstyle": "round,pad=0.04", "facecolor": "#ffffffb0", "linewidth": 0}
    for node, label in enumerate(scene.labels):
        if label.fits:
            where = x[node] + label.dx, y[node] + label.dy + FONT_SIZE * 0.35
            axes.text(*where, label.text, ha="center", size=FONT_SIZE, color=INK, bbox=halo, zorder=2.5)


def _draw_spot(axes: Axes, scene: Scene, spot: Spot, zoom: float) -> None:
    x, y, radius = scene.ring(spot)
    if radius:
        axes.add_artist(Circle((x, y), radius, fill=False, color=spot.colour, linewidth=2 * zoom, zorder=2.2))
    plate = {"boxstyle": "circle,pad=0.25", "facecolor": spot.colour, "edgecolor": "white"}
    style: dict[str, Any] = {
        "color": "white",
        "weight": "bold",
        "size": FONT_SIZE * zoom,
        "bbox": plate,
        "zorder": 5,
    }
    x, y, side = scene.badge(spot)
    axes.text(x, y + 8 * side * zoom, spot.badge, ha="center", va="center", **style)


def _keys(scene: Scene) -> list[Line2D]:
    lines = [
        Line2D([], [], label=layer.caption, **_line_style(STROKES[layer.role], "color"))
        for layer in scene.legend
    ]
    for line in lines:
        line.set_solid_capstyle("butt")
    if scene.regions:
        colours: dict[str, Any] = {"markerfacecolor": _REGION["facecolor"], "markeredgecolor": RED}
        lines.append(Line2D([], [], label=REGION_CAPTION, marker="o", markersize=11, linestyle="", **colours))
    return lines + [
        Line2D([], [], label=dots.caption, marker="o", linestyle="", color=dots.colour, markeredgecolor=INK)
        for dots in scene.marks.dots
        if dots.caption and dots.nodes
    ]


def _line_style(stroke: Stroke, colour_key: str) -> dict[str, Any]:
    dashes = (0, tuple(dash / stroke.width for dash in stroke.dashes)) if stroke.dashes else "solid"
    return {
        colour_key: stroke.colour,
        "linewidth": stroke.width,
        "linestyle": dashes,
        "alpha": stroke.opacity,
    }
