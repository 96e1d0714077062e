"""What every figure shares: its style, its axes of availability, and how it is saved."""

import contextlib
import io
import os
import textwrap
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from spinefast.atomic import write_atomically
from spinefast.errors import SpinefastWarning
from spinefast.report.text import printable
from spinefast.suffixes import FIGURE_SUFFIXES, suffix_of

# Okabe and Ito's colours, which stay apart under colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7"

_LETTERS_AN_INCH = 12
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS", "IPAGothic")
_NO_DATES: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextlib.contextmanager
def drawing(width: float = 7.0, height: float = 4.5) -> Iterator[Figure]:
    """Give an empty figure, sized in inches. Draw and save it inside the block, where no text is TeX.

    Pass users' names through `text.printable`. Neither pyplot nor the caller's settings are touched.
    """
    installed = set(font_manager.get_font_names())
    settings = {
        "font.family": ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)],
        "text.parse_math": False,
        "svg.hashsalt": "spinefast",
        "pdf.fonttype": 42,
        "axes.spines.top": False,
        "axes.spines.right": False,
    }
    with style.context(["default", settings]), _one_warning_of_missing_glyphs():
        yield Figure(figsize=(width, height), layout="constrained")


@contextlib.contextmanager
def plain_text(axes: Axes) -> Iterator[None]:
    """Let the caller's own figure keep its style, but take no text that is written in the block for TeX."""
    before = {text: text.get_text() for text in axes.figure.findobj(Text)}
    yield
    for text in axes.figure.findobj(Text):
        if "$" in text.get_text() and before.get(text) != text.get_text():
            text.set(parse_math=False, usetex=False)


def set_title(figure: Figure, title: str) -> None:
    """Give a figure a title in as many lines as it needs.

    Matplotlib's own wrapping takes what stands between dollar signs for TeX, whatever the settings say.
    """
    lines = textwrap.wrap(printable(title), int(_LETTERS_AN_INCH * figure.get_figwidth()))
    figure.suptitle("\n".join(lines), fontsize="medium")


def availability_axis(axis: Axis) -> None:
    """Label an axis, or a colour bar's, with whole availabilities such as 0.999985 and no offset."""
    formatter = ScalarFormatter(useOffset=False)
    formatter.set_scientific(False)
    axis.set_major_formatter(formatter)
    axis.set_major_locator(MaxNLocator(nbins=4 if isinstance(axis, XAxis) else 7, steps=[1, 2, 5, 10]))


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """Write a .png, .svg or .pdf file, whole or not at all. The same figure gives the same bytes."""
    kind = suffix_of(path, FIGURE_SUFFIXES)[1:]
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=150, metadata=_NO_DATES[kind])
    write_atomically(path, content.getvalue())


def page_svg(draw: Callable[[Axes], object]) -> str:
    """Return a plot as an element of a page, small enough to read on a phone. Draw no user's text in it."""
    content = io.StringIO()
    with drawing(5.2, 3.5) as figure:
        draw(figure.subplots())
        figure.savefig(content, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    markup = content.getvalue()
    return markup[markup.index("<svg") :].replace("*{", ".curve *{")


@contextlib.contextmanager
def _one_warning_of_missing_glyphs() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    others = [warning for warning in caught if "missing from" not in str(warning.message)]
    for warning in others:
        warnings.warn(warning.message, stacklevel=1)
    if len(others) < len(caught):
        message = "no installed font has every character of the names; install Noto Sans CJK, or use .html"
        warnings.warn(message, SpinefastWarning, stacklevel=1)
