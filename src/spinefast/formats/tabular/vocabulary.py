"""What the title of a column, or the name of an attribute, means."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from spinefast.formats.fields import DISTANCE, DOUBTFUL, FIELDS, IN_HOURS, IN_KM, KIND, OWNER, PLACE, SHARE
from spinefast.formats.units import KM, TITLE_RATES

_END = f"(?:{PLACE}|side|device|termination)"
_SOURCES = ["from|von|de|desde", "source|src|origin|orig|origen|origine|ingress|quelle", "start|tail"]
_TARGETS = ["to|nach|vers|hasta", "target|tgt|dst|dest|destination|destino|egress|sink|ziel", "end|ende|head"]
_SOURCES += ["a|1|u|i|s|n1"]
_TARGETS += ["z|b|2|v|j|t|d|n2"]
_DEGREES = "(?:deg|degrees|dd|decimal|wgs84|n|e)?"
_LATITUDE = f"(?:latitude|lat|latitud|breite|breitengrad){_DEGREES}"
_LONGITUDE = f"(?:longitude|long|lon|lng|longitud|la?e?ngengrad){_DEGREES}"
_CHANCE = "(?:p|prob|probability)"
_AXIS = "(?:coord|coordinate|pos|position)?"

_PATTERNS = [
    *(
        (role, rank, f"{_END}{{0,2}}(?:{words}){_END}{{0,2}}")
        for role, ranked in (("source", _SOURCES), ("target", _TARGETS))
        for rank, words in enumerate(ranked)
    ),
    *(
        (f"{role} {axis}", 0, f"{_END}?{end}{_END}?{words}|{words}{_END}?{end}")
        for role, end in (("source", f"(?:{'|'.join(_SOURCES)})"), ("target", f"(?:{'|'.join(_TARGETS)})"))
        for axis, words in (("latitude", _LATITUDE), ("longitude", _LONGITUDE))
    ),
    *((field.role, rank, pattern) for field in FIELDS for rank, pattern in field.titles.items()),
    ("unit", 0, f"{DISTANCE}?(?:units?|uom)"),
    ("unavailability", 0, f"{OWNER}?(?:unavailability|unavail|unav){SHARE}"),
    ("unavailability", 1, f"{OWNER}?(?:{_CHANCE}(?:of)?fail(?:ure)?|fail(?:ure)?{_CHANCE}){SHARE}"),
    ("mtbf", 0, f"{OWNER}?(?:mtbf|mttf|meantime(?:between|to)fail(?:ures?)?)(?:{IN_HOURS})?"),
    (
        "status",
        0,
        f"(?:{KIND}|circuit|operational|lifecycle)?(?:status|state)|lifecycle|statut|estado|stato|zustand",
    ),
    ("group", 0, "group(?:id|name)?"),
    ("spine", 0, "(?:in|on|is)?spine"),
    ("link", 0, "(?:link|edge)(?:id)?"),
    ("link", 1, "(?:link|edge|span|circuit|segment)(?:id|name|no|number)?"),
    ("id", 0, "id|uid"),
    ("node", 0, f"{PLACE}(?:id|code)"),
    ("node", 1, f"{PLACE}s?|knoten|standort"),
    ("latitude", 0, _LATITUDE),
    ("longitude", 0, _LONGITUDE),
    ("x", 0, f"{_AXIS}x{_AXIS}(?:{IN_KM})?|easting"),
    ("y", 0, f"{_AXIS}y{_AXIS}(?:{IN_KM})?|northing"),
    ("position", 0, "pos|position|coords|coordinates"),
]
_DEMAND_WORDS = [
    "weight|weights",
    "demand|demands|traffic|volume",
    "bandwidth|gbps|mbps|value|load|amount|rate",
]
# In a table of quotes, one of these words anywhere in a title gives it a role. The first that fits wins.
_QUOTE_WORDS = [
    ("improves", "improves|reduces|divides"),
    ("cost", "costs?|prices?|capex|kosten|preis|cout|prix|usd|eur|gbp"),
    ("factor", "factor|faktor|facteur|times|improvement|divisor|multiplier"),
    ("unavailability", "unavailability|unavail"),
    ("availability", "availability|avail|uptime"),
    ("cost", "quoted?|amount"),
    ("label", "name|level|option|upgrade|description|label|measure|method|work|type"),
]
_OF_TODAY = {"before", "current", "today", "now", "old", "existing"}
_REFERENCE = r"\b(no|nr|num|number|id|ref|reference|code|cent(re|er)|date|by|name|type|status)$"


class Meaning(NamedTuple):
    """A title's role ("" if it has none), its rank among titles of that role, and the unit that it names.

    `owner` is the word for a node or a group with which it starts, as in "site availability".
    """

    role: str = ""
    rank: int = 0
    unit: str | None = None
    owner: str | None = None


def words_of(title: str) -> list[str]:
    """Return the words of a title, in lower case and without accents."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", title[:80]) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-z])", " ", plain).casefold())


@lru_cache(maxsize=4096)
def meaning(title: str) -> Meaning:
    """Return what a title means in a table of links or of nodes."""
    words = words_of(title)
    for role, rank, pattern in _compiled():
        if match := pattern.fullmatch("".join(words)):
            return Meaning(role, rank, match.groupdict().get("unit"), match.groupdict().get("owner"))
    unit = unit_in(title)
    if unit and "per" not in words and "/" not in title and (KM[unit] == 1 or len(unit) > 2):
        return Meaning("length", DOUBTFUL, unit)
    if "length" in words or "distance" in words:
        return Meaning("length", DOUBTFUL, unit)
    return Meaning()


def quote_meaning(title: str) -> Meaning:
    """Return what a title means in a table of quotes. "Quote no" is no price, nor is today's figure."""
    words = words_of(title)
    reference = "#" in title or re.search(_REFERENCE, " ".join(words))
    for place, (role, pattern) in enumerate(_QUOTE_WORDS if _OF_TODAY.isdisjoint(words) else ()):
        if any(re.fullmatch(pattern, word) for word in words) and (role == "label" or not reference):
            return Meaning(role, 100 * place + len(words))
    return Meaning()


@lru_cache(maxsize=1)
def _compiled() -> list[tuple[str, int, re.Pattern[str]]]:
    return [(role, rank, re.compile(pattern)) for role, rank, pattern in _PATTERNS]


def unit_in(title: str) -> str | None:
    """Return the last unit of length among a title's words."""
    return next((word for word in reversed(words_of(title)) if word in KM), None)


def rate_in(title: str) -> float | None:
    """Return the size in Gb/s of the bit rate that a title names, as "Volume (Mb/s)" does."""
    if title.casefold() == "linkspeedraw":
        return TITLE_RATES["bps"]  # the Topology Zoo's LinkSpeedRaw
    words = words_of(title.casefold()) + words_of(title)
    spellings = [*map("".join, pairwise(words)), *words]
    return next((TITLE_RATES[word] for word in spellings if len(word) > 1 and word in TITLE_RATES), None)


def weight_rank(title: str) -> int | None:
    """Return how surely a title names the weight of a demand, 0 for most; None if it does not."""
    words = words_of(title)
    if {"id", "name", "no", "type", "class", "unit", "units"}.isdisjoint(words) or rate_in(title):
        for rank, known in enumerate(_DEMAND_WORDS):
            if not set(known.split("|")).isdisjoint(words):
                return rank
        if rate_in(title):
            return len(_DEMAND_WORDS) - 1
    return None
