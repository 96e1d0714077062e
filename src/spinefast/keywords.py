"""Advice in the reader's terms: flags on the command line, and keywords for a Python caller.

Every message is written once, with flags. `worded` puts it into the terms of whoever is calling.
"""

import contextlib
import re
from collections.abc import Iterator

# What a Python caller writes in place of a flag. A switch has its value.
KEYWORDS = {
    "--alpha": "alpha",
    "--avoid": "avoid",
    "--best-effort": "best_effort=True",
    "--classes": "classes",
    "--coordinates": "coordinates",
    "--default-length": "default_length_km",
    "--delta": "delta_km",
    "--demands": "demands",
    "--fit": "fit",
    "--format": "format",
    "--formulation": "formulation",
    "--gap": "gap",
    "--keep": "keep",
    "--keep-inactive": "keep_inactive=True",
    "--largest-component": "largest_component=True",
    "--max-latency": "max_latency",
    "--max-paths": "max_paths",
    "--method": "method",
    "--metric": "metric",
    "--min-availability": "min_availability",
    "--nodes": "nodes",
    "--objective": "objective",
    "--off-spine": "off_spine",
    "--protection": "protection",
    "--reference-availability": "reference_availability",
    "--reference-km": "reference_km",
    "--retry": "retry=True",
    "--seed": "seed",
    "--sla": "sla",
    "--snap-distance": "snap_km",
    "--time-limit": "time_limit",
    "--trees": "trees",
    "--workers": "workers",
    "--budget": "budget",
    "--curve": "curve=True",
    "--cut-rate": "cut_rate",
    "--fail": "fail",
    "--fail-near": "fail_near",
    "--levels": "levels",
    "--node-availability": "node_availability",
    "--repair-hours": "repair_hours",
    "--risk-groups": "risk_groups",
    "--routes": "routes=True",
    "--spine": "spine",
    "--any-link": "any_link=True",
    "--candidates": "candidates",
    "--for-slas": "for_slas=True",
    "--start": "start",
    "--suggest-links": "suggest_links=True",
    "--upgrade": "upgrade",
    "--upgrades": "upgrades",
    "--with-backup": "with_backup=True",
}

# The words that are a flag's value, and not the rest of the sentence, where they follow it.
_CHOICES = {
    "--coordinates": ("geo", "planar", "vh"),
    "--demands": ("all", "network", "gravity"),
    "--fit": ("working", "shared", "dedicated", "latency"),
    "--format": ("table", "matrix"),
    "--formulation": ("tight", "paper"),
    "--method": ("exact", "search", "enumerate", "mip"),
    "--objective": ("mean", "worst", "pair"),
    "--protection": ("link", "node", "srlg", "node+srlg", "none"),
}

# Users' own text is in quotes and a whole command in backticks: both match first, and are left alone.
_FLAG = re.compile(
    r'"[^"]*"|`[^`]*`|(?<![^\s(])(?P<flag>--[a-z]+(?:-[a-z]+)*)(?![\w/\\-]|\.\w)'
    r"(?: (?P<value>[A-Z]+\b|\d+(?:\.\d+)?%|\d+(?:\.\d+)?(?:e-?\d+)?(?![\w%]|[:,.]\d)|[a-z+]+\b))?"
)

_commands_running = 0  # not a context variable, which a command's threads would not see


def worded(message: str) -> str:
    """Return a message as its reader needs it: with keywords, unless the command line is running."""
    reworded = message if _commands_running else _FLAG.sub(_as_keyword, message)
    return message if reworded == message else reworded  # a `Note` with no flag keeps its kind


def are_flags_shown() -> bool:
    """Say whether a command is running, for work that is sent to another process."""
    return _commands_running > 0


@contextlib.contextmanager
def flags_shown() -> Iterator[None]:
    """Leave the flags in all messages, while a command runs."""
    global _commands_running
    _commands_running += 1
    try:
        yield
    finally:
        _commands_running -= 1


def _as_keyword(match: re.Match[str]) -> str:
    flag, value = match["flag"], match["value"] or ""
    if flag not in KEYWORDS:
        return match[0]
    keyword = KEYWORDS[flag]
    if value in _CHOICES.get(flag, ()):
        return f"`method={value.title()}()`" if flag == "--method" else f'`{keyword}="{value}"`'
    if value.endswith("%") and "=" not in keyword:
        return f'`{keyword}="{value}"`'
    if value and not value[0].islower() and "=" not in keyword:
        return f"`{keyword}={value}`"
    return f"`{keyword}` {value}".rstrip()
