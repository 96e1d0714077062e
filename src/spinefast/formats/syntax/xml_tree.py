"""XML as a small tree that remembers lines and forgets namespaces. Entities are never expanded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers.expat import ErrorString

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from spinefast.errors import InputError
from spinefast.formats import limits
from spinefast.formats.records import quoted

_USUAL_PREFIXES = ("xsi", "gx", "atom", "kml")


@dataclass(slots=True)
class XmlElement:
    """An element, and where it starts."""

    tag: str
    attributes: dict[str, str]
    where: str
    text: str = ""
    children: list["XmlElement"] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator["XmlElement"]:
        """Yield the elements at any depth below that have one of these tags, in order."""
        waiting = self.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += reversed(element.children)
            if element.tag in tags:
                yield element

    def text_of(self, tag: str) -> str:
        """Return the text of the first such element below, or ""."""
        return next((element.text for element in self.all(tag)), "")


class _Builder:
    def __init__(self, origin: str) -> None:
        self.origin = origin
        self.parser = DefusedXMLParser(target=self)
        self.open: list[tuple[XmlElement, list[str]]] = [(XmlElement("", {}, origin), [])]

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        where = f"{self.origin}, line {self.parser.parser.CurrentLineNumber}"
        limits.check(where, len(self.open), limits.NESTING, "levels of nesting")
        element = XmlElement(tag.rpartition("}")[2], attributes, where)
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def data(self, text: str) -> None:
        self.open[-1][1].append(text)

    def end(self, tag: str) -> None:
        element, pieces = self.open.pop()
        element.text = "".join(pieces).strip()


def _with_prefixes_declared(text: str) -> str:
    """Programs that write KML often use these prefixes without declaring them."""
    missing = [name for name in _USUAL_PREFIXES if f"{name}:" in text and f"xmlns:{name}" not in text]
    declared = "".join(f' xmlns:{name}="{name}"' for name in missing)
    return re.sub(r"<kml(?=[\s>])", f"<kml{declared}", text, count=1) if missing else text


def parse_xml(text: str, origin: str) -> XmlElement:
    """Return the root element."""
    builder = _Builder(origin)
    text, complete = _with_prefixes_declared(text.lstrip()), False
    try:
        builder.parser.feed(text)
        complete = True
        builder.parser.close()
    except DefusedXmlException:
        raise InputError(
            f"{origin} declares XML entities, which are never expanded; write them out"
        ) from None
    except ParseError as error:
        line, column = error.position
        if complete:
            raise InputError(f"{origin}, line {line}: the XML is cut off; save or export it again") from None
        near = "".join(text.split("\n", line)[line - 1 : line])[max(0, column - 20) : column + 20].strip()
        raise InputError(
            f"{origin}, line {line}: bad XML near {quoted(near)}: {ErrorString(error.code)}"
        ) from None
    return builder.open[0][0].children[0]
