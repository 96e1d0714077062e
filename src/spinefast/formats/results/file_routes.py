"""The paths that a file gives the services of today's network."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from spinefast.errors import InputError
from spinefast.formats.records import quoted
from spinefast.formats.results.matching import Matcher, saved_link
from spinefast.formats.results.result_json import (
    naming_damage,
    saved_problem,
    saved_spine,
)
from spinefast.formats.results.route_paths import NoPathError, PathReader, rows_of_services
from spinefast.formats.results.route_table import RouteRow
from spinefast.formats.results.saved_levels import checked_factor
from spinefast.formats.results.spine_file import (
    GivenFile,
    factors_of,
    factors_off_spine,
)
from spinefast.formats.results.workbook_reader import read_workbook_routes
from spinefast.kernels.core.graph import greedy_forest
from spinefast.kernels.routing.pair_losses import PathPairs
from spinefast.model.document import Document
from spinefast.model.given_routes import (
    NO_ROUTE,
    NOT_A_PATH,
    Audit,
    Fault,
    hardened_problem,
)
from spinefast.model.layout import layout_of
from spinefast.model.network import Link
from spinefast.model.problem import Problem, problem_layout
from spinefast.model.routing.chosen_backups import ChosenBackups, saved_backups, with_named_backups
from spinefast.model.routing.cover import forest_parts
from spinefast.model.routing.paths import differing, merged_rows, pairs_of, row_paths, take_paths
from spinefast.model.routing.routing import Routing
from spinefast.model.services import Services
from spinefast.model.spine import Spine, spine_from_flags, spine_layout, with_levels
from spinefast.model.start import SavedSpine

Found = tuple[PathPairs, dict[int, Fault]]  # some services' paths, and what is wrong with them, by row


class FileRoutes:
    """A file's paths for a problem's services: those that it lists, or else those of its spine."""

    def __init__(self, file: GivenFile, problem: Problem) -> None:
        self._file, self._problem, self._network = file, problem, problem.network
        self._document = file.document or {}

    @property
    def _services(self) -> Services:
        return problem_layout(self._problem).services

    def audit(self, extend: bool) -> Audit:
        rows = self._rows(quiet=False)
        on_spine = bool(self._file.links) and (extend or not self._listed)
        lacking = np.array([row is None and on_spine for row in rows])
        written, spanned = np.flatnonzero(~lacking), np.flatnonzero(lacking)
        paths, faults = self._read([rows[row] for row in written], self._services.take(written))
        faults = {written.item(row): fault for row, fault in faults.items()}
        if len(spanned):
            more, cut = self._along_spine(self._services.take(spanned))
            paths = merged_rows(paths, more, lacking)
            faults |= {spanned.item(row): fault for row, fault in cut.items()}
        return Audit(self._problem, paths, faults, self._factors, [link for link in self._spine if link])

    def survivors(self) -> SavedSpine:
        if self._file.links:
            links = tuple(link for link in self._spine if link)
            return SavedSpine(links, len(self._spine) - len(links), self.chosen_backups)
        used: dict[Link, None] = {}
        for row in self._file.routes or self._listed:
            with contextlib.suppress(NoPathError):
                used |= dict.fromkeys(self._reader.links(row.working, row.where) if row.working else ())
        return SavedSpine(tuple(used))

    @cached_property
    def chosen_backups(self) -> ChosenBackups | None:
        """Those that the file saved as chosen to fit, by the present ids of their links."""
        with naming_damage(self._file.origin):
            backups = saved_backups(self._document)
        if backups is None:
            return None
        ids = {name: link.id if link else "" for name, link in self._renamed.items()}
        return {service: tuple(ids.get(name, name) for name in path) for service, path in backups.items()}

    def other_backups(self, spine: Spine) -> int:
        """Count the services to which the file gives another backup than this spine does."""
        rule = self._document.get("backup_rule", "path")
        made_alike = self._file.made_for(self._network) and rule == spine_layout(spine).backup_rule
        try:
            made_alike = made_alike and self.chosen_backups is None
            if not self._listed and (not self._document or (made_alike and self._design is self._problem)):
                return 0
            if self._listed:
                rows = self._rows(quiet=True)
                given = np.array([row is not None and bool(row.backup) for row in rows])
                paths = self._read(rows, self._services)[0]
            else:
                given, paths = self._services.protected, self.audit(False).paths
        except InputError:  # only the spine was asked for, and that could be read
            return 0
        return int(np.count_nonzero(given & differing(paths, spine_layout(spine).routing.all_paths())[1]))

    def _rows(self, quiet: bool) -> list[RouteRow | None]:
        rows = self._listed or self._rebuilt()
        if not rows and not self._file.links:
            raise InputError(f"{self._file.origin} lists no routes; save it with --routes")
        if not rows:
            return [None] * len(self._services)
        return rows_of_services(rows, self._services, self._network, self._reader, quiet or not self._listed)

    @cached_property
    def _listed(self) -> Sequence[RouteRow]:
        origin = self._file.origin
        if self._file.is_workbook:
            return read_workbook_routes(origin)
        key = "services" if self._document.get("services") else "routes"
        with naming_damage(origin):
            return self._file.routes or list(_saved_rows(origin, key, self._document.get(key, ())))

    def _rebuilt(self) -> list[RouteRow]:
        """Route a saved spine again on the network that was saved with it, if that is not today's."""
        document = self._document
        with naming_damage(self._file.origin):
            if self._file.made_for(self._network) or "network" not in document.get("problem", {}):
                return []
            if document.get("built"):
                return []
            ids = [record.id or "" for record in self._file.links]
            factors = (
                {} if "fingerprint_before" in document else dict(zip(ids, self._file.factors, strict=True))
            )
            spine = with_levels(saved_spine(document, saved_problem(document), ids), factors)
        return list(written_rows(self._file.origin, spine_layout(spine).routing))

    @cached_property
    def _renamed(self) -> dict[str, Link | None]:
        """What has become of each link of the network that the file was made for."""
        if self._file.made_for(self._network):
            return {}
        with naming_damage(self._file.origin):
            whole = self._document.get("problem", {}).get("network", self._document).get("links")
            records = [saved_link("", row) for row in whole] if whole else self._file.links
        found = Matcher(self._network).survivors(records, bool(whole))
        return {record.id: link for record, link in zip(records, found, strict=True) if record.id}

    @cached_property
    def _reader(self) -> PathReader:
        return PathReader(self._network, self._renamed)

    @cached_property
    def _spine(self) -> list[Link | None]:
        """The present link for each link of the file's spine, or None for one that is retired."""
        records, renamed = self._file.links, self._renamed
        found = self._reader.matcher.survivors(records, whole=not self._document)
        return [renamed.get(record.id or "", link) for record, link in zip(records, found, strict=True)]

    @cached_property
    def _factors(self) -> dict[str, float]:
        with naming_damage(self._file.origin):
            apart, improved = self._document.get("factors", {}), self._document.get("improves", {})
            known = {link.id: link for link in self._network.links} | self._renamed
            factors = {
                link.id: checked_factor(name, f, improved.get(name))
                for name, f in apart.items()
                if (link := known.get(name))
            }
        return factors | factors_of(self._file, self._spine) | factors_off_spine(self._file, self._network)

    @cached_property
    def _design(self) -> Problem:
        """The problem with the protection that the file's backups were chosen under."""
        protection = self._document.get("problem", {}).get("protection", self._problem.protection)
        if protection == self._problem.protection or (
            "srlg" in protection and not layout_of(self._network).groups
        ):
            return self._problem
        return replace(self._problem, protection=protection)

    def _read(self, rows: Sequence[RouteRow | None], services: Services) -> Found:
        paths, faults, nodes = list[list[int]](), {}, self._network.nodes
        for number, row in enumerate(rows):
            ends, pair = (nodes[services.source[number]], nodes[services.target[number]]), [list[int](), []]
            if row is None or not row.working:
                faults[number] = Fault(
                    NO_ROUTE, "no row has its route" if row is None else "its working path is empty"
                )
            else:
                try:
                    pair[0] = self._reader.path(row.working, *ends, row.where)
                    if row.backup and services.protected[number]:
                        pair[1] = self._reader.path(row.backup, *ends, row.where)
                except NoPathError as error:
                    faults[number] = Fault(
                        NOT_A_PATH, f"the {'backup' if pair[0] else 'working path'} {error}"
                    )
            paths += pair
        return pairs_of(paths), faults

    def _along_spine(self, services: Services) -> Found:
        """What is left of the spine is made a tree again. A service that needs the new links has no path."""
        layout, links = layout_of(self._network), [link for link in self._spine if link]
        kept = np.array([layout.link_index[link.id] for link in links], np.int64)
        forest = greedy_forest(layout.graph, kept)
        has_cycle = forest.sum() < len(kept)
        if has_cycle or (not self._document and 2 * len(links) < len(self._spine)):
            fault = (
                "its links close a cycle"
                if has_cycle
                else f"most of its rows are no link of {self._network.name}"
            )
            raise InputError(
                f"{self._file.origin}: {fault}, so it does not say which path a service takes; give a "
                'table of routes, with the columns "source", "target", "working" and "backup"'
            )
        problem = hardened_problem(self._design, self._factors)
        spine = spine_from_flags(
            problem, greedy_forest(layout.graph, np.append(kept, np.arange(len(forest))))
        )
        if self._document and len(spine.links) == len(links):
            with naming_damage(self._file.origin):
                spine = saved_spine(self._document, problem, [link.id for link in links])
        part = forest_parts(layout.graph, forest)
        cut = part[services.source] != part[services.target]
        routing = spine_layout(spine).routing_of(services).held()
        if self.chosen_backups is not None:
            routing = with_named_backups(problem, routing, self.chosen_backups)[0]
        paths = routing.all_paths()
        paths = take_paths(paths, np.where(cut.repeat(2), -1, np.arange(2 * len(cut))))
        return paths, dict.fromkeys(np.flatnonzero(cut).tolist(), self._cut_fault())

    def _cut_fault(self) -> Fault:
        gone = [record for record, link in zip(self._file.links, self._spine, strict=True) if link is None]
        if not gone:
            return Fault(NO_ROUTE, "the spine does not join its ends")
        names = (quoted(record.id or f"{record.source},{record.target}") for record in gone[:3])
        more = " and others" if len(gone) > 3 else ""
        return Fault(NOT_A_PATH, f"the spine has lost link {', '.join(names)}{more}")


def written_rows(origin: str, routing: Routing) -> Iterator[RouteRow]:
    """Give a routing's rows by names, so that they can be followed through another network."""
    network, services, pairs = routing.network, routing.services, routing.all_paths()
    ids = np.array([link.id for link in network.links], object)
    for row in range(len(routing)):
        working, backup = (tuple(ids[path]) for path in row_paths(pairs, row))
        ends = network.nodes[services.source[row]], network.nodes[services.target[row]]
        yield RouteRow(origin, services.id[row] or "", *ends, working, backup)


def _saved_rows(origin: str, key: str, records: Iterable[Document]) -> Iterator[RouteRow]:
    for place, record in enumerate(records, 1):
        working, backup = (tuple(map(str, record.get(path) or ())) for path in ("working", "backup"))
        service, source, target = (
            str(record.get("service") or ""),
            str(record["source"]),
            str(record["target"]),
        )
        yield RouteRow(f'{origin}, entry {place} of "{key}"', service, source, target, working, backup)
