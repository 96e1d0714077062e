"""The registry of fields: what links, nodes, risk groups and services can hold, for readers and writers.

A new column of links takes an entry here, and an attribute of its name on `LinkRecord` and on `Link`. A new
column of services takes an entry here, and a column of its name in `Services`.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from spinefast.formats.units import BIT_RATES, HOURS, KM, MS, TITLE_RATES
from spinefast.model.availability import series_loss, stated_loss
from spinefast.model.network import UNITS
from spinefast.model.service_rows import PROTECTED, UNPROTECTED

# Patterns match a title in lower case, without its spaces and punctuation.
KIND = "(?:link|edge|span|fib(?:er|re)|cable|route|physical|total|optical|section|segment)"
PLACE = "(?:node|site|city|pop|location|station|vertex|router|office|endpoint|end|point|id|name|code|clli)"
OWNER = f"(?:{KIND}|(?P<owner>node|site|group|duct|srlg))"
DISTANCE = "(?:length|len|distance|dist|la?e?nge|entfernung|distanz|longueur|distancia|lunghezza|distanza)"
IN_KM = f"(?:in)?(?P<unit>{'|'.join(KM)})"
IN_HOURS = f"(?:in)?(?P<unit>{'|'.join(HOURS)})"
IN_MS = f"(?:in)?(?P<unit>{'|'.join(MS)})"
IN_RATE = f"(?:in)?(?P<unit>{'|'.join(TITLE_RATES)})"
_IN_MONEY = "(?:in)?[km]?(?:usd|eur|gbp|chf|[acn][aduz]d)?"
_DELAY = "(?:oneway)?(?:propagation)?(?:latency|delay|latenz|latence|latencia)(?:oneway)?"
SHARE = "(?:pct|percent|percentage|fraction|ratio)?"
_CUTS = "(?:expected|mean|avg|average)?(?:fib(?:er|re)|cable)?(?:cut|failure|fault|outage|break)s?(?:rate)?"
_YEARLY = "(?:(?:per|an?|each)?(?:year|yr|y|annum)|pa)"
_PER_LENGTH = "(?:per)?(?P<unit>(?:10{0,4})?(?:kms?|kilomet(?:re|er)s?|mi|miles?))"

# A lower rank wins among titles of one role. From DOUBTFUL on, the word often means something else.
VAGUE, DOUBTFUL = 2, 3
MONEY, TEXT = "money", "text"
RATE_NAMES = {size: name for name, size in UNITS.items()}
_RATE_WORDS = {word: RATE_NAMES[size] for word, size in BIT_RATES.items()}


class Field(NamedTuple):
    """Something that a column of a table, or an attribute of a graph, can give.

    `read_fields` reads any field with a `unit` or `words`. The others have a reader of their own.
    """

    name: str  # its attribute in records and in the model
    role: str  # what the vocabulary and messages call it
    titles: Mapping[int, str]  # a pattern for each rank
    unit: str | Mapping[str, float] | None = None  # MONEY, TEXT, or the size of each of its units
    words: Mapping[str, str | None] | None = None  # for a choice: what each word in a cell means
    merge: Callable[[Sequence[Any]], Any] = max  # makes one value of those of a link's two directions
    total: Callable[[Sequence[float]], float] | None = None  # if the parts of a line share it: adds them up
    key: str = ""  # its title in the files that are written, if that is not its name


def _union(lists: Sequence[tuple[str, ...]]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for names in lists for name in names))


def _agreed(words: Sequence[str]) -> str:
    if len(set(words)) > 1:
        raise ValueError(words)
    return words[0]


def _meaning(words: Mapping[str, str]) -> dict[str, str]:
    return {word: meant for meant, spellings in words.items() for word in spellings.split()}


LENGTH = Field(
    "length_km",
    "length",
    {
        0: f"{KIND}{{0,2}}{DISTANCE}?{IN_KM}",
        1: f"{KIND}{{0,2}}{DISTANCE}",
        VAGUE: f"{KIND}?weight(?:{IN_KM})?",
        DOUBTFUL + 1: f"{KIND}?cost(?:{IN_KM})?",
    },
)
LOSS = Field(
    "loss",
    "availability",
    {0: f"{OWNER}?(?:availability|avail|verfu?e?gbarkeit|disponibilite|disponibilidad){SHARE}"},
    total=series_loss,
    key="availability",
)
REPAIR_HOURS = Field(
    "repair_hours",
    "mttr",
    {
        0: f"{OWNER}?(?:mttr|meantimetorepair)(?:{IN_HOURS})?",
        1: f"(?:mean|avg|average)?(?:repairtime|timetorepair|repair(?=h|days))(?:{IN_HOURS})?",
    },
)
CUTS = Field(
    "cuts", "cuts", {0: f"{_CUTS}{_YEARLY}|(?:annual|yearly){_CUTS}"}, total=sum, key="cuts_per_year"
)
CUT_RATE = Field(
    "cut_rate",
    "cut rate",
    {
        0: f"(?:annual|yearly)?{_CUTS}{_YEARLY}?{_PER_LENGTH}(?:and)?{_YEARLY}?",
        1: "(?:fib(?:er|re)|cable)?cutrate",
    },
)
SRLG = Field(
    "srlg",
    "srlg",
    {
        0: r"(?:srlg|srg|(?:shared)?risk(?:link)?group)s?(?:ids?|names?|list)?\d{0,2}",
        1: r"(?:shared)?(?:ducts?|conduits?|trench(?:es)?)(?:ids?|names?)?\d{0,2}",
    },
    merge=_union,
)
PIN = Field(
    "pin", "pin", {0: "pin|pinned"}, words={"keep": "keep", "avoid": "avoid", "free": None}, merge=_agreed
)
HARDENING_COST = Field(
    "hardening_cost",
    "hardening cost",
    {0: f"(?:harden(?:ing)?costs?|costtoharden){_IN_MONEY}"},
    MONEY,
    total=sum,
)
CAPACITY = Field(
    "capacity",
    "capacity",
    {
        0: f"(?:{KIND}|installed|lit)?(?:capacity|kapazita?e?t|capacite|capacidad|capacita)(?:{IN_RATE})?",
        1: f"{KIND}?(?:bandwidth|bw|bandbreite|(?:line|bit|data|commit)rate)(?:{IN_RATE})?",
        VAGUE: f"(?:linkspeed|speed)?{IN_RATE}|linkspeedraw",
    },
    merge=min,
)
CAPACITY_UNIT = Field(
    "capacity_unit", "capacity unit", {0: "(?:capacity|bandwidth)units?"}, words=_RATE_WORDS
)
LATENCY = Field("latency_ms", "latency", {0: f"{KIND}?{_DELAY}(?:{IN_MS})?(?:oneway)?"}, MS, total=sum)
FULL_NAME = Field("full_name", "label", {0: f"label|{PLACE}?name"}, key="site_name")
NODE_WEIGHT = Field(
    "weight", "population", {0: f"{PLACE}weight", 1: rf"{PLACE}?(?:population|inhabitants)(?:\d{{4}})?"}
)
SLA = Field(
    "sla",
    "sla",
    {
        0: "(?:(?:availability)?sla(?:target|availability)?|(?:target|required)availability"
        f"|availability(?:target|required)){SHARE}"
    },
)
VOLUME_UNIT = Field(
    "unit", "bit rate unit", {0: "(?:bitrate|volume|traffic)units?"}, words=_RATE_WORDS, key="bit_rate_unit"
)
SERVICE = Field(
    "id",
    "service",
    {0: "service(?:id|no|number|ref|code)", 1: "service|demandid", VAGUE: "servicename"},
    TEXT,
    key="service",
)
CLASS = Field(
    "class_name",
    "class",
    {0: "(?:service|sla|traffic)?class(?:name|id)?|classofservice|cos|(?:service|sla)tier"},
    TEXT,
    key="class",
)
PROTECTION = Field(
    "protection",
    "protection",
    {0: "(?:service|path)?protection(?:type|scheme|level)?|protected"},
    words=_meaning(
        {
            UNPROTECTED: "none no n false 0 unprotected notprotected 1+0",
            # A spreadsheet makes a time of day of a typed 1:1.
            PROTECTED: "protected yes y true 1 x 1+1 1:1 01:01:00 1:n 1+1+r dedicated shared diverse sncp",
        }
    ),
)
MAX_LATENCY = Field(
    "max_latency",
    "max latency",
    {0: f"(?:max(?:imum)?{_DELAY}|{_DELAY}(?:max|limit|bound|budget|target|sla))(?:{IN_MS})?(?:oneway)?"},
    MS,
    key="max_latency_ms",
)
PERIOD = Field(
    "period",
    "period",
    {0: "(?:sla|measurement|measuring|settlement)period|measured(?:over|per)", 1: "period"},
    words=_meaning(
        {
            "month": "month monthly 1month permonth calendarmonth",
            "quarter": "quarter quarterly 3months perquarter calendarquarter",
            "year": "year yearly annual annually 1year 12months peryear calendaryear",
        }
    ),
)
PENALTY = Field(
    "penalty", "penalty", {0: f"(?:sla)?penalty(?:per(?:miss|period)|onamiss)?{_IN_MONEY}"}, MONEY
)
_FEE = "(?:service|recurring)?(?:fee|charge|revenue)s?"
_EVERY = {"month": "month|mo", "quarter": "quarter", "year": "year|yr|annum|annual"}
_FEE_PERIOD = f"(?:{'|'.join(_EVERY.values())})"
_FEES = f"{_FEE_PERIOD}(?:ly)?{_FEE}|{_FEE}{_IN_MONEY}(?:(?:per|a)?{_FEE_PERIOD}(?:ly)?)?|mrc|mrr"
FEE = Field("fee", "fee", {0: f"(?:{_FEES}){_IN_MONEY}(?:(?:per)?{_FEE_PERIOD})?"}, MONEY)
FEE_PERIODS = _EVERY | {"month": "month|mo|^mr[cr]"}  # how the title of a fee names what it pays for
CREDIT = Field("credit", "credit", {0: f"(?:sla|service)?credit(?:rate|(?:ona?|per)(?:miss|breach))?{SHARE}"})

LINK_FIELDS = (LENGTH, LOSS, SRLG, PIN, HARDENING_COST, REPAIR_HOURS, CAPACITY, LATENCY)
RECORD_FIELDS = (*LINK_FIELDS, CUTS, CUT_RATE, CAPACITY_UNIT)  # these go into the loss, and to the network
GROUP_FIELDS = {"group_losses": LOSS, "group_repair_hours": REPAIR_HOURS}  # by their attribute of `Network`
NODE_FIELDS = {
    "node_labels": FULL_NAME,
    "node_losses": LOSS,
    "node_weights": NODE_WEIGHT,
    "node_repair_hours": REPAIR_HOURS,
}
SERVICE_FIELDS = (SERVICE, CLASS, PROTECTION, SLA, MAX_LATENCY, PERIOD, PENALTY, VOLUME_UNIT)
CLASS_FIELDS = (CLASS, PROTECTION, SLA, MAX_LATENCY, PERIOD, PENALTY, CREDIT)
FIELDS = (*RECORD_FIELDS, FULL_NAME, NODE_WEIGHT, *SERVICE_FIELDS, FEE, CREDIT)


def written_cells(values: Iterable[tuple[Field, Any]]) -> dict[str, Any]:
    """Return the values that are given, under titles that the readers know."""
    cells = {}
    for item, value in values:
        if value not in (None, "", ()):
            key, value = stated_loss(value) if item is LOSS else (item.key or item.name, value)
            cells[key] = value if isinstance(value, str | tuple | list | bool) else float(value)
    return cells
