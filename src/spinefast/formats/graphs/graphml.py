"""GraphML, with yEd's labels and groups."""

from spinefast.errors import InputError
from spinefast.formats.graphs.graph_items import Edge, Node, add_graph, add_graph_attributes
from spinefast.formats.records import Records
from spinefast.formats.syntax.xml_tree import XmlElement
from spinefast.formats.tabular.columns import MAX_COLUMNS
from spinefast.formats.tabular.vocabulary import meaning

_DIRECTED = {"directed": True, "true": True, "1": True, "undirected": False, "false": False, "0": False}


def read_graphml(root: XmlElement, records: Records) -> None:
    """Read the first graph, with the graphs nested in it."""
    graphs = [child for child in root.children if child.tag == "graph"]
    if not graphs:
        raise InputError(f"{records.origin} is not GraphML: it has no <graph>")
    if len(graphs) > 1:
        records.warn(f"only the first of its {len(graphs)} graphs was read")
    graph = graphs[0]
    for hyperedge in graph.all("hyperedge"):
        raise InputError(f"{hyperedge.where}: a hyperedge is no link; replace it by a node and edges")
    keys = [child for child in root.children if child.tag == "key"]
    names = {key.attributes.get("id", ""): _name(key) for key in keys}
    edges, defaults = [], _defaults(keys, "edge")
    elements = list(graph.all("edge"))
    ids = {element.attributes.get("id") for element in elements}
    for element in elements:
        # networkx writes the keys of parallel edges as ids, and those repeat.
        own = {"id" if len(ids) == len(elements) else "key": element.attributes.get("id")}
        ends = element.attributes.get("source"), element.attributes.get("target")
        edges.append(Edge(*ends, own | defaults | _data(element, names), element.where))
    linked = {end for edge in edges for end in edge[:2]}
    defaults = _defaults(keys, "node")
    nodes = [
        Node(element.attributes.get("id"), defaults | _data(element, names), element.where)
        for element in graph.all("node")
        if element.attributes.get("id") in linked or all(child.tag != "graph" for child in element.children)
    ]
    add_graph(records, nodes, edges)
    add_graph_attributes(records, _data(graph, names))
    usual = graph.attributes.get("edgedefault", "")
    kinds = {_DIRECTED.get(edge.attributes.get("directed", usual)) for edge in elements}
    records.directed = kinds.pop() if len(kinds) == 1 else None


def _name(key: XmlElement) -> str:
    return key.attributes.get("attr.name") or key.attributes.get("id", "")


def _defaults(keys: list[XmlElement], domain: str) -> dict[str, str]:
    keys = [key for key in keys if key.attributes.get("for", "all") in (domain, "all")]
    known = [key for key in keys if key.text_of("default")]
    known.sort(key=lambda key: not meaning(_name(key)).role)
    return {_name(key): key.text_of("default") for key in known[:MAX_COLUMNS]}


def _data(element: XmlElement, names: dict[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for data in element.children:
        if data.tag == "data" and data.children:
            if label := data.text_of("NodeLabel"):
                found.setdefault("label", label)
            for shape in data.all("Geometry"):
                found = {axis: shape.attributes.get(axis, "") for axis in "xy"} | found
        elif data.tag == "data":
            key = data.attributes.get("key", "")
            found[names.get(key, key)] = data.text
    return found
