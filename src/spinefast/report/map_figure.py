"""A result's map as a .png, .svg or .pdf file."""

import os
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.lines import Line2D
from matplotlib.path import Path

from spinefast.model.result import Result
from spinefast.model.spine import Spine
from spinefast.report import text
from spinefast.report.figures import BLUE, ORANGE, VERMILION, drawing, save_figure
from spinefast.report.labels import FONT_SIZE, NODE_RADIUS, text_width
from spinefast.report.scene import Scene, build_scene
from spinefast.report.summary import headline

_HEAD, _FOOT = 50.0, 42.0  # points above and below the map
_INK = "#1c2733"
_STYLES: dict[str, tuple[str, float, Any]] = {  # from back to front: colour, width, dashes
    "worst": (ORANGE + "88", 9.0, "solid"),
    "other": ("#b9c1c9", 0.8, "solid"),
    "spine": (BLUE, 2.6, "solid"),
    "bridge": (VERMILION, 2.6, (0, (2.2, 0.9))),
}


def save_map(result: Result, spine: Spine, path: str | os.PathLike[str]) -> None:
    """Draw the spine bold and the other links faint, and mark the bridges and the worst demand."""
    scene, title = build_scene(spine), text.printable(headline(result))
    width = max(scene.width, 520.0, text_width(title) * 12 / FONT_SIZE + 24)
    height = scene.height + _HEAD + _FOOT
    middle = scene.width / 2
    with drawing(width / 72, height / 72) as figure:
        figure.set_layout_engine("none")
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set(xlim=(middle - width / 2, middle + width / 2), ylim=(scene.height + _FOOT, -_HEAD))
        figures = (
            f"mean availability {text.availability(spine.mean_availability)}, "
            f"minimum {text.availability(spine.min_availability)}"
        )
        if result.unprotected:
            figures += f", {text.count(result.unprotected, 'demand')} unprotected"
        axes.text(middle, 22 - _HEAD, title, ha="center", size=12, color=_INK)
        axes.text(middle, 39 - _HEAD, figures, ha="center", size=FONT_SIZE, color=_INK)
        _draw_links(axes, scene)
        _draw_nodes(axes, scene)
        axes.text(
            middle, scene.height + _FOOT - 8, scene.still_remark, ha="center", size=7.5, color="#5b6773"
        )
        save_figure(figure, path)


def _draw_links(axes: Axes, scene: Scene) -> None:
    keys = {}
    for role, (color, width, dashes) in _STYLES.items():
        if scene.links[role]:
            paths = [
                Path(scene.curves[link], [Path.MOVETO, Path.CURVE3, Path.CURVE3])
                for link in scene.links[role]
            ]
            lines = PathCollection(paths, facecolors="none", edgecolors=color, linewidths=width, gid=role)
            lines.set_linestyle(dashes)
            axes.add_collection(lines, autolim=False)
            keys[role] = Line2D(
                [], [], color=color, linewidth=width, linestyle=dashes, label=scene.captions[role]
            )
    axes.legend(
        handles=[keys[role] for role in scene.captions],
        loc="upper center",
        bbox_to_anchor=(scene.width / 2, scene.height),
        bbox_transform=axes.transData,
        ncols=4,
        frameon=False,
        fontsize=FONT_SIZE - 0.5,
    )


def _draw_nodes(axes: Axes, scene: Scene) -> None:
    x, y = scene.places.T
    fills = [ORANGE if node in scene.worst_ends else "white" for node in range(len(x))]
    axes.scatter(x, y, s=(2 * NODE_RADIUS) ** 2, c=fills, edgecolors=_INK, linewidths=1.0, zorder=3)
    halo = {"boxstyle": "round,pad=0.04", "facecolor": "#ffffffcc", "linewidth": 0}
    for node, label in enumerate(scene.labels):
        if label.fits:
            where = x[node] + label.dx, y[node] + label.dy + FONT_SIZE * 0.35
            axes.text(*where, label.text, ha="center", size=FONT_SIZE, color=_INK, bbox=halo, zorder=2.5)
