"""Links that are only planned, or no longer in service."""

from collections import Counter

from spinefast.formats.records import counted, listed
from spinefast.formats.tabular.cells import name_of
from spinefast.formats.tabular.columns import Table
from spinefast.formats.tabular.link_columns import group_names
from spinefast.formats.tabular.sheet import end_columns
from spinefast.formats.tabular.vocabulary import words_of

# NetBox's and the Open Fibre Data Standard's codes, and the words that people use for the same.
_NOT_YET = "planned planning proposed future provisioning ordered underconstruction inconstruction"
_NO_LONGER = (
    "offline inactive deprovisioning deprovisioned decommissioning decommissioned retired abandoned "
    "disconnected cancelled canceled ceased removed outofservice notinservice"
)
# The same in French, German, Spanish, Portuguese, Italian and Dutch, without accents.
_ABROAD = (
    "planifie prevu horsligne horsservice inactif misehorsservice mishorsservice demantele "
    "approvisionnement deprovisionnement geplant bereitstellung stillgelegt stilllegung ausserbetrieb "
    "ausserbetriebnahme inaktiv planificado planeado aprovisionamiento desaprovisionamiento desmantelamiento "
    "desmantelado desconectado inactivo planejado provisionamento descomissionamento descomissionado inativo "
    "pianificato dismesso disattivazione smantellamento inattivo gepland ontmanteling buitengebruik"
)
_INACTIVE = frozenset(f"{_NOT_YET} {_NO_LONGER} {_ABROAD}".split())
_IN_SERVICE = (
    "active connected operational inservice live lit up existing built installed "
    "actif connecte aktiv verbunden activo ativo conectado attivo connesso actief verbonden"
)
_ACTIVE = frozenset(_IN_SERVICE.split())


def is_inactive(status: object) -> bool:
    """Return whether a status such as "Planned (2027)" says that a link carries no traffic today."""
    words = words_of(name_of(status))
    return any("".join(words[:count]) in _INACTIVE for count in (1, 2, 3))


def active_rows(table: Table) -> Table:
    """Return the table without the links whose status is inactive, unless they were asked for."""
    records = table.records
    inactive: dict[int, str] = {}
    for column in table.all("status"):
        statuses = [name_of(cell) for cell in column.cells]
        kinds = {status: is_inactive(status) for status in statuses if status}
        inactive |= {row: status for row, status in enumerate(statuses) if kinds.get(status)}
        unknown = [s for s, out in kinds.items() if not out and "".join(words_of(s)) not in _ACTIVE]
        if unknown and records.inventory:
            table.used.add(column)
            records.warn(
                f"links with the status {listed(unknown, 5)} count as in service; if some are not, remove "
                "them, or export in English"
            )
        elif len(unknown) < len(kinds):
            table.used.add(column)
            if unknown:
                records.assumptions.append(f"Links with the status {listed(unknown, 5)} count as in service.")
    if not inactive:
        return table
    which = f"{counted(len(inactive), 'link')} with the status {listed(Counter(inactive.values()), 5)}"
    if records.keep_inactive:
        records.assumptions.append(f"Kept {which}.")
        return table
    records.warn(f"left out {which}; --keep-inactive keeps such links")
    for column in end_columns(table):
        records.left_out.update(name_of(column.cells[row]) for row in inactive)
    for column in table.all("srlg"):
        for group in (group for row in inactive for group in group_names(column.cells[row])):
            records.left_out.update((group, *group.split()))
    return table.without(inactive)
