"""What a level's factor divides: how often a link is cut, or how long a repair takes."""

from collections.abc import Mapping
from typing import Any

from spinefast.errors import one_of

IMPROVES = ("cuts", "repair")


class RepairFactor(float):
    """A factor that divides the time to repair. Any other factor divides the cuts."""

    __slots__ = ()


def improving(factor: float, improves: object, what: str = "improves") -> float:
    """Return a factor that divides one of `IMPROVES`; the cuts, where nothing is said."""
    is_repair = improves not in (None, "") and one_of(what, str(improves), IMPROVES) == "repair"
    return RepairFactor(factor) if is_repair else float(factor)


def improves(factor: float) -> str:
    """Return which of `IMPROVES` a factor divides."""
    return "repair" if isinstance(factor, RepairFactor) else "cuts"


def improves_record(factor: float) -> dict[str, str]:
    """Return what a file holds beside a factor. That is nothing for the cuts."""
    return {"improves": "repair"} if isinstance(factor, RepairFactor) else {}


def factors_record(factors: Mapping[str, float]) -> dict[str, Any]:
    """Return what a file holds of factors by link, apart from any list of links."""
    repairs = {link: "repair" for link, factor in factors.items() if isinstance(factor, RepairFactor)}
    return {"factors": dict(factors), **({"improves": repairs} if repairs else {})}
