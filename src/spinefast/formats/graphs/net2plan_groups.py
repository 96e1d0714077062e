"""Net2Plan's shared-risk groups, which hold links and nodes, and have times to fail and to repair."""

from spinefast.formats.records import Failures, LinkRecord, NodeRecord, Records, counted, in_series
from spinefast.formats.syntax.xml_tree import XmlElement
from spinefast.formats.tabular.columns import Column, Table
from spinefast.model.availability import loss_of

_TIMES = {"MTTF": ("meanTimeToFailInHours", "mttf"), "MTTR": ("meanTimeToRepairInHours", "mttr")}


def add_risk_groups(root: XmlElement, layer: XmlElement, link_ids: list[str], records: Records) -> None:
    """Put the layer's links, whose ids these are, in their groups, and use the groups' availabilities.

    A group of one link, or of one node, is how Net2Plan says that it fails, so the figure becomes that
    element's own. In any other group, a node stands for all its links: a path that meets it uses one.
    """
    groups = list(root.all("srg"))
    links = dict(zip(link_ids, records.links, strict=True))
    nodes = {node.id: node for node in records.nodes or ()}
    touching: dict[str, list[str]] = {}
    between: dict[frozenset[str], list[LinkRecord]] = {}
    for key, link in links.items():
        between.setdefault(_pair(link), []).append(link)
        for end in _pair(link):
            touching.setdefault(end, []).append(key)
    names: dict[str, list[str]] = {key: [] for key in links}
    own: dict[frozenset[str], Failures] = {}
    timed = elsewhere = 0
    for index, (group, figures) in enumerate(zip(groups, _failures(groups, records), strict=True)):
        name = f"srg{group.attributes.get('id', index)}"
        held = [key for key in _members(group, "link", layer) if key in links]
        sites = [key for key in _members(group, "node", layer) if key in nodes]
        if not held and not sites:
            elsewhere += 1
            continue
        timed += figures is not None
        if figures is not None and len(sites) == 1 and not held:
            _also_fails(nodes[sites[0]], figures)
            continue
        if held or len(sites) > 1:
            held += [key for site in sites for key in touching.get(site, ())]
        for key in dict.fromkeys(held):
            names[key].append(name)
        if figures is None or not held:
            continue
        pair, *others = {_pair(links[key]) for key in held}
        if sites or others or len({link.source for link in between[pair][:3]}) < len(between[pair]):
            records.groups[name] = figures
        else:
            own[pair] = in_series([own.get(pair, Failures()), figures])
    for key, link in links.items():
        link.srlg = tuple(dict.fromkeys((*link.srlg, *names[key])))
        if _pair(link) in own:
            _also_fails(link, own[_pair(link)])
    if len(groups) > elsewhere:
        records.assumptions.append("Risk groups are the design's SRGs.")
    if timed:
        records.assumptions.append(
            f"The availability of {counted(timed, 'SRG')} is MTTF / (MTTF + MTTR). "
            "That of an SRG of one link or one node is the link's or the node's own."
        )
    if elsewhere:
        records.unused.append(f"{counted(elsewhere, 'SRG')} with no node, and no link of this layer.")


def _also_fails(element: LinkRecord | NodeRecord, cause: Failures) -> None:
    element.loss, _, _, element.repair_hours = in_series([element, cause])


def _pair(link: LinkRecord) -> frozenset[str]:
    return frozenset((link.source, link.target))


def _members(group: XmlElement, kind: str, layer: XmlElement) -> list[str]:
    """Return the ids of a group's links or nodes: an attribute lists them, or in older schemas children."""
    layer_id = layer.attributes.get("id")
    children = [
        child.attributes.get("linkId", child.attributes.get("id", ""))
        for child in group.all(kind)
        if layer_id is None or child.attributes.get("layerId", layer_id) == layer_id
    ]
    return list(dict.fromkeys(group.attributes.get(f"{kind}s", "").split() + children))


def _failures(groups: list[XmlElement], records: Records) -> list[Failures | None]:
    table = Table(records, [], [group.where for group in groups])
    columns = {
        what: Column(what, [group.attributes.get(new, group.attributes.get(old)) for group in groups])
        for what, (new, old) in _TIMES.items()
    }
    ups, downs = (table.numbers(column, what) for what, column in columns.items())
    found: list[Failures | None] = []
    for row, (up, down) in enumerate(zip(ups, downs, strict=True)):
        if up == 0 or (up and down and up / (up + down) == 0):
            raise table.error(columns["MTTF"], row, "the MTTF means that the SRG never works; correct it")
        if (up is None) != (down is None):
            raise table.error(columns["MTTF"], row, "MTTF and MTTR count only together; give the SRG both")
        if up is None or down is None:
            found.append(None)
        else:
            found.append(Failures(loss_of(up / (up + down), down / (up + down)), repair_hours=down))
    return found
