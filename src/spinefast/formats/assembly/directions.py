"""Which records are two directions of one link, and which are links of their own."""

import math
from collections.abc import Callable, Hashable

from spinefast.formats.records import LinkRecord, Records, counted, quoted

Pair = tuple[str, str]


def declare_kind(records: Records, directed: bool | None, multigraph: bool | None) -> None:
    """Note what a file says of its graph. In one that is no multigraph, an edge listed again is the same."""
    records.directed = directed
    if multigraph is not False:
        return
    first: dict[Pair, LinkRecord] = {}
    repeats, unlike = [], []
    for link in records.links:
        ends = link.source, link.target
        pair = ends if directed else (min(ends), max(ends))
        if earlier := first.get(pair):
            repeats.append(link)
            if _differ(earlier.length_km, link.length_km) or _differ(earlier.loss, link.loss):
                unlike.append(link)
        first[pair] = earlier.merged(link) if earlier else link
    records.links = list(first.values())
    if repeats:
        records.assumptions.append(
            f"The file says that it is no multigraph: merged {counted(len(repeats), 'repeated link')}."
        )
    if unlike:
        records.warnings.append(
            f"{unlike[0].where}: the link repeats an earlier one with other figures, and the worse were "
            f"taken ({counted(len(unlike), 'such link')}); for parallel links, make the file a multigraph"
        )


def undirected_links(records: Records, names: dict[str, str]) -> list[LinkRecord]:
    """Return the links in input order, without self-loops, and with opposite records merged where due."""

    def report(found: list[LinkRecord], fault: str) -> None:
        if found:
            ends = " to ".join(quoted(names[end]) for end in (found[0].source, found[0].target))
            others = f" (and {counted(len(found) - 1, 'more link')} like it)" if len(found) > 1 else ""
            records.warnings.append(f"{found[0].where}: the link from {ends} {fault}{others}")

    report([link for link in records.links if link.source == link.target], "is a self-loop and was dropped")
    links = [link for link in records.links if link.source != link.target]
    arcs: dict[Pair, list[int]] = {}
    for index, link in enumerate(links):
        arcs.setdefault((link.source, link.target), []).append(index)
    both = [(a, b) for a, b in arcs if a < b and (b, a) in arcs]
    if records.inventory:
        _note_parallel(len(links) - len(arcs) + len(both), records)
        return links
    merging = 2 * len(both) > len(arcs) - len(both) if records.directed is None else records.directed
    partner: dict[int, int] = {}
    for a, b in both:
        partner |= _match(links, arcs[a, b], arcs[b, a], merging)
    kept = [index for index in range(len(links)) if partner.get(index, index) >= index]
    pairs = [(links[index], links[partner[index]]) for index in kept if index in partner]
    if pairs:
        records.assumptions.append(f"Opposite directions are one link: merged {counted(len(pairs), 'pair')}.")
    report(
        [a for a, b in pairs if _differ(a.length_km, b.length_km)],
        "has another length in the opposite direction; the longer was taken",
    )
    report(
        [a for a, b in pairs if _differ(a.loss, b.loss)],
        "has another availability in the opposite direction; the lower was taken",
    )
    report(
        [a for a, b in pairs if _differ(a.capacity, b.capacity)],
        "has another capacity in the opposite direction; the smaller was taken",
    )
    if merging and pairs:
        report(
            [links[i] for i in kept if i not in partner],
            "is given one way only, and was taken to run both ways",
        )
    elif records.directed is None:
        opposite = [links[max(arcs[a, b][0], arcs[b, a][0])] for a, b in both if arcs[a, b][0] not in partner]
        report(
            opposite,
            "is also listed the other way round; as most are not, the two were kept as parallel links",
        )
    elif not merging and not partner and len(both) > 1 and 2 * len(both) == len(links):
        twins = [(links[arcs[a, b][0]], links[arcs[b, a][0]]) for a, b in both]
        if not any(_differ(a.length_km, b.length_km) for a, b in twins):
            records.warn(
                "every link is listed both ways, but the file is undirected, so each pair was kept as two "
                "parallel links; if they are one, make the file directed"
            )
    _note_parallel(len(kept) - len(arcs) + len(both), records)
    return [
        links[index].merged(links[partner[index]]) if index in partner else links[index] for index in kept
    ]


def _note_parallel(count: int, records: Records) -> None:
    if count:
        records.assumptions.append(f"Kept {counted(count, 'parallel link')}.")


def _match(links: list[LinkRecord], forward: list[int], backward: list[int], merging: bool) -> dict[int, int]:
    """Pair records with the same id; if `merging`, then the most alike, then the rest in order of length."""
    keys: list[Callable[[LinkRecord], Hashable]] = [lambda link: link.id]
    if merging:
        keys += [
            lambda link: (link.length_km, frozenset(link.srlg)),
            lambda link: link.length_km,
            lambda _: True,
        ]
    forward, backward = (sorted(side, key=lambda i: links[i].length_km or 0) for side in (forward, backward))
    partner: dict[int, int] = {}
    for key in keys:
        waiting: dict[Hashable, list[int]] = {}
        for index in reversed(backward):
            if index not in partner and key(links[index]) is not None:
                waiting.setdefault(key(links[index]), []).append(index)
        for index in forward:
            if index not in partner and (alike := waiting.get(key(links[index]))):
                partner[index] = alike.pop()
                partner[partner[index]] = index
    return partner


def _differ(first: float | None, second: float | None) -> bool:
    return (
        first is not None
        and second is not None
        and not math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-15)
    )
