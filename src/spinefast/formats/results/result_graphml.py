"""A network with its spine marked, as GraphML."""

import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from spinefast.formats.results.network_files import graph_attributes, node_attributes
from spinefast.model.document import Document
from spinefast.model.network import Network

_TYPES = {bool: "boolean", float: "double", int: "long", str: "string"}
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")  # and CR, which parsers turn into LF


def graphml_bytes(network: Network, links: list[Document], about: Document) -> bytes:
    """Return every node and link, given the attributes of each link and those of the graph."""
    root = Element("graphml", xmlns="http://graphml.graphdrawing.org/xmlns")
    graph = Element("graph", edgedefault="undirected")
    declared: set[str] = set()

    def describe(element: Element, **values: object) -> None:
        for name, value in values.items():
            key = f"{element.tag}_{name}"
            if key not in declared:
                declared.add(key)
                kind = next(word for base, word in _TYPES.items() if isinstance(value, base))
                SubElement(root, "key", {"id": key, "for": element.tag, "attr.name": name, "attr.type": kind})
            SubElement(element, "data", key=key).text = (
                str(value).lower() if isinstance(value, bool) else xml_text(str(value))
            )

    describe(graph, name=network.name, **about, **graph_attributes(network, as_text=True))
    for name, more in zip(network.nodes, node_attributes(network), strict=True):
        describe(SubElement(graph, "node", id=xml_text(name)), label=name, **more)
    for link, more in zip(network.links, links, strict=True):
        ends = {"id": link.id, "source": link.source, "target": link.target}
        describe(
            SubElement(graph, "edge", {name: xml_text(text) for name, text in ends.items()}),
            **{key: value for key, value in more.items() if key not in ("link", "source", "target")},
        )
    root.append(graph)
    indent(root)
    content: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return content + b"\n"


def xml_text(text: str) -> str:
    """Spell out the characters that XML cannot hold, as in `\\x1b`."""
    return _NOT_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
